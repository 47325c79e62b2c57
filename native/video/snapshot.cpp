#include "video/snapshot.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/pool.h"
#include "core/units.h"
#include "decode/limits.h"

namespace playclock::video {
namespace {

constexpr const char* kAction = "Encoding a snapshot";
constexpr int kJpegQuantiser = 3;
// zlib's default takes three times as long, for a file that is a tenth smaller.
constexpr int kPngCompression = 2;

FrameSpec frameSpecFor(const Picture& picture, const SnapshotSpec& spec) {
  // Pixels are made square by stretching, so that no detail is lost.
  const double width = picture.width() * std::max(picture.pixelAspect(), 1.0);
  const double height = picture.height() / std::min(picture.pixelAspect(), 1.0);
  const auto room = [](int most) { return most > 0 ? most : limits::kMaxPictureSide; };
  const double scale = std::min({1.0, room(spec.maxWidth) / width, room(spec.maxHeight) / height});
  const auto side = [scale](double length) {
    return std::max(static_cast<int>(std::lround(length * scale)), 1);
  };
  const AVPixelFormat rgb = picture.hasAlpha() ? AV_PIX_FMT_RGBA : AV_PIX_FMT_RGB24;
  return {spec.jpeg ? AV_PIX_FMT_YUVJ420P : rgb, side(width), side(height), Fit::Contain};
}

std::vector<std::uint8_t> encode(const AVFrame& image, bool jpeg) {
  const AVCodec* codec = avcodec_find_encoder(jpeg ? AV_CODEC_ID_MJPEG : AV_CODEC_ID_PNG);
  if (codec == nullptr) {
    throw Error(ErrorKind::Unsupported,
                std::string("This build of FFmpeg cannot encode ") + (jpeg ? "JPEG" : "PNG"));
  }
  const CodecContextPtr context(allocated(avcodec_alloc_context3(codec)));
  context->width = image.width;
  context->height = image.height;
  context->pix_fmt = static_cast<AVPixelFormat>(image.format);
  context->time_base = {1, 1};
  context->sample_aspect_ratio = {1, 1};
  context->color_range = AVCOL_RANGE_JPEG;
  context->thread_count = 1;
  Dictionary options;
  if (jpeg) {
    context->flags |= AV_CODEC_FLAG_QSCALE;
  } else {
    context->compression_level = kPngCompression;
    options.set("pred", "up");
  }
  check(avcodec_open2(context.get(), codec, options.address()), kAction);

  // A copy has none of the source's tags, which would have a viewer turn or recolour it again.
  const FramePtr frame = allocateFrame(context->pix_fmt, image.width, image.height);
  check(av_frame_copy(frame.get(), &image), kAction);
  frame->pts = 0;
  frame->quality = kJpegQuantiser * FF_QP2LAMBDA;
  const PacketPtr packet = makePacket();
  check(avcodec_send_frame(context.get(), frame.get()), kAction);
  check(avcodec_send_frame(context.get(), nullptr), kAction);
  check(avcodec_receive_packet(context.get(), packet.get()), kAction);
  return {packet->data, packet->data + packet->size};
}

std::variant<std::vector<std::uint8_t>, Error> snapshotOf(const Scene& scene,
                                                          const SnapshotSpec& spec) {
  const PicturePtr& picture = scene.picture ? scene.picture : scene.outgoing;
  if (!picture) return Error(ErrorKind::NotMedia, "The item that is playing has no picture");
  try {
    const BlockingScope mayTakeLong;
    return encode(*Compositor().compose(scene, frameSpecFor(*picture, spec)).frame, spec.jpeg);
  } catch (const std::exception& exception) {
    return Error::from(exception);
  }
}

}  // namespace

void takeSnapshot(Reel& reel, std::int64_t mediaNanos, SnapshotSpec spec,
                  Reply<std::vector<std::uint8_t>> reply) {
  reel.find(
      mediaNanos, 0, [spec, reply = std::move(reply)](std::variant<Reel::Found, Error> found) {
        if (const auto* error = std::get_if<Error>(&found)) {
          reply(*error);
          return;
        }
        Pool::shared().post(monotonicNanos() + kNanosPerSecond,
                            [spec, reply, scene = std::move(std::get<Reel::Found>(found).scene)] {
                              reply(snapshotOf(scene, spec));
                            });
      });
}

}  // namespace playclock::video
