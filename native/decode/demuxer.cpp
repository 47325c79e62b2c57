#include "decode/demuxer.h"

#include <limits>

#include "core/error.h"
#include "core/pool.h"
#include "decode/build_advice.h"
#include "decode/demuxer_errors.h"
#include "decode/key_packets.h"
#include "decode/lead_in.h"
#include "decode/packet_reader.h"
#include "decode/photo/photo_file.h"
#include "decode/sample_reader.h"

namespace playclock {
namespace {

/// Finds where each stream really ends, and leaves that in the source's notes.
void measureEnds(PacketReader& first, const std::shared_ptr<Source>& source,
                 const CancelToken& cancel) {
  const MediaInfo info = first.info();
  SourceNotes& notes = first.notes();
  const bool sound = info.audio && info.audio->decodable && !notes.ends().audioFrames;
  if (sound) {
    // The length is by definition where a reader stops, so let one find it.
    SampleReader samples(first);
    notes.setAudioEnd(samples.seek(std::numeric_limits<std::int64_t>::max()));
  }
  const bool stated = info.durationIsExact && first.quirks().length == LengthRecord::SampleTable;
  if (info.video && !info.video->still && !stated && !notes.ends().videoNanos) {
    std::optional<PacketReader> second;
    if (sound) second.emplace(source, cancel);
    notes.setVideoEnd(KeyPackets(second ? *second : first, StreamKind::Video).findEnd());
  }
  first.refreshDuration();
  first.warnIfFilmEndsEarly();
}

/// Whether it is a picture file. If so, any padding and ID3 tags in front of it are left out.
bool findPicture(ByteInput& input) {
  const std::size_t tagBytes = skipLeadIn(input);
  if (!beginsPicture(input.peek(tagBytes, kPictureSignatureBytes))) return false;
  input.leaveOut(0, tagBytes);
  return true;
}

void checkCanDemux(const PictureHeader& animation, const FileBytes& file) {
  if (animation.format == PictureFormat::Webp && av_find_input_format("webp_anim") == nullptr) {
    throw file.refusal(ErrorKind::Unsupported,
                       "animated WebP needs FFmpeg 9" + privateBuildAdvice());
  }
}

}  // namespace

Demuxer::Demuxer(HeadersOnly /*tag*/, const std::shared_ptr<Source>& source,
                 const CancelToken& cancel) {
  auto input = std::make_shared<ByteInput>(source->open(cancel));
  if (!input->reader().rawFormat() && findPicture(*input)) {
    FileBytes file(input, source->name(), cancel);
    if (auto header = readPictureHeader(file)) {
      if (header->kind == PictureHeader::Kind::Photo) {
        photo_ = std::make_unique<PhotoFile>(std::move(file), std::move(*header));
        return;
      }
      checkCanDemux(*header, file);
      animation_ = std::make_unique<PictureHeader>(std::move(*header));
    }
    file.rewind();
  }
  packets_ = std::make_unique<PacketReader>(source, cancel, std::move(input));
  describeAnimation();
}

Demuxer::Demuxer(const std::shared_ptr<Source>& source, const CancelToken& cancel)
    : Demuxer(HeadersOnly{}, source, cancel) {
  if (photo_) return;
  const MediaInfo& info = packets_->info();
  // Matroska states a rounded length with the encoder's delay in it. Sound alone may be looped or
  // joined, so it is worth a look at the last cluster before anybody asks.
  if (info.durationIsExact || info.video || !info.durationNanos || !source->isLocal() ||
      packets_->quirks().length != LengthRecord::LastCluster) {
    return;
  }
  PacketReader tail(source, cancel);
  tail.select(StreamKind::Audio);
  if (!tail.hasIndex()) return;
  measureEnds(tail, source, cancel);
  packets_->refreshDuration();
}

Demuxer::~Demuxer() = default;

void Demuxer::measure(const std::shared_ptr<Source>& source, const CancelToken& cancel) {
  measureEnds(*packets_, source, cancel);
  describeAnimation();
}

void Demuxer::describeAnimation() {
  if (animation_ && !packets_->info().audio) {
    animationInfo_ = asAnimation(packets_->info(), *animation_);
  }
}

const MediaInfo& Demuxer::info() const {
  if (photo_) return photo_->info();
  return animationInfo_ ? *animationInfo_ : packets_->info();
}

std::string Demuxer::name() const { return photo_ ? photo_->bytes().name() : packets_->name(); }

const PictureHeader* Demuxer::pictureHeader() const {
  return photo_ ? &photo_->header() : animation_.get();
}

void Demuxer::select(int streamIndex) {
  const auto is = [&](const std::optional<StreamInfo>& stream) {
    return stream && stream->index == streamIndex;
  };
  if (!is(info().video) && !is(info().audio)) {
    throw Error(ErrorKind::Internal, "Stream " + std::to_string(streamIndex) + " of " + name() +
                                         " is not one that plays");
  }
  if (photo_) return;
  keys_ = std::make_unique<KeyPackets>(*packets_,
                                       is(info().video) ? StreamKind::Video : StreamKind::Audio);
}

const AVStream& Demuxer::stream() const { return photo_ ? photo_->stream() : packets_->stream(); }

bool Demuxer::read(AVPacket& packet) {
  if (photo_) return false;
  const DemuxerErrors errors;
  const bool hasPacket = keys_->read(packet);
  const bool hadTrouble = packets_->takeDamage() || errors.any();
  // A file that is cut short has had its own warning.
  hasDamage_ = hasDamage_ || (hadTrouble && (hasPacket || !packets_->isCutShort()));
  return hasPacket;
}

bool Demuxer::wouldBlock() const { return !photo_ && packets_->wouldBlock(); }

void Demuxer::seek(std::int64_t mediaNanos) {
  if (!photo_) keys_->seek(mediaNanos);
}

std::int64_t Demuxer::toMediaNanos(std::int64_t timestamp) const {
  return photo_ ? 0 : packets_->toMediaNanos(timestamp);
}

MediaInfo measureMedia(const std::shared_ptr<Source>& source, const CancelToken& cancel) {
  const BlockingScope longScan;
  Demuxer demuxer(Demuxer::HeadersOnly{}, source, cancel);
  if (!demuxer.photo_ && !demuxer.info().live) demuxer.measure(source, cancel);
  return demuxer.info();
}

MediaInfo probeMedia(const std::shared_ptr<Source>& source, const CancelToken& cancel) {
  const BlockingScope longScan;
  Demuxer demuxer(Demuxer::HeadersOnly{}, source, cancel);
  if (!demuxer.photo_ && source->isLocal() && demuxer.packets_->canJump()) {
    demuxer.measure(source, cancel);
  }
  return demuxer.info();
}

}  // namespace playclock
