#include "source/first_picture.h"

extern "C" {
#include <libavcodec/bsf.h>
}

#include <algorithm>
#include <memory>
#include <span>

namespace playclock {
namespace {

void extractParameterSets(AVCodecParameters& codec, const AVPacket& packet) {
  AVBSFContext* made = nullptr;
  const AVBitStreamFilter* kind = av_bsf_get_by_name("extract_extradata");
  if (kind == nullptr || av_bsf_alloc(kind, &made) < 0) return;
  const std::unique_ptr<AVBSFContext, FreeByAddress<av_bsf_free>> filter(made);
  const PacketPtr copy(allocated(av_packet_clone(&packet)));
  if (avcodec_parameters_copy(filter->par_in, &codec) < 0 || av_bsf_init(made) < 0 ||
      av_bsf_send_packet(made, copy.get()) < 0 || av_bsf_receive_packet(made, copy.get()) < 0) {
    return;
  }
  std::size_t size = 0;
  const std::uint8_t* sets = av_packet_get_side_data(copy.get(), AV_PKT_DATA_NEW_EXTRADATA, &size);
  if (sets == nullptr) return;
  av_freep(static_cast<void*>(&codec.extradata));
  codec.extradata =
      static_cast<std::uint8_t*>(allocated(av_mallocz(size + AV_INPUT_BUFFER_PADDING_SIZE)));
  codec.extradata_size = static_cast<int>(size);
  std::copy_n(sets, size, codec.extradata);
}

}  // namespace

bool learnFromKeyPacket(AVStream& video, const AVPacket& packet) {
  const CodecContextPtr decoder = openDecoder(video, "its pictures");
  avcodec_send_packet(decoder.get(), &packet);
  if (decoder->width <= 0 || decoder->height <= 0) return false;
  AVCodecParameters& codec = *video.codecpar;
  codec.width = decoder->width;
  codec.height = decoder->height;
  codec.format = decoder->pix_fmt;
  codec.video_delay = decoder->has_b_frames;
  if (codec.extradata_size == 0) extractParameterSets(codec, packet);
  return true;
}

void prependParameterSets(const AVCodecParameters& video, AVPacket& packet) {
  const std::span sets(video.extradata, static_cast<std::size_t>(video.extradata_size));
  const bool hasStartCodes = video.codec_id == AV_CODEC_ID_H264 ||
                             video.codec_id == AV_CODEC_ID_HEVC ||
                             video.codec_id == AV_CODEC_ID_MPEG4;
  if (!hasStartCodes || sets.empty() || sets[0] != 0) return;
  const PacketPtr whole = makePacket();
  check(av_new_packet(whole.get(), video.extradata_size + packet.size), "Allocating a packet");
  check(av_packet_copy_props(whole.get(), &packet), "Copying a packet");
  std::copy_n(packet.data, packet.size, std::ranges::copy(sets, whole->data).out);
  av_packet_unref(&packet);
  av_packet_move_ref(&packet, whole.get());
}

std::int64_t DecodingTimes::next(std::int64_t pts) {
  waiting_.insert(pts);
  const std::int64_t earliest = *waiting_.begin();
  const std::int64_t missing = reordered_ + 1 - std::ssize(waiting_);
  if (missing <= 0) waiting_.erase(waiting_.begin());
  return av_sat_sub64(earliest, missing);
}

}  // namespace playclock
