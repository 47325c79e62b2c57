#define SDL_MAIN_HANDLED
#include <SDL2/SDL.h>
#include <doctest/doctest.h>

#include <array>
#include <cstddef>

#include "video/sdl.h"

namespace sdl = playclock::video::sdl;

namespace {

/// The size of each argument and of the result, which is what a call depends on.
template <typename Result, typename... Arguments>
constexpr auto shapeOf(Result (* /*function*/)(Arguments...)) {
  const auto shape = []<typename T>(std::type_identity<T>) -> int {
    if constexpr (std::is_void_v<T>) {
      return 0;
    } else {
      // NOLINTNEXTLINE(bugprone-sizeof-expression): the size of a pointer is what is meant.
      return std::is_floating_point_v<T> ? -int{sizeof(T)} : int{sizeof(T)};
    }
  };
  return std::array{shape(std::type_identity<Result>{}), shape(std::type_identity<Arguments>{})...};
}

}  // namespace

TEST_CASE("the declared SDL functions are called as SDL's headers say") {
#define COMPARE(name, ...) \
  CHECK(shapeOf(decltype(sdl::Api::name){}) == shapeOf(decltype(&SDL_##name){}));
  PLAYCLOCK_SDL_FUNCTIONS(COMPARE)
#undef COMPARE
}

TEST_CASE("the declared SDL structures are laid out as SDL's") {
  CHECK(sizeof(sdl::Rect) == sizeof(SDL_Rect));
  CHECK(sizeof(sdl::FloatRect) == sizeof(SDL_FRect));
  CHECK(sizeof(sdl::RendererInfo) == sizeof(SDL_RendererInfo));
  CHECK(offsetof(sdl::RendererInfo, maxTextureWidth) ==
        offsetof(SDL_RendererInfo, max_texture_width));
  CHECK(sizeof(sdl::Event) == sizeof(SDL_Event));
  CHECK(offsetof(sdl::Event, windowId) == offsetof(SDL_WindowEvent, windowID));
  CHECK(offsetof(sdl::Event, windowId) == offsetof(SDL_KeyboardEvent, windowID));
  CHECK(offsetof(sdl::Event, windowEvent) == offsetof(SDL_WindowEvent, event));
  CHECK(offsetof(sdl::Event, key) == offsetof(SDL_KeyboardEvent, keysym.sym));
}

TEST_CASE("the declared SDL constants have SDL's values") {
  CHECK(sdl::kWindowFullscreenDesktop == SDL_WINDOW_FULLSCREEN_DESKTOP);
  CHECK(sdl::kWindowBorderless == SDL_WINDOW_BORDERLESS);
  CHECK(sdl::kWindowResizable == SDL_WINDOW_RESIZABLE);
  CHECK(sdl::kWindowHighDpi == SDL_WINDOW_ALLOW_HIGHDPI);
  CHECK(sdl::kCenteredOnDisplay == SDL_WINDOWPOS_CENTERED_MASK);
  CHECK(sdl::kRendererVsync == SDL_RENDERER_PRESENTVSYNC);
  CHECK(sdl::kFormatI420 == SDL_PIXELFORMAT_IYUV);
  CHECK(sdl::kFormatRgba == SDL_PIXELFORMAT_RGBA32);
  CHECK(sdl::kTextureStreaming == SDL_TEXTUREACCESS_STREAMING);
  CHECK(sdl::kBlendNone == SDL_BLENDMODE_NONE);
  CHECK(sdl::kBlendAdd == SDL_BLENDMODE_ADD);
  CHECK(sdl::kYuvBt601 == SDL_YUV_CONVERSION_BT601);
  CHECK(sdl::kYuvBt709 == SDL_YUV_CONVERSION_BT709);
  CHECK(sdl::kEventWindow == SDL_WINDOWEVENT);
  CHECK(sdl::kEventKeyDown == SDL_KEYDOWN);
  CHECK(sdl::kWindowExposed == SDL_WINDOWEVENT_EXPOSED);
  CHECK(sdl::kWindowSizeChanged == SDL_WINDOWEVENT_SIZE_CHANGED);
  CHECK(sdl::kWindowEnter == SDL_WINDOWEVENT_ENTER);
  CHECK(sdl::kWindowClose == SDL_WINDOWEVENT_CLOSE);
}
