#include "video/photo/decoded_photo.h"

#include <algorithm>

namespace playclock::video {
namespace {

PacketPtr packetOf(FileBytes& file, std::span<const Extent> extents) {
  PacketPtr packet = makePacket();
  for (const Extent& extent : extents) {
    const std::uint64_t rest = file.size() - std::min(extent.offset, file.size());
    const std::uint64_t size = extent.size == 0 ? rest : std::min(extent.size, rest);
    const int before = packet->size;
    file.checkCanHold(before + size);
    if (av_grow_packet(packet.get(), static_cast<int>(size)) < 0) throw std::bad_alloc();
    const std::size_t count = file.copy(extent.offset, {packet->data + before, size});
    av_shrink_packet(packet.get(), before + static_cast<int>(count));
  }
  packet->flags |= AV_PKT_FLAG_KEY;
  return packet;
}

}  // namespace

void attachProfile(AVFrame& frame, std::span<const std::uint8_t> iccProfile) {
  if (iccProfile.empty()) return;
  av_frame_remove_side_data(&frame, AV_FRAME_DATA_ICC_PROFILE);
  AVFrameSideData* copy =
      allocated(av_frame_new_side_data(&frame, AV_FRAME_DATA_ICC_PROFILE, iccProfile.size()));
  std::ranges::copy(iccProfile, copy->data);
}

Error undecodable(const FileBytes& file, PictureFormat format, const std::string& detail) {
  return file.refusal(ErrorKind::NotMedia, std::string("its ") + toString(format) +
                                               " picture is damaged or incomplete" +
                                               (detail.empty() ? "" : " (" + detail + ")"));
}

CodecContextPtr openPhotoDecoder(AVCodecID codec, std::span<const std::uint8_t> configuration,
                                 const std::string& sourceName, int threads) {
  const std::unique_ptr<AVCodecParameters, FreeByAddress<avcodec_parameters_free>> parameters(
      allocated(avcodec_parameters_alloc()));
  parameters->codec_type = AVMEDIA_TYPE_VIDEO;
  parameters->codec_id = codec;
  if (!configuration.empty()) {
    parameters->extradata = static_cast<std::uint8_t*>(
        allocated(av_mallocz(configuration.size() + AV_INPUT_BUFFER_PADDING_SIZE)));
    parameters->extradata_size = static_cast<int>(configuration.size());
    std::ranges::copy(configuration, parameters->extradata);
  }
  return openDecoder(*parameters, {1, 1}, sourceName, threads, 0);
}

FramePtr decodeExtents(AVCodecContext& decoder, FileBytes& file, std::span<const Extent> extents) {
  const PacketPtr packet = packetOf(file, extents);
  if (packet->size == 0) return nullptr;
  FramePtr frame = makeFrame();
  int result = avcodec_send_packet(&decoder, packet.get());
  if (result >= 0) result = avcodec_receive_frame(&decoder, frame.get());
  if (result == AVERROR(EAGAIN)) {
    avcodec_send_packet(&decoder, nullptr);
    result = avcodec_receive_frame(&decoder, frame.get());
  }
  avcodec_flush_buffers(&decoder);
  if (result == AVERROR(ENOMEM)) throw std::bad_alloc();
  if (result < 0) return nullptr;
  return frame;
}

}  // namespace playclock::video
