#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <type_traits>

/// The part of SDL2's binary interface that the window uses. It is declared here, and the library
/// is loaded on demand, so that neither building nor running without a window needs SDL. A native
/// test compares it with SDL's own headers.
namespace playclock::video::sdl {

struct Window;
struct Renderer;
struct Texture;

struct Rect {
  int x, y, w, h;
};

struct FloatRect {
  float x, y, w, h;
};

struct RendererInfo {
  const char* name;
  std::uint32_t flags;
  std::uint32_t formatCount;
  std::array<std::uint32_t, 16> formats;
  int maxTextureWidth;
  int maxTextureHeight;
};

/// The fields of window and keyboard events.
struct alignas(8) Event {
  std::uint32_t type;
  std::uint32_t timestamp;
  std::uint32_t windowId;
  std::uint8_t windowEvent;
  std::int32_t scancode;
  std::int32_t key;
  std::array<std::uint8_t, 32> rest;
};

constexpr std::uint32_t kWindowFullscreenDesktop = 0x1001;
constexpr std::uint32_t kWindowBorderless = 0x10;
constexpr std::uint32_t kWindowResizable = 0x20;
constexpr std::uint32_t kWindowHighDpi = 0x2000;
constexpr int kCenteredOnDisplay = 0x2FFF0000;
constexpr std::uint32_t kRendererVsync = 0x4;
constexpr std::uint32_t kFormatI420 = 0x56555949;
constexpr std::uint32_t kFormatRgba = 0x16762004;  // In byte order, on a little-endian machine.
constexpr int kTextureStreaming = 1;
constexpr int kBlendNone = 0;
constexpr int kBlendAdd = 2;
constexpr int kYuvBt601 = 1;
constexpr int kYuvBt709 = 2;
constexpr std::uint32_t kEventWindow = 0x200;
constexpr std::uint32_t kEventKeyDown = 0x300;
constexpr std::uint8_t kWindowExposed = 3;
constexpr std::uint8_t kWindowSizeChanged = 6;
constexpr std::uint8_t kWindowEnter = 10;
constexpr std::uint8_t kWindowClose = 14;

// Each function's name without its `SDL_`, and its type. The newest came with SDL 2.0.10.
#define PLAYCLOCK_SDL_FUNCTIONS(X)                                                              \
  X(GetError, const char*())                                                                    \
  X(SetHint, int(const char*, const char*))                                                     \
  X(LogSetOutputFunction, void(void (*)(void*, int, int, const char*), void*))                  \
  X(VideoInit, int(const char*))                                                                \
  X(VideoQuit, void())                                                                          \
  X(GetNumVideoDisplays, int())                                                                 \
  X(GetDisplayBounds, int(int, Rect*))                                                          \
  X(CreateWindow, Window*(const char*, int, int, int, int, std::uint32_t))                      \
  X(DestroyWindow, void(Window*))                                                               \
  X(GetWindowID, std::uint32_t(Window*))                                                        \
  X(SetWindowSize, void(Window*, int, int))                                                     \
  X(SetWindowPosition, void(Window*, int, int))                                                 \
  X(ShowCursor, int(int))                                                                       \
  X(PollEvent, int(Event*))                                                                     \
  X(GetKeyName, const char*(std::int32_t))                                                      \
  X(CreateRenderer, Renderer*(Window*, int, std::uint32_t))                                     \
  X(DestroyRenderer, void(Renderer*))                                                           \
  X(GetRendererInfo, int(Renderer*, RendererInfo*))                                             \
  X(GetRendererOutputSize, int(Renderer*, int*, int*))                                          \
  X(SetRenderDrawColor, int(Renderer*, std::uint8_t, std::uint8_t, std::uint8_t, std::uint8_t)) \
  X(RenderClear, int(Renderer*))                                                                \
  X(RenderCopyExF,                                                                              \
    int(Renderer*, Texture*, const Rect*, const FloatRect*, double, const void*, int))          \
  X(RenderCopyF, int(Renderer*, Texture*, const Rect*, const FloatRect*))                       \
  X(RenderFlush, int(Renderer*))                                                                \
  X(RenderPresent, void(Renderer*))                                                             \
  X(SetYUVConversionMode, void(int))                                                            \
  X(CreateTexture, Texture*(Renderer*, std::uint32_t, int, int, int))                           \
  X(DestroyTexture, void(Texture*))                                                             \
  X(SetTextureBlendMode, int(Texture*, int))                                                    \
  X(SetTextureColorMod, int(Texture*, std::uint8_t, std::uint8_t, std::uint8_t))                \
  X(UpdateTexture, int(Texture*, const Rect*, const void*, int))                                \
  X(UpdateYUVTexture, int(Texture*, const Rect*, const std::uint8_t*, int, const std::uint8_t*, \
                          int, const std::uint8_t*, int))

/// SDL's functions. Only the display thread may call them.
struct Api {
#define PLAYCLOCK_SDL_DECLARE(name, ...) std::add_pointer_t<__VA_ARGS__> name = nullptr;
  PLAYCLOCK_SDL_FUNCTIONS(PLAYCLOCK_SDL_DECLARE)
#undef PLAYCLOCK_SDL_DECLARE
};

/// Loads the library the first time that it succeeds, for good. Throws a `Device` error.
const Api& load(const std::string& library);

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

}  // namespace playclock::video::sdl
