#include "video/alpha_decoder.h"

#include <algorithm>
#include <utility>

#include "decode/photo/byte_cursor.h"
#include "video/pixels.h"

namespace playclock::video {
namespace {

constexpr std::uint64_t kAlphaAdditionId = 1;
// More than the picture's decoder has threads, each of which holds a frame back.
constexpr std::size_t kMostWaiting = 16;

std::span<const std::uint8_t> alphaBytesOf(const AVPacket& packet) {
  std::size_t size = 0;
  const std::uint8_t* data =
      av_packet_get_side_data(&packet, AV_PKT_DATA_MATROSKA_BLOCKADDITIONAL, &size);
  ByteCursor addition({data, size});
  return addition.number(8) == kAlphaAdditionId ? addition.rest() : std::span<const std::uint8_t>();
}

}  // namespace

void AlphaDecoder::push(const AVPacket& packet, const AVStream& stream,
                        const std::string& sourceName) {
  const auto bytes = alphaBytesOf(packet);
  if (bytes.empty()) return;
  if (!codec_) codec_ = openDecoder(stream, sourceName);
  const PacketPtr own = makePacket();
  check(av_new_packet(own.get(), static_cast<int>(bytes.size())), "Allocating a packet");
  std::ranges::copy(bytes, own->data);
  own->pts = packet.pts;
  if (avcodec_send_packet(codec_.get(), own.get()) < 0) return;
  for (FramePtr frame = makeFrame(); avcodec_receive_frame(codec_.get(), frame.get()) == 0;) {
    waiting_.push_back(std::exchange(frame, makeFrame()));
    if (waiting_.size() > kMostWaiting) waiting_.pop_front();
  }
}

void AlphaDecoder::addTo(AVFrame& frame) {
  while (!waiting_.empty() && waiting_.front()->pts < frame.pts) waiting_.pop_front();
  if (waiting_.empty() || waiting_.front()->pts != frame.pts) return;
  pixels::attachAlphaPlane(frame, *waiting_.front());
  waiting_.pop_front();
}

void AlphaDecoder::flush() {
  if (codec_) avcodec_flush_buffers(codec_.get());
  waiting_.clear();
}

}  // namespace playclock::video
