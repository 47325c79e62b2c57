#include "source/jpeg_packager.h"

#include <algorithm>
#include <memory>

namespace playclock {

JpegPackager::JpegPackager(int width, int height) {
  const std::unique_ptr<AVCodecParameters, FreeByAddress<avcodec_parameters_free>> codec(
      allocated(avcodec_parameters_alloc()));
  codec->codec_type = AVMEDIA_TYPE_VIDEO;
  codec->codec_id = AV_CODEC_ID_MJPEG;
  codec->width = width;
  codec->height = height;
  muxer_.declare(*codec);
}

std::vector<std::uint8_t> JpegPackager::pack(std::span<const std::uint8_t> jpeg,
                                             std::int64_t mediaNanos) {
  const PacketPtr packet = makePacket();
  check(av_new_packet(packet.get(), static_cast<int>(jpeg.size())), "Allocating a packet");
  std::ranges::copy(jpeg, packet->data);
  packet->pts = packet->dts = mediaNanos;
  packet->flags = AV_PKT_FLAG_KEY;
  muxer_.write(*packet, AVMEDIA_TYPE_VIDEO);
  return muxer_.take();
}

}  // namespace playclock
