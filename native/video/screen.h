#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "video/compositor.h"
#include "video/sdl.h"
#include "video/window_layout.h"

namespace playclock::video {

struct WindowSpec {
  std::string title;
  bool fullscreen = false;
  bool cursor = true;
  int display = 0;
  int width = 0;  ///< 0 to follow the first picture.
  int height = 0;
  std::vector<std::string> drivers;
  std::string library;
};

/// One SDL window, and the drawing of slides in it. Only the display thread uses it.
class Screen {
 public:
  /// Throws a `Device` error if SDL cannot make the window.
  Screen(const sdl::Api& api, WindowSpec spec, bool vsync);

  [[nodiscard]] std::uint32_t id() const { return api_.GetWindowID(window_.get()); }
  /// The longest side that an image may have.
  [[nodiscard]] int longestSide() const;
  void applyCursor() const { api_.ShowCursor(spec_.cursor ? 1 : 0); }
  void draw(const Slide& slide, const WindowLayout& layout);

 private:
  struct Layer {
    sdl::Owned<sdl::Texture> texture{nullptr, nullptr};
    Image image;
  };

  [[noreturn]] void refuse(const std::string& action) const;
  [[nodiscard]] Size sizeFor(Size wanted) const;
  void fitToPicture(const Image& image, const WindowLayout& layout);
  bool upload(Layer& layer, const Image& image);
  void drawLayer(Layer& layer, const Image& image, double share, const WindowLayout& layout);

  const sdl::Api& api_;
  WindowSpec spec_;
  sdl::Rect bounds_{};
  bool sized_ = false;
  sdl::Owned<sdl::Window> window_;
  sdl::Owned<sdl::Renderer> renderer_;
  Layer picture_;
  Layer outgoing_;
};

}  // namespace playclock::video
