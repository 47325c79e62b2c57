#include "video/alpha_track.h"

#include "video/pixels.h"

namespace playclock::video {

AlphaTrack::AlphaTrack(const std::shared_ptr<Source>& source, const AVStream& color,
                       bool isPremultiplied, const CancelToken& cancel)
    : container_(std::make_shared<ByteInput>(source->open(cancel)), *source, cancel),
      colorTimeBase_(color.time_base),
      isPremultiplied_(isPremultiplied) {
  for (AVStream* stream : container_.streams()) {
    // FFmpeg does not say which track is whose alpha. The file's stills are streams too.
    const bool fits = stream->index != color.index && stream->nb_frames == color.nb_frames &&
                      stream->codecpar->codec_id == color.codecpar->codec_id;
    if (fits && stream_ == nullptr) stream_ = stream;
    stream->discard = stream == stream_ ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
  }
  if (stream_ != nullptr) codec_ = openDecoder(*stream_, source->name());
}

bool AlphaTrack::addTo(FramePtr& frame) {
  if (stream_ == nullptr || frame->pts == AV_NOPTS_VALUE) return false;
  const std::int64_t timestamp = av_rescale_q(frame->pts, colorTimeBase_, stream_->time_base);
  approach(timestamp);
  while (!latest_ || latest_->pts < timestamp) {
    FramePtr next = decode();
    if (!next) return false;
    latest_ = std::move(next);
  }
  frame =
      pixels::withAlpha(std::move(frame), *latest_, stream_->codecpar->codec_id, isPremultiplied_);
  return true;
}

void AlphaTrack::approach(std::int64_t timestamp) {
  const AVIndexEntry* key =
      avformat_index_get_entry_from_timestamp(stream_, timestamp, AVSEEK_FLAG_BACKWARD);
  const std::int64_t position = latest_ ? latest_->pts : 0;
  const bool isFarAhead =
      key != nullptr && key->timestamp > position && container_.input().reader().seekable();
  if (timestamp >= position && !isFarAhead) return;
  container_.seekToTimestamp(*stream_, timestamp);
  avcodec_flush_buffers(codec_.get());
  latest_.reset();
}

FramePtr AlphaTrack::decode() {
  FramePtr frame = makeFrame();
  const PacketPtr packet = makePacket();
  while (true) {
    const int result = avcodec_receive_frame(codec_.get(), frame.get());
    if (result == 0) return frame;
    if (result != AVERROR(EAGAIN)) return nullptr;
    av_packet_unref(packet.get());
    const bool isMore = container_.read(*packet);
    if (isMore && (packet->stream_index != stream_->index || packet->size == 0)) continue;
    if (avcodec_send_packet(codec_.get(), isMore ? packet.get() : nullptr) < 0) return nullptr;
  }
}

}  // namespace playclock::video
