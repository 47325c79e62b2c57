#include "video/picture_decoder.h"

#include <algorithm>
#include <cstdlib>
#include <thread>
#include <utility>

#include "core/units.h"
#include "decode/prompt_stream.h"
#include "video/photo/photo_decoder.h"

namespace playclock::video {
namespace {

// Up to 720p one core keeps up on anything, and threads would only cost memory and switches.
constexpr std::int64_t kMostPixelsForOneThread = std::int64_t{1280} * 720;
constexpr unsigned kMostThreads = 8;
// Past these, a pixel aspect ratio is damage.
constexpr double kMostPixelAspect = 10;
// A decoder that fails this often with no input in between will not recover.
constexpr int kMostErrorsInARow = 64;
constexpr std::size_t kMostReorderedPackets = 16;

int threadsFor(const AVCodecParameters& parameters) {
  if (std::int64_t{parameters.width} * parameters.height <= kMostPixelsForOneThread) return 1;
  return static_cast<int>(std::clamp(std::thread::hardware_concurrency(), 1U, kMostThreads));
}

std::int64_t durationOf(const AVFrame& frame) {
#if LIBAVUTIL_VERSION_INT >= AV_VERSION_INT(57, 30, 100)
  return frame.duration;
#else
  return frame.pkt_duration;
#endif
}

std::span<const std::uint8_t> containerProfile(const Demuxer& demuxer) {
  const PictureHeader* header = demuxer.pictureHeader();
  if (demuxer.photo() != nullptr) return {};  // Its decoder says which profile is left to apply.
  if (header != nullptr && !header->iccProfile.empty()) return header->iccProfile;
  return sideData(demuxer.stream(), AV_PKT_DATA_ICC_PROFILE);
}

bool isConcealed(const AVFrame& frame) {
  return frame.decode_error_flags != 0 || (frame.flags & AV_FRAME_FLAG_CORRUPT) != 0;
}

std::optional<Orientation> orientationOf(const AVFrame& frame, const Demuxer& demuxer) {
  const PictureHeader* header = demuxer.pictureHeader();
  if (header != nullptr && (header->orientation || demuxer.photo() != nullptr))
    return header->orientation;
  const AVStream& stream = demuxer.stream();
  if (auto own = Orientation::fromMatrix(sideData(stream, AV_PKT_DATA_DISPLAYMATRIX))) return own;
  if (const auto* exif = av_dict_get(frame.metadata, "Orientation", nullptr, 0)) {
    return Orientation::fromExif(std::strtol(exif->value, nullptr, 10));
  }
  const AVFrameSideData* matrix = av_frame_get_side_data(&frame, AV_FRAME_DATA_DISPLAYMATRIX);
  return matrix == nullptr ? std::nullopt : Orientation::fromMatrix({matrix->data, matrix->size});
}

double pixelAspectOf(const AVFrame& frame, const AVStream& stream) {
  // The container's word overrides the codec's, as remuxing tools change only that.
  for (const AVRational ratio : {stream.sample_aspect_ratio, frame.sample_aspect_ratio}) {
    if (ratio.num <= 0 || ratio.den <= 0) continue;
    const double aspect = av_q2d(ratio);
    if (aspect <= kMostPixelAspect && aspect >= 1 / kMostPixelAspect) return aspect;
  }
  return 1;
}

}  // namespace

PictureDecoder::PictureDecoder(const std::shared_ptr<Source>& source, DecodeContext context)
    : source_(source),
      context_(std::move(context)),
      packets_(source, context_.cancel),
      colors_(source, containerProfile(packets_.demuxer())),
      damage_(source, !packets_.demuxer().info().live),
      interlaced_(packets_.demuxer().stream().codecpar->field_order > AV_FIELD_PROGRESSIVE) {}

std::optional<Picture> PictureDecoder::next() {
  if (!context_.deinterlace) return decode();
  while (true) {
    if (auto picture = deinterlacer_.pull()) return picture;
    auto decoded = decode();
    if (!decoded) break;
    deinterlacer_.push(std::move(*decoded));
  }
  deinterlacer_.finish();
  return deinterlacer_.pull();
}

void PictureDecoder::seek(std::int64_t nanos) {
  packets_.seek(nanos - leadNanos());
  flush();
}

bool PictureDecoder::skipTo(std::int64_t nanos, bool mayWait) {
  const bool skipped = packets_.skipTo(nanos - leadNanos(), mayWait);
  if (skipped) flush();
  return skipped;
}

bool PictureDecoder::startsTooLate() {
  // After a key frame of an open group, FFmpeg trusts H.264 pictures only from when that frame
  // comes out, and at the end it discards those that it had begun before then.
  const AVCodecParameters& parameters = *packets_.demuxer().stream().codecpar;
  return !lastStartNanos_ && parameters.codec_id == AV_CODEC_ID_H264 &&
         parameters.video_delay > 0 && packets_.endsWithin(kMostReorderedPackets);
}

void PictureDecoder::hurryTo(std::int64_t nanos) {
  // In other codecs, pictures that are marked as unreferenced can be referenced by higher layers.
  if (packets_.demuxer().stream().codecpar->codec_id != AV_CODEC_ID_H264 || interlaced_) return;
  hurryUntilNanos_ = packets_.lastStartBy(nanos);
}

std::int64_t PictureDecoder::leadNanos() const {
  // The deinterlacer looks at the picture before.
  return context_.deinterlace && interlaced_ ? 2 * packets_.usualFrameNanos() : 0;
}

std::int64_t PictureDecoder::stampDelayNanos() const {
  // AVI only counts packets, so a picture that was reordered comes out with a later one's number.
  if (packets_.demuxer().info().format != "avi") return 0;
  return codec_->has_b_frames * packets_.usualFrameNanos();
}

void PictureDecoder::flush() {
  if (codec_) avcodec_flush_buffers(codec_.get());
  nextCodecsPacket_.reset();
  alpha_.flush();
  damage_.restart();
  deinterlacer_.reset();
  hurryUntilNanos_.reset();
  lastStartNanos_.reset();
  lastEndNanos_ = 0;
  draining_ = false;
}

std::optional<Picture> PictureDecoder::decodeStill(PhotoFile& photo) {
  if (std::exchange(draining_, true)) return std::nullopt;
  return describe(decodePhoto(photo, *source_));
}

std::optional<Picture> PictureDecoder::decode() {
  if (PhotoFile* photo = packets_.demuxer().photo()) return decodeStill(*photo);
  if (!codec_) openDecoders();
  FramePtr frame = makeFrame();
  for (int errors = 0;;) {
    const int result = avcodec_receive_frame(codec_.get(), frame.get());
    if (result == 0) {
      alpha_.addTo(*frame);
      if (alphaTrack_ && !alphaTrack_->addTo(frame)) damage_.noteFailure();
      Picture picture = describe(std::move(frame));
      damage_.notePicture(picture.startNanos, isConcealed(*picture.frame));
      return picture;
    }
    if (result == AVERROR_EOF && nextCodecsPacket_) {
      openCodec(packets_.codingOf(*nextCodecsPacket_));
      continue;
    }
    if (result == AVERROR_EOF) break;
    if (result != AVERROR(EAGAIN)) {
      damage_.noteFailure();
      if (++errors < kMostErrorsInARow) continue;
    }
    if (draining_) break;
    errors = 0;
    feed();
  }
  damage_.noteEnd();
  return std::nullopt;
}

void PictureDecoder::openDecoders() {
  const Demuxer& demuxer = packets_.demuxer();
  const PictureHeader* header = demuxer.pictureHeader();
  if (header != nullptr && header->alphaTrack != PictureHeader::AlphaTrack::None) {
    alphaTrack_ = std::make_unique<AlphaTrack>(
        source_, demuxer.stream(), header->alphaTrack == PictureHeader::AlphaTrack::Premultiplied,
        context_.cancel);
  }
  if (header != nullptr && header->flaw) warnOfFlaw(*source_, *header->flaw, "animation");
  openCodec(*demuxer.stream().codecpar);
}

void PictureDecoder::openCodec(const AVCodecParameters& coding) {
  const Demuxer& demuxer = packets_.demuxer();
  // Each further thread holds a picture back.
  const bool prompt = isPromptStream(demuxer.info().format, demuxer.info().live);
  const int threads = prompt ? 1 : threadsFor(coding);
  codec_ = openDecoder(coding, demuxer.stream().time_base, demuxer.name(), threads, 0);
  codecId_ = coding.codec_id;
}

void PictureDecoder::feed() {
  PacketPtr packet = nextCodecsPacket_ ? std::move(nextCodecsPacket_) : packets_.pop();
  // The reader of the sound tells of damage to a container that has any. A live one is spliced.
  const MediaInfo& info = packets_.demuxer().info();
  if (packets_.takeDamage() && !info.audio && !info.live) damage_.noteFailure();
  if (packet && packets_.codingOf(*packet).codec_id != codecId_) {
    nextCodecsPacket_ = std::move(packet);
    avcodec_send_packet(codec_.get(), nullptr);
    return;
  }
  // An empty packet would end the stream. It stands for a repeated picture.
  if (packet && packet->size == 0) return;
  draining_ = !packet;
  const auto start = packet ? packets_.toNanos(packet->pts) : std::nullopt;
  const bool needless = start && hurryUntilNanos_ && *start < *hurryUntilNanos_;
  codec_->skip_frame = needless ? AVDISCARD_NONREF : AVDISCARD_DEFAULT;
  if (packet) alpha_.push(*packet, packets_.demuxer().stream(), source_->name());
  const int result = avcodec_send_packet(codec_.get(), packet.get());
  if (result == AVERROR(ENOMEM)) throw std::bad_alloc();
  if (result < 0) damage_.noteFailure();
}

Picture PictureDecoder::describe(FramePtr frame) {
  ++*context_.decodedFrames;
  const AVStream& stream = packets_.demuxer().stream();
  interlaced_ = interlaced_ || isInterlaced(*frame);
  orientation_ = orientationOf(*frame, packets_.demuxer()).value_or(orientation_);

  Picture picture;
  const std::optional<std::int64_t> stamp = packets_.toNanos(frame->best_effort_timestamp);
  picture.startNanos = stamp ? *stamp - stampDelayNanos() : lastEndNanos_;
  if (lastStartNanos_ && picture.startNanos <= *lastStartNanos_) {
    picture.startNanos = *lastStartNanos_ + kNanosPerMilli;
  }
  picture.endNanos = picture.startNanos + packets_.toDurationNanos(durationOf(*frame));
  picture.orientation = orientation_;
  picture.colors = colors_.transformFor(*frame, stream);
  picture.storedPixelAspect = pixelAspectOf(*frame, stream);
  picture.frame = std::move(frame);
  lastStartNanos_ = picture.startNanos;
  lastEndNanos_ = picture.endNanos;
  return picture;
}

}  // namespace playclock::video
