#include "decode/stated_length.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <algorithm>
#include <array>
#include <cmath>

#include "core/units.h"
#include "decode/limits.h"
#include "decode/stream_limits.h"

namespace playclock {
namespace {

// More than this after the last frame that a Xing header counts may be more sound, and not a tag.
constexpr int kMaxTrailingTagBytes = 2'048;

struct Subject {
  Container& container;
  AVStream& stream;
  const AudioStart& start;

  [[nodiscard]] std::int64_t toFrames(std::int64_t ticks) const {
    return av_rescale_q(ticks, start.timeBase, {1, start.format.sampleRate});
  }
  /// The frames to be heard before a timestamp.
  [[nodiscard]] std::int64_t framesUpTo(std::int64_t timestamp) const {
    return toFrames(timestamp - start.timestamp.value_or(0)) - start.leadIn;
  }
  [[nodiscard]] bool hasDuration() const {
    const auto nanos = plausibleNanos(stream.duration, stream.time_base);
    return nanos && *nanos > 0 && *nanos / kNanosPerSecond < limits::kMaxDurationSeconds;
  }
  [[nodiscard]] bool durationIsFromHeader() const {
    return hasDuration() &&
           container.context().duration_estimation_method != AVFMT_DURATION_FROM_BITRATE;
  }
  [[nodiscard]] bool seekable() const { return container.input().reader().seekable(); }
  [[nodiscard]] std::optional<std::int64_t> dataBytes() const {
    const auto size = container.input().size();
    if (!size) return std::nullopt;
    return std::max<std::int64_t>(container.input().start() + *size - start.offset, 0);
  }
};

StatedLength lengthOf(std::int64_t frames, bool exact) {
  StatedLength length;
  length.frames = std::max<std::int64_t>(frames, 0);
  length.exact = exact;
  return length;
}

StatedLength estimate(const Subject& audio) {
  const int rate = audio.start.format.sampleRate;
  if (audio.hasDuration())
    return lengthOf(audio.toFrames(audio.stream.duration) - audio.start.leadIn, false);
  const AVFormatContext& context = audio.container.context();
  const auto whole = plausibleNanos(context.duration, AV_TIME_BASE_Q);
  if (!whole || *whole <= 0 || *whole / kNanosPerSecond >= limits::kMaxDurationSeconds) return {};
  // Such a duration counts from time 0 and not from the stream's start, unless it is the shorter.
  const std::int64_t begin = std::max<std::int64_t>(audio.start.presentableNanos().value_or(0), 0);
  return lengthOf(nanosToFrames(*whole - (begin < *whole ? begin : 0), rate) - audio.start.leadIn,
                  false);
}

StatedLength fromDataSize(const Subject& audio) {
  const auto bytes = audio.dataBytes();
  const PacketMeter meter = audio.start.makeMeter(Timing::Blocks);
  const AVCodecID codec = audio.start.codec->codec_id;
  const bool pcm = findCodecQuirks(*audio.start.codec).sizing == PacketSizing::ByBytes &&
                   av_get_exact_bits_per_sample(codec) >= 8;
  if (!pcm || !bytes) return estimate(audio);
  // A recorder that was cut off leaves a size that is too large, or none.
  const std::int64_t present = meter.framesInBytes(*bytes);
  if (!audio.durationIsFromHeader())
    return lengthOf(present, audio.container.isRaw() || present == 0);
  const std::int64_t frames = std::min(present, audio.toFrames(audio.stream.duration));
  StatedLength length = lengthOf(frames, true);
  // W64 fills its data up to a multiple of eight bytes.
  if (audio.container.quirks().signature == Signature::Wave64)
    length.padding = {frames, frames + 8};
  return length;
}

StatedLength fromXingHeader(const Subject& audio) {
  const auto bytes = audio.dataBytes();
  // FFmpeg's own figure leaves out the delay and the padding in some versions, and not in others.
  const XingFrame xing = audio.container.header().xing.value_or(XingFrame());
  const std::int64_t padding = std::max<std::int64_t>(xing.padding - kMp3DecoderDelay, 0);
  if (!audio.durationIsFromHeader()) {
    // FFmpeg distrusts the header of a file that is cut short, or has another joined to it.
    StatedLength length = estimate(audio);
    if (xing.frames == 0) return length;
    const std::int64_t end = xing.frames - audio.start.leadIn;
    length.promisedFrames = end - padding;
    length.padding = {end - padding, end};
    return length;
  }
  const std::int64_t all = xing.frames > 0 ? xing.frames : audio.toFrames(audio.stream.duration);
  StatedLength length = lengthOf(all - audio.start.leadIn - padding, audio.seekable() && bytes);
  length.promisedFrames = length.frames;
  length.padding = {length.frames.value_or(0), all - audio.start.leadIn};
  if (!length.exact || !bytes) return length;

  // FFmpeg gives a bit rate from the header unless the header calls it constant.
  const bool constant = audio.container.headerBitRate() == 0;
  const auto bitRate = constant ? audio.start.codec->bit_rate : audio.container.headerBitRate();
  const double bytesPerFrame = static_cast<double>(bitRate) / 8 / audio.start.format.sampleRate;
  const double packetBytes = bytesPerFrame * audio.start.packetFrames;
  // A header's count of bytes takes in its own frame, and any tag that the encoder wrote.
  const double extra = static_cast<double>(*bytes) - bytesPerFrame * static_cast<double>(all);
  const double slack = constant ? 2 : kMaxTrailingTagBytes;
  if (extra < -slack || extra > kMaxTrailingTagBytes) length.exact = false;
  if (constant && length.exact) length.constantPacketBytes = packetBytes;
  return length;
}

StatedLength fromGranule(const Subject& audio) {
  if (!audio.durationIsFromHeader() || !audio.seekable()) return {};
  // For Opus, FFmpeg gives the last granule as it is. For the others it takes off the first.
  const std::int64_t frames = audio.toFrames(audio.stream.duration);
  const AVCodecID codec = audio.start.codec->codec_id;
  // Speex's writers disagree on whether granules count the encoder's delay.
  if (codec != AV_CODEC_ID_OPUS) return lengthOf(frames, codec != AV_CODEC_ID_SPEEX);
  return lengthOf(audio.framesUpTo(audio.stream.duration) - audio.start.leadIn, true);
}

const AVIndexEntry* lastPlayedEntry(AVStream& stream) {
  for (int i = avformat_index_get_entries_count(&stream) - 1; i >= 0; --i) {
    const AVIndexEntry* entry = avformat_index_get_entry(&stream, i);
    if ((entry->flags & AVINDEX_DISCARD_FRAME) == 0) {
      return plausibleNanos(entry->timestamp, stream.time_base) ? entry : nullptr;
    }
  }
  return nullptr;
}

bool isPresent(const Container& container, const AVIndexEntry& entry) {
  const ByteInput& input = container.input();
  return input.reader().seekable() && entry.pos <= input.size().value_or(0) - entry.size;
}

// FFmpeg's own MP4 files have an edit list in whole milliseconds, and a sample table that is exact.
std::int64_t refineRoundedEdit(const Subject& audio, std::int64_t frames, Source& source,
                               const CancelToken& cancel) {
  const int rate = audio.start.format.sampleRate;
  const bool wholeMillis = rescale(rescale(frames, 1'000, rate), rate, 1'000) == frames;
  const bool alone = std::ranges::none_of(audio.container.streams(), [](const AVStream* stream) {
    return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
           (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) == 0;
  });
  if (!wholeMillis || !alone || audio.start.leadIn == 0) return frames;
  const auto input = std::make_shared<ByteInput>(source.open(cancel));
  input->restartAt(audio.container.input().linkOffset());
  const Container unedited(input, source, cancel, Container::Depth::UneditedHeader);
  if (audio.stream.index >= std::ssize(unedited.streams())) return frames;
  const std::int64_t ticks =
      unedited.streams()[static_cast<std::size_t>(audio.stream.index)]->duration;
  if (!plausibleNanos(ticks, audio.start.timeBase)) return frames;
  // Some versions count the encoder's delay in the media's duration, and some do not.
  for (const std::int64_t exact :
       {audio.toFrames(ticks) - audio.start.leadIn, audio.toFrames(ticks)}) {
    if (std::abs(exact - frames) <= rate / 1'000 + 1) return exact;
  }
  return frames;
}

StatedLength fromSampleTable(const Subject& audio, Source& source, const CancelToken& cancel) {
  const AVIndexEntry* last = lastPlayedEntry(audio.stream);
  // Of a fragmented file that cannot be read ahead, only the first fragment is known.
  if (!audio.seekable() && audio.stream.nb_frames == 0) return {};
  if (last == nullptr || !audio.hasDuration() || !audio.start.timestamp) return estimate(audio);
  const std::int64_t byBytes = audio.start.makeMeter(Timing::Rounded).framesInBytes(last->size);
  const std::int64_t lastBegins = audio.framesUpTo(last->timestamp);
  const std::int64_t lastEnds = lastBegins + (byBytes > 0 ? byBytes : audio.start.packetFrames);
  const bool whole = isPresent(audio.container, *last);

  // The duration is that of the edits or of the media, and only the former includes a late start.
  const std::int64_t duration = audio.stream.duration;
  std::array ends{duration, duration + *audio.start.timestamp};
  // Fragments add up to the media's. Opus's delay is so short that either end may be in its packet.
  if (audio.stream.nb_frames == 0 && audio.start.codec->codec_id == AV_CODEC_ID_OPUS)
    std::ranges::reverse(ends);
  for (const std::int64_t end : ends) {
    std::int64_t frames = audio.framesUpTo(end);
    if (frames <= lastBegins || frames > lastEnds + audio.start.format.sampleRate / 1'000 + 1)
      continue;
    if (whole) frames = refineRoundedEdit(audio, frames, source, cancel);
    StatedLength length = lengthOf(std::min(frames, lastEnds), whole);
    length.padding = {frames, lastEnds};
    return length;
  }
  return lengthOf(std::max(lastEnds, audio.framesUpTo(duration)), false);
}

/// The duration in a finished file with one stream is that of its sound, give or take a little.
void promiseRoughly(const Subject& audio, StatedLength& length) {
  const Container& container = audio.container;
  const bool alone = std::ranges::all_of(container.streams(), [&](const AVStream* stream) {
    return stream == &audio.stream || isCoverArt(*stream);
  });
  const auto stated = findRoughDuration(container);
  if (!alone || !stated || !length.frames) return;
  length.promisedFrames = length.frames;
  length.promiseSlack = nanosToFrames(stated->slackNanos, audio.start.format.sampleRate);
}

/// Trusts iTunSMPB only where it adds up, because converters copy it into files that it is not of.
void applyItunesGapless(const Subject& audio, StatedLength& length) {
  const auto gapless = findItunesGapless(audio.container);
  if (!gapless || audio.start.leadIn < gapless->leadIn || audio.start.leadIn == 0) return;
  const std::int64_t paddingEnd = gapless->frames + gapless->padding;
  if (length.exact && length.frames) {
    const bool trimmed = length.padding && length.padding->from < length.padding->to;
    if (trimmed || *length.frames < gapless->frames || *length.frames > paddingEnd) return;
  }
  length.frames = gapless->frames;
  length.padding = {gapless->frames, paddingEnd};
}

}  // namespace

std::optional<std::int64_t> plausibleNanos(std::int64_t ticks, AVRational timeBase) {
  const double seconds = static_cast<double>(ticks) * av_q2d(timeBase);
  if (ticks == AV_NOPTS_VALUE || !(std::abs(seconds) < limits::kMaxTimestampSeconds))
    return std::nullopt;
  return av_rescale_q(ticks, timeBase, kNanosTimeBase);
}

std::int64_t paddingOf(const AVPacket& packet) {
  std::size_t size = 0;
  const std::uint8_t* skip = av_packet_get_side_data(&packet, AV_PKT_DATA_SKIP_SAMPLES, &size);
  return skip != nullptr && size >= 8 ? AV_RL32(skip + 4) : 0;
}

StatedLength findStatedLength(Container& container, AVStream& stream, const AudioStart& start,
                              Source& source, const CancelToken& cancel) {
  const Subject audio{container, stream, start};
  StatedLength length;
  switch (container.quirks().length) {
    case LengthRecord::SampleCount:
      length = estimate(audio);
      length.exact = audio.durationIsFromHeader();
      if (length.exact) length.promisedFrames = length.frames;
      break;
    case LengthRecord::DataSize:
      length = fromDataSize(audio);
      break;
    case LengthRecord::XingHeader:
      length = fromXingHeader(audio);
      break;
    case LengthRecord::Granule:
      length = fromGranule(audio);
      promiseRoughly(audio, length);
      break;
    case LengthRecord::SampleTable:
      length = fromSampleTable(audio, source, cancel);
      break;
    case LengthRecord::Estimate:
    case LengthRecord::LastCluster:
      length = estimate(audio);
      promiseRoughly(audio, length);
      break;
  }
  applyItunesGapless(audio, length);
  // Another file may follow on the same stream.
  const auto size = container.input().reader().size();
  const std::int64_t end =
      container.input().start() + container.header().end.value_or(size.value_or(0));
  if (!audio.seekable() && !container.isRaw() && (!size || *size - end > kMaxTrailingTagBytes)) {
    length.exact = false;
  }
  return length;
}

std::optional<RoughDuration> findRoughDuration(const Container& container) {
  const AVFormatContext& context = container.context();
  const bool finished = container.header().end ||
                        (container.quirks().chains && container.input().reader().seekable());
  const auto nanos = plausibleNanos(context.duration, AV_TIME_BASE_Q);
  if (!finished || !nanos || context.duration_estimation_method != AVFMT_DURATION_FROM_STREAM)
    return std::nullopt;
  return RoughDuration{.nanos = *nanos, .slackNanos = kNanosPerSecond / 2 + *nanos / 50};
}

std::optional<StatedEnd> findStatedVideoEnd(const Container& container, AVStream& stream) {
  const AVFormatContext& context = container.context();
  const bool table = container.quirks().length == LengthRecord::SampleTable;
  if (table && !container.input().reader().seekable() && stream.nb_frames == 0) return std::nullopt;
  const std::int64_t start = plausibleNanos(stream.start_time, stream.time_base).value_or(0);
  const auto duration = plausibleNanos(stream.duration, stream.time_base);
  const auto whole = plausibleNanos(context.duration, AV_TIME_BASE_Q);
  const std::int64_t nanos = duration.value_or(whole.value_or(0));
  if (nanos <= 0 || nanos / kNanosPerSecond >= limits::kMaxDurationSeconds) return std::nullopt;
  if (!duration) return StatedEnd{.nanos = start < nanos ? nanos : start + nanos, .exact = false};
  const AVIndexEntry* last = table ? lastPlayedEntry(stream) : nullptr;
  return StatedEnd{.nanos = start + nanos, .exact = last != nullptr && isPresent(container, *last)};
}

}  // namespace playclock
