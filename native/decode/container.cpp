#include "decode/container.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <utility>

#include "core/error.h"
#include "core/heap.h"
#include "decode/ape_tag.h"
#include "decode/demuxer_errors.h"
#include "decode/lead_in.h"
#include "decode/limits.h"
#include "decode/link_bounds.h"
#include "decode/recognise.h"
#include "decode/stream_limits.h"

namespace playclock {
namespace {

// A demuxer that fails this often in a row has lost its way for good.
constexpr int kMaxReadErrors = 64;
constexpr int kHiddenCodecPackets = 8;
constexpr int kRawPacketFrames = 2'048;

int isCancelled(void* token) noexcept {
  return static_cast<const CancelToken*>(token)->cancelled() ? 1 : 0;
}

bool mayHaveApeTag(const FormatQuirks& quirks) {
  const std::string_view name = quirks.demuxer;
  return quirks.timing == Timing::Counted || (quirks.timing == Timing::Exact && !quirks.chains) ||
         name.starts_with("mpc");
}

/// By Common Encryption, or by the schemes of iTunes and Audible. A decoder would make noise of it.
bool isEncrypted(const AVPacket& packet, const AVStream& stream) {
  constexpr std::array kTags{MKTAG('d', 'r', 'm', 's'), MKTAG('d', 'r', 'm', 'i'),
                             MKTAG('a', 'a', 'v', 'd')};
  return av_packet_get_side_data(&packet, AV_PKT_DATA_ENCRYPTION_INFO, nullptr) != nullptr ||
         std::ranges::find(kTags, stream.codecpar->codec_tag) != kTags.end();
}

Error encryptionRefusal(const std::string& name) {
  return {ErrorKind::Unsupported,
          "Cannot play " + name + ": it is encrypted (DRM), which is not supported"};
}

/// Whether a logged error means that the demuxer has skipped to the next place that it can parse.
bool logsWhatItSkips(const FormatQuirks& quirks) {
  constexpr auto kDemuxers = std::to_array<std::string_view>({"matroska", "flv", "asf", "nut"});
  return std::ranges::find(kDemuxers, quirks.demuxer) != kDemuxers.end();
}

/// The filler at the end of a W64's data, which a decoder would refuse.
void dropPartialFrame(AVPacket& packet, const AVCodecParameters& codec) {
  if (av_get_exact_bits_per_sample(codec.codec_id) >= 8 && codec.block_align > 0)
    av_shrink_packet(&packet, packet.size - packet.size % codec.block_align);
}

/// FFmpeg's parser calls every H.263 picture a key one, and a seek would then start from any.
void correctH263Key(AVPacket& packet) {
  constexpr int kTypeAt = 4;
  constexpr int kExtendedFormat = 0x1c;
  constexpr int kPredicted = 0x02;
  if (packet.size <= kTypeAt || (packet.data[kTypeAt] & kExtendedFormat) == kExtendedFormat) return;
  if ((packet.data[kTypeAt] & kPredicted) != 0) packet.flags &= ~AV_PKT_FLAG_KEY;
}

void dropWildTimes(AVPacket& packet, AVRational timeBase) {
  const auto wild = [&](std::int64_t ticks) {
    return !(std::abs(static_cast<double>(ticks) * av_q2d(timeBase)) <
             limits::kMaxTimestampSeconds);
  };
  if (wild(packet.pts)) packet.pts = AV_NOPTS_VALUE;
  if (wild(packet.dts)) packet.dts = AV_NOPTS_VALUE;
  if (packet.duration < 0 || wild(packet.duration)) packet.duration = 0;
}

}  // namespace

Container::Container(std::shared_ptr<ByteInput> input, const Source& source, CancelToken cancel,
                     Depth depth)
    : name_(source.name()),
      cancel_(std::move(cancel)),
      io_(std::move(input)),
      context_(allocated(avformat_alloc_context())) {
  routeFfmpegLog();
  io_.confine(*context_);
  if (const auto raw = io_.input().reader().rawFormat()) {
    openRaw(*raw);
    return;
  }
  ByteInput& bytes = io_.input();
  std::size_t tagBytes = skipLeadIn(bytes);
  const auto [found, junkBytes] = recognise(bytes, tagBytes, name_);
  const AVInputFormat& format = *found;
  quirks_ = findFormatQuirks(format);
  // In front of an MP3 that is usual: a recording begins anywhere, and taggers miscount.
  if (junkBytes > 0 && quirks_->timing != Timing::Counted) {
    source.warn(WarningKind::Damaged, name_ + " begins with " + std::to_string(junkBytes) +
                                          " bytes that are not media, which were left out");
  }
  Dictionary outerTags;
  if (!quirks_->readsId3) takeLeadingTags(bytes, std::exchange(tagBytes, 0), outerTags.address());
  header_ = peekFileHeader(bytes, tagBytes, quirks_->demuxer);
  if (header_.isEncrypted) throw encryptionRefusal(name_);
  LinkBounds bounds(bytes, *quirks_, header_, tagBytes, source.isLocal());
  // The end of a download is not worth a request of its own.
  if (source.isLocal() && bytes.reader().seekable() && mayHaveApeTag(*quirks_)) {
    const auto tagStart = readApeTag(bytes, outerTags.address());
    if (tagStart && quirks_->timing == Timing::Counted) bytes.endAt(*tagStart);
  }

  io_.setBudget(limits::kMaxHeaderBytes);
  readHeader(format, depth);
  av_dict_copy(&context_->metadata, *outerTags.address(), AV_DICT_DONT_OVERWRITE);
  bounds.headerIsRead(*context_, dataOffset_);
  correctStreams();
  if (depth == Depth::Streams) findStreams();
  io_.setBudget(std::nullopt);
}

void Container::correctStreams() {
  if (streams().empty()) return;
  AVStream& stream = *streams()[0];
  if (quirks_->signature == Signature::Caf) {
    PaddedPcm::correctCaf(*stream.codecpar);
  } else if (header_.isBigEndianWave) {
    makeBigEndian(*stream.codecpar);
  } else if (quirks_->signature == Signature::Wave || quirks_->signature == Signature::Wave64) {
    paddedPcm_ = PaddedPcm::correctWave(stream, header_.isExtensibleWave);
  }
}

std::int64_t Container::missingBytes() const {
  const auto size = input().sizeFound();
  // A Xing header's count of bytes may or may not take in the tags.
  if (!size || isRaw() || header_.xing) return 0;
  const bool indexed = quirks_->length == LengthRecord::SampleTable;
  return std::max<std::int64_t>((indexed ? indexedEnd(*context_) : header_.end.value_or(0)) - *size,
                                0);
}

void Container::readHeader(const AVInputFormat& format, Depth depth) {
  const bool seekable = input().reader().seekable();
  context_->interrupt_callback = {isCancelled, &cancel_};
  // More than we allow, so that a file with too many can be told from a damaged one.
  context_->max_streams = 8 * limits::kMaxStreams;
  context_->probesize = limits::kMaxStreamProbeBytes;
  context_->max_analyze_duration = limits::kMaxStreamProbeSeconds * AV_TIME_BASE;
  if (quirks_->timing == Timing::Counted || quirks_->timing == Timing::Blocks) {
    context_->max_index_size = 4'096;  // We keep our own, and memory must not grow.
    // There are no timestamps to wait for. More packets only improve the estimate of the length.
    if (!seekable || quirks_->timing == Timing::Blocks) context_->max_ts_probe = 1;
    // FFmpeg looks for DTS in 16-bit WAV, by default in so many packets that it takes 5 ms.
    context_->max_probe_packets = seekable ? kHiddenCodecPackets : 1;
  }
  // Here FFmpeg's index only shortens a search, and by default would grow to 1 MiB.
  if (quirks_->timing == Timing::Exact) context_->max_index_size = 32'768;
  if (!seekable) context_->fps_probe_size = 2;
  // An MP4's index may lie behind all its media, or be spread through it.
  if (quirks_->length == LengthRecord::SampleTable) io_.setBudget(std::nullopt);

  Dictionary options;
  options.set("merge_pmt_versions", 1);  // Follow a broadcast that renumbers its streams.
  if (depth == Depth::UneditedHeader) options.set("ignore_editlist", 1);
  AVFormatContext* opening = context_.release();  // A failed open frees it.
  const int result = io_.openInput(&opening, format, options.address());
  context_.reset(opening);
  io_.rethrow(result);
  if (result < 0 || io_.overBudget()) failToOpen(result);
  dataOffset_ = input().start() + avio_tell(io_.get());
  if (!streams().empty()) headerBitRate_ = streams()[0]->codecpar->bit_rate;
}

void Container::findStreams() {
  checkStreamLimits(streams(), name_);
  // Finding the parameters may decode a picture, which is then held to our limit too.
  std::deque<Dictionary> owners(streams().size());
  std::vector<AVDictionary*> options;
  options.reserve(owners.size());
  for (Dictionary& owner : owners) {
    owner.set("max_pixels", limits::kMaxPicturePixels);
    owner.set("skip_loop_filter", "all");  // Nobody will look at it.
    options.push_back(*owner.address());
  }
  const int result = io_.findStreamInfo(*context_, options.data());
  for (std::size_t i = 0; i < owners.size(); ++i) *owners[i].address() = options[i];
  io_.rethrow(result);
  cancel_.throwIfCancelled();
  if (io_.overBudget()) failToOpen(result);
  checkStreamLimits(streams(), name_);
}

void Container::failToOpen(int code) const {
  cancel_.throwIfCancelled();
  const std::string subject = "Cannot play " + name_ + ": ";
  if (io_.overBudget()) {
    throw Error(ErrorKind::Limit, subject + "its headers and tags are over the limit of " +
                                      std::to_string(limits::kMaxHeaderBytes >> 20) + " MiB");
  }
  const std::string header = std::string("its ") +
                             (quirks_->shownAs != nullptr ? quirks_->shownAs : quirks_->demuxer) +
                             " header";
  if (code == AVERROR_PATCHWELCOME) {
    throw Error(ErrorKind::Unsupported, subject + header + " uses a feature that is not supported");
  }
  throw Error(ErrorKind::NotMedia,
              subject + header + " is damaged or incomplete (" + errorText(code) + ")");
}

Container::~Container() { trimHeapSoon(); }

// FFmpeg's PCM demuxers wait for a full packet, which would hold back the end of pushed speech.
void Container::openRaw(const RawPcmFormat& format) {
  const AVCodecDescriptor* codec =
      avcodec_descriptor_get_by_name(("pcm_" + format.encoding).c_str());
  const int bits = codec == nullptr ? 0 : av_get_exact_bits_per_sample(codec->id);
  if (bits == 0 || format.sampleRate <= 0 || format.channels <= 0) {
    throw Error(ErrorKind::Unsupported, "Cannot play " + name_ + ": its raw format (" +
                                            format.encoding + ") is not supported");
  }
  quirks_ = &rawPcmQuirks();
  AVStream& stream = *allocated(avformat_new_stream(context_.get(), nullptr));
  stream.time_base = {1, format.sampleRate};
  stream.start_time = 0;
  AVCodecParameters& parameters = *stream.codecpar;
  parameters.codec_type = AVMEDIA_TYPE_AUDIO;
  parameters.codec_id = codec->id;
  parameters.sample_rate = format.sampleRate;
  av_channel_layout_default(&parameters.ch_layout, format.channels);
  checkStreamLimits(streams(), name_);
  parameters.block_align = bits / 8 * format.channels;
  parameters.bit_rate = std::int64_t{8} * parameters.block_align * format.sampleRate;
  context_->bit_rate = parameters.bit_rate;
  context_->duration = AV_NOPTS_VALUE;
}

bool Container::readRaw(AVPacket& packet) {
  const int frameBytes = streams()[0]->codecpar->block_align;
  check(av_new_packet(&packet, frameBytes * kRawPacketFrames), "Allocating a packet");
  std::ranges::copy(partialFrame_, packet.data);
  auto filled = static_cast<int>(partialFrame_.size());
  packet.pos = avio_tell(io_.get()) - filled;
  while (filled < frameBytes) {
    const int count = avio_read_partial(io_.get(), packet.data + filled, packet.size - filled);
    io_.rethrow(count);
    if (count <= 0) return false;
    filled += count;
  }
  const int whole = filled - filled % frameBytes;
  partialFrame_.assign(packet.data + whole, packet.data + filled);
  av_shrink_packet(&packet, whole);
  packet.pts = packet.dts = packet.pos / frameBytes;
  packet.duration = whole / frameBytes;
  packet.flags = AV_PKT_FLAG_KEY;
  return true;
}

bool Container::read(AVPacket& packet) {
  av_packet_unref(&packet);
  cancel_.throwIfCancelled();
  if (isRaw()) return readRaw(packet);
  for (int errors = 0; errors < kMaxReadErrors; ++errors) {
    const DemuxerErrors logged;
    const int result = io_.readFrame(*context_, packet);
    // A stream may be joined anywhere, and its reads may be cut short on purpose.
    if (logged.any() && input().reader().seekable() && logsWhatItSkips(*quirks_)) damaged_ = true;
    io_.rethrow(result);
    cancel_.throwIfCancelled();
    if (result == AVERROR_EOF) break;
    if (result < 0) {
      damaged_ = damaged_ || result == AVERROR_INVALIDDATA;
      continue;
    }
    const AVStream& stream = *context_->streams[packet.stream_index];
    if (stream.discard != AVDISCARD_ALL && isEncrypted(packet, stream))
      throw encryptionRefusal(name_);
    if (quirks_->signature == Signature::Wave64 && input().reader().seekable())
      dropPartialFrame(packet, *stream.codecpar);
    if (stream.codecpar->codec_id == AV_CODEC_ID_H263) correctH263Key(packet);
    if (paddedPcm_ && packet.stream_index == 0) paddedPcm_->align(packet);
    dropWildTimes(packet, stream.time_base);
    if (packet.pos >= 0) packet.pos += input().start();
    return true;
  }
  return false;
}

bool Container::seekToTimestamp(AVStream& stream, std::int64_t timestamp) {
  if (isRaw())
    return seekToByte(std::max<std::int64_t>(timestamp, 0) * stream.codecpar->block_align);
  // Demuxers extend a stream's index only while they do not discard it.
  const AVDiscard discard = std::exchange(stream.discard, AVDISCARD_DEFAULT);
  const int result = av_seek_frame(context_.get(), stream.index, timestamp, AVSEEK_FLAG_BACKWARD);
  stream.discard = discard;
  io_.rethrow(result);
  cancel_.throwIfCancelled();
  return result >= 0;
}

bool Container::seekToByte(std::int64_t offset) {
  offset -= input().start();
  partialFrame_.clear();
  const std::int64_t result = isRaw() ? avio_seek(io_.get(), offset, SEEK_SET)
                                      : av_seek_frame(context_.get(), -1, offset, AVSEEK_FLAG_BYTE);
  // A byte seek reports success even where the source refused it.
  const bool moved = result >= 0 && avio_tell(io_.get()) >= offset;
  io_.rethrow(-1);
  return moved;
}

}  // namespace playclock
