#include "decode/audio_start.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <algorithm>
#include <cmath>
#include <sstream>

#include "core/error.h"
#include "core/units.h"
#include "decode/codec_support.h"
#include "decode/limits.h"
#include "decode/stream_limits.h"
#include "decode/stream_probe.h"

namespace playclock {
namespace {

// A stream cut at any byte has some packets at its start that cannot be decoded, but not this many.
constexpr int kMaxSilentPackets = 500;
constexpr std::size_t kMaxHeldPackets = 4'096;
constexpr std::int64_t kMp3GranuleFrames = 576;
constexpr std::int64_t kMaxItunesTrim = 16'384;

std::int64_t skipRequestedBy(const AVFrame& frame) {
  const AVFrameSideData* skip = av_frame_get_side_data(&frame, AV_FRAME_DATA_SKIP_SAMPLES);
  return skip != nullptr && skip->size >= 4 ? AV_RL32(skip->data) : 0;
}

std::int64_t skipRequestedBy(const AVPacket& packet) {
  std::size_t size = 0;
  const std::uint8_t* skip = av_packet_get_side_data(&packet, AV_PKT_DATA_SKIP_SAMPLES, &size);
  return skip != nullptr && size >= 4 ? AV_RL32(skip) : 0;
}

/// Decodes until a packet gives sound, and fills in the format and the lead-in from it.
class FirstSound {
 public:
  FirstSound(const Container& container, AudioStart& start)
      : container_(container),
        start_(start),
        decoder_(openAudioDecoder(*start.codec, start.timeBase, container.name())) {}

  bool feed(const AVPacket& packet) {
    if (silent_.empty()) {
      if (packet.pts != AV_NOPTS_VALUE) start_.timestamp = packet.pts;
      if (packet.pos >= 0) start_.offset = packet.pos;
    }
    start_.packetFrames = speechPauseFrames(*start_.codec, packet);
    if (start_.packetFrames > 0) return true;
    const bool overlapOnly = silent_.empty() && findCodecQuirks(*start_.codec).firstPacketIsSilent;
    const PacketPtr kept(allocated(av_packet_clone(&packet)));
    kept->flags &= ~AV_PKT_FLAG_DISCARD;
    avcodec_send_packet(decoder_.get(), kept.get());
    while (receiveAudio(*decoder_, *frame_) >= 0) {
      if (overlapOnly || frame_->nb_samples <= 0) continue;
      if (start_.packetFrames == 0) noteFormat();
      start_.packetFrames += frame_->nb_samples;
    }
    if (start_.packetFrames > 0) {
      noteLeadIn();
      return true;
    }
    silent_.push_back(&packet);
    return false;
  }

  [[nodiscard]] int silentPackets() const { return static_cast<int>(silent_.size()); }

 private:
  void noteFormat() {
    start_.format = {frame_->sample_rate, frame_->ch_layout.nb_channels};
    start_.layout = usableLayout(frame_->ch_layout);
    skip_ = skipRequestedBy(*frame_);
  }

  void noteLeadIn() {
    checkAudioLimits(start_.format, container_.name());
    PacketMeter meter = start_.makeMeter(container_.quirks().timing);
    double silentFrames = 0;
    for (const AVPacket* packet : silent_) silentFrames += meter.measure(*packet);
    start_.leadIn = std::llround(silentFrames) + skip_;
    if (!silent_.empty())
      start_.leadIn = std::max(start_.leadIn, skipRequestedBy(*silent_.front()));
  }

  const Container& container_;
  AudioStart& start_;
  CodecContextPtr decoder_;
  FramePtr frame_ = makeFrame();
  std::vector<const AVPacket*> silent_;
  std::int64_t skip_ = 0;
};

/// The encoder's delay where the container records it but FFmpeg does not pass it on.
std::int64_t recordedLeadIn(const Container& container, const AudioStart& start) {
  std::int64_t frames = start.codec->initial_padding;
  if (container.quirks().primesBeforeZero && start.timestamp && *start.timestamp < 0) {
    frames = av_rescale_q(-*start.timestamp, start.timeBase, {1, start.format.sampleRate});
  }
  if (start.leadIn == 0 && start.codec->codec_id == AV_CODEC_ID_MP3) {
    // Converters copy the tag from AAC files, and it then adds up to no number of MP3 frames.
    const auto gapless = findItunesGapless(container);
    if (gapless &&
        (gapless->leadIn + gapless->frames + gapless->padding) % kMp3GranuleFrames == 0) {
      frames = gapless->leadIn + kMp3DecoderDelay;
    }
  }
  return frames;
}

/// Throws if a container that gave no packet should have given some.
void checkIsEmpty(const Container& container, const AVStream& stream) {
  // A muxer's trailer takes less than this.
  constexpr std::int64_t kMaxTrailerBytes = 4'096;
  const ByteInput& input = container.input();
  const std::int64_t unread =
      input.start() + input.sizeFound().value_or(0) - container.dataOffset();
  const Timing timing = container.quirks().timing;
  const bool promised =
      (timing == Timing::Exact && !container.quirks().chains && stream.duration > 0) ||
      stream.nb_frames > 0 || container.missingBytes() > 0;
  const bool hasData = timing != Timing::Blocks && unread > kMaxTrailerBytes;
  if (!promised && !hasData) return;
  const bool cut = container.missingBytes() > 0 || (promised && !hasData && stream.nb_frames == 0);
  throw Error(
      ErrorKind::NotMedia,
      "Cannot play " + container.name() + ": its audio (" + codecName(*stream.codecpar) +
          (cut ? ") is cut off before its first sample" : ") is damaged and cannot be decoded"));
}

}  // namespace

std::optional<std::int64_t> AudioStart::presentableNanos() const {
  if (!timestamp) return std::nullopt;
  return av_rescale_q(*timestamp, timeBase, kNanosTimeBase) +
         framesToNanos(leadIn, format.sampleRate);
}

AudioStart findAudioStart(Container& container, const AVStream& stream,
                          std::deque<PacketPtr>& packets) {
  AudioStart start;
  start.codec = copyParameters(*stream.codecpar);
  start.timeBase = stream.time_base;
  start.format = {start.codec->sample_rate, start.codec->ch_layout.nb_channels};
  start.layout = usableLayout(start.codec->ch_layout);
  start.offset = container.dataOffset();
  if (container.isRaw()) {
    start.timestamp = 0;
    return start;
  }

  checkFfmpegDecodes(*start.codec, container.name());
  FirstSound first(container, start);
  start.isAwaited = isStillToCome(stream, container.context()) && isWithinLimits(start.format);
  if (start.isAwaited) return start;
  bool ended = false;
  std::int64_t bytes = 0;
  while (bytes < limits::kMaxStreamProbeBytes && packets.size() < kMaxHeldPackets &&
         first.silentPackets() < kMaxSilentPackets) {
    PacketPtr packet = makePacket();
    ended = !container.read(*packet);
    if (ended) break;
    bytes += packet->size;
    const AVPacket& held = *packets.emplace_back(std::move(packet));
    if (held.stream_index == stream.index && held.size > 0 && first.feed(held)) break;
  }
  if (ended && packets.empty()) checkIsEmpty(container, stream);
  // One packet alone may be an empty stream's overlap.
  const bool undecodable =
      start.packetFrames == 0 &&
      first.silentPackets() > (findCodecQuirks(*start.codec).firstPacketIsSilent ? 1 : 0);
  if (undecodable || !isWithinLimits(start.format)) {
    throw Error(ErrorKind::NotMedia, "Cannot play " + container.name() + ": its audio (" +
                                         codecName(*start.codec) +
                                         ") is damaged and cannot be decoded");
  }
  // No real encoder's delay is anywhere near, but an edit list may hide the start of a recording.
  constexpr std::int64_t kMaxLeadInSeconds = 24 * std::int64_t{3'600};
  start.leadIn = std::min(std::max(start.leadIn, recordedLeadIn(container, start)),
                          kMaxLeadInSeconds * start.format.sampleRate);
  return start;
}

void learnAwaitedStart(const Container& container, const AVPacket& packet, AudioStart& start) {
  AudioStart found = start;
  if (!FirstSound(container, found).feed(packet)) return;
  start.format = found.format;
  start.packetFrames = found.packetFrames;
  start.isAwaited = false;
}

CodecContextPtr openAudioDecoder(const AVCodecParameters& codec, AVRational timeBase,
                                 const std::string& sourceName) {
  CodecContextPtr decoder = openDecoder(codec, timeBase, sourceName, 1, AV_CODEC_FLAG2_SKIP_MANUAL);
  if (findCodecQuirks(codec).hasChecksum) decoder->err_recognition = AV_EF_CRCCHECK | AV_EF_EXPLODE;
  return decoder;
}

int receiveAudio(AVCodecContext& decoder, AVFrame& frame) {
  const int result = avcodec_receive_frame(&decoder, &frame);
  if (result >= 0 && decoder.sample_rate > 0) frame.sample_rate = decoder.sample_rate;
  return result;
}

ChannelLayout usableLayout(const AVChannelLayout& layout) {
  const bool stated =
      layout.order != AV_CHANNEL_ORDER_UNSPEC && av_channel_layout_check(&layout) != 0;
  return stated ? ChannelLayout(layout) : ChannelLayout(layout.nb_channels);
}

std::optional<ItunesGapless> findItunesGapless(const Container& container) {
  const AVDictionaryEntry* tag = av_dict_get(container.context().metadata, "iTunSMPB", nullptr, 0);
  if (tag == nullptr) return std::nullopt;
  std::istringstream fields(tag->value);
  std::int64_t unused = 0;
  ItunesGapless gapless{};
  fields >> std::hex >> unused >> gapless.leadIn >> gapless.padding >> gapless.frames;
  const auto plausible = [](std::int64_t trim) { return trim >= 0 && trim < kMaxItunesTrim; };
  if (!fields || !plausible(gapless.leadIn) || !plausible(gapless.padding) || gapless.frames <= 0 ||
      gapless.frames > limits::kMaxDurationSeconds * limits::kMaxSampleRate) {
    return std::nullopt;
  }
  return gapless;
}

}  // namespace playclock
