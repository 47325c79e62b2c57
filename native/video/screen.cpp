#include "video/screen.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/log.h"

namespace playclock::video {
namespace {

constexpr Size kSizeBeforeFirstPicture{640, 360};
constexpr double kMostOfDisplay = 0.9;
// Larger than any screen, and small enough to upload quickly.
constexpr int kLongestSide = 8192;

int toPixels(double length) { return std::max(static_cast<int>(std::lround(length)), 1); }

}  // namespace

Screen::Screen(const sdl::Api& api, WindowSpec spec, bool vsync)
    : api_(api),
      spec_(std::move(spec)),
      sized_(spec_.fullscreen || (spec_.width > 0 && spec_.height > 0)),
      window_(nullptr, api.DestroyWindow),
      renderer_(nullptr, api.DestroyRenderer) {
  if (const int count = api_.GetNumVideoDisplays(); spec_.display >= count) {
    throw Error(ErrorKind::Device, "Cannot open a window on display " +
                                       std::to_string(spec_.display) + ": they count from 0, and " +
                                       (count == 1 ? "there is " : "there are ") +
                                       std::to_string(count));
  }
  if (api_.GetDisplayBounds(spec_.display, &bounds_) != 0) refuse("measure the display");
  if (spec_.fullscreen) {
    // Giving it the display's bounds also fills the screen where no window manager would.
    window_.reset(api_.CreateWindow(
        spec_.title.c_str(), bounds_.x, bounds_.y, bounds_.w, bounds_.h,
        sdl::kWindowHighDpi | sdl::kWindowFullscreenDesktop | sdl::kWindowBorderless));
  } else {
    const Size size = sizeFor(kSizeBeforeFirstPicture);
    const int centred = sdl::kCenteredOnDisplay | spec_.display;
    window_.reset(api_.CreateWindow(spec_.title.c_str(), centred, centred, toPixels(size.width),
                                    toPixels(size.height),
                                    sdl::kWindowHighDpi | sdl::kWindowResizable));
  }
  if (!window_) refuse("create it");
  renderer_.reset(api_.CreateRenderer(window_.get(), -1, vsync ? sdl::kRendererVsync : 0));
  if (!renderer_ && vsync) renderer_.reset(api_.CreateRenderer(window_.get(), -1, 0));
  if (!renderer_) refuse("draw in it");
  applyCursor();
}

int Screen::longestSide() const {
  sdl::RendererInfo info{};
  api_.GetRendererInfo(renderer_.get(), &info);
  const int most = std::min(info.maxTextureWidth, info.maxTextureHeight);
  return most > 0 ? std::min(most, kLongestSide) : kLongestSide;
}

void Screen::draw(const Slide& slide, const WindowLayout& layout) {
  if (slide.picture.frame && !sized_) fitToPicture(slide.picture, layout);
  // A fade begins with the picture that is already there.
  if (slide.outgoing.frame && !outgoing_.texture) std::swap(picture_, outgoing_);
  api_.SetRenderDrawColor(renderer_.get(), 0, 0, 0, UINT8_MAX);
  api_.RenderClear(renderer_.get());
  drawLayer(outgoing_, slide.outgoing, 1 - slide.mix, layout);
  drawLayer(picture_, slide.picture, slide.mix, layout);
  api_.RenderPresent(renderer_.get());
}

void Screen::refuse(const std::string& action) const {
  throw Error(ErrorKind::Device,
              "Cannot open a window: SDL could not " + action + " (" + api_.GetError() + ")");
}

Size Screen::sizeFor(Size wanted) const {
  const double aspect = wanted.width / wanted.height;
  const Size given{static_cast<double>(spec_.width), static_cast<double>(spec_.height)};
  if (spec_.width > 0) return {given.width, spec_.height > 0 ? given.height : given.width / aspect};
  if (spec_.height > 0) return {given.height * aspect, given.height};
  const Size most =
      fitted(aspect, {bounds_.w * kMostOfDisplay, bounds_.h * kMostOfDisplay}, Fit::Contain);
  return wanted.width > most.width ? most : wanted;
}

void Screen::fitToPicture(const Image& image, const WindowLayout& layout) {
  sized_ = true;
  Size tile{image.frame->width * image.pixelAspect * layout.cropWidth,
            image.frame->height * layout.cropHeight};
  if (layout.isSideways()) std::swap(tile.width, tile.height);
  const Size size = sizeFor(tile);
  const int centred = sdl::kCenteredOnDisplay | spec_.display;
  api_.SetWindowSize(window_.get(), toPixels(size.width), toPixels(size.height));
  api_.SetWindowPosition(window_.get(), centred, centred);
}

bool Screen::upload(Layer& layer, const Image& image) {
  const AVFrame& frame = *image.frame;
  const AVFrame* before = layer.image.frame.get();
  const bool isYuv = image.matrix != ColorMatrix::Rgb;
  // This is global, and SDL's renderers variously read it on creating, updating and drawing.
  api_.SetYUVConversionMode(image.matrix == ColorMatrix::Bt709 ? sdl::kYuvBt709 : sdl::kYuvBt601);
  if (before == &frame) return true;
  if (before == nullptr || before->width != frame.width || before->height != frame.height ||
      layer.image.matrix != image.matrix) {
    layer.texture = {
        api_.CreateTexture(renderer_.get(), isYuv ? sdl::kFormatI420 : sdl::kFormatRgba,
                           sdl::kTextureStreaming, frame.width, frame.height),
        api_.DestroyTexture};
  }
  layer.image = {};
  sdl::Texture* const texture = layer.texture.get();
  if (texture == nullptr) return false;
  const int result = isYuv ? api_.UpdateYUVTexture(
                                 texture, nullptr, frame.data[0], frame.linesize[0], frame.data[1],
                                 frame.linesize[1], frame.data[2], frame.linesize[2])
                           : api_.UpdateTexture(texture, nullptr, frame.data[0], frame.linesize[0]);
  if (result == 0) layer.image = image;
  return result == 0;
}

void Screen::drawLayer(Layer& layer, const Image& image, double share, const WindowLayout& layout) {
  if (!image.frame) {
    layer = {};
    return;
  }
  if (!upload(layer, image)) {
    log("sdl", LogLevel::Error, api_.GetError());
    return;
  }
  int width = 0;
  int height = 0;
  api_.GetRendererOutputSize(renderer_.get(), &width, &height);
  const auto toSize = [](double across, double down) { return Size{across, down}; };
  const auto placement = place(toSize(image.frame->width, image.frame->height), image.pixelAspect,
                               toSize(width, height), layout);
  if (!placement) return;

  // Adding dimmed images to black fades correctly where they differ in shape, and applies alpha.
  sdl::Texture* const texture = layer.texture.get();
  const auto level = static_cast<std::uint8_t>(std::lround(share * UINT8_MAX));
  const bool isOpaque = share == 1 && image.matrix != ColorMatrix::Rgb;
  api_.SetTextureBlendMode(texture, isOpaque ? sdl::kBlendNone : sdl::kBlendAdd);
  api_.SetTextureColorMod(texture, level, level, level);
  if (layout.rotationDegrees == 0) {
    api_.RenderCopyF(renderer_.get(), texture, &placement->source, &placement->target);
  } else {
    api_.RenderCopyExF(renderer_.get(), texture, &placement->source, &placement->target,
                       layout.rotationDegrees, nullptr, 0);
  }
  api_.RenderFlush(renderer_.get());
}

}  // namespace playclock::video
