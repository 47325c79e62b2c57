#include "video/sdl.h"

#include <dlfcn.h>

#include <optional>

#include "core/error.h"
#include "core/log.h"

namespace playclock::video::sdl {
namespace {

constexpr int kPriorityWarning = 4;

[[noreturn]] void refuse(const std::string& reason) {
  throw Error(ErrorKind::Device,
              "Cannot open a window: " + reason +
                  ". Install SDL 2.0.10 or later (Debian and Ubuntu: apt install libsdl2-2.0-0), "
                  "or set PLAYCLOCK_SDL to its library");
}

template <typename Function>
void bind(void* handle, const char* name, Function*& function) {
  function = reinterpret_cast<Function*>(dlsym(handle, name));
  if (function == nullptr) refuse(std::string("this SDL2 has no ") + name);
}

void forwardLog(void* /*context*/, int /*category*/, int priority, const char* text) noexcept {
  try {
    log("sdl", priority >= kPriorityWarning ? LogLevel::Warning : LogLevel::Info, text);
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): only the message is lost.
  }
}

}  // namespace

const Api& load(const std::string& library) {
#ifdef __APPLE__
  throw Error(ErrorKind::Device,
              "Cannot open a window: macOS draws only on the main thread, which Node.js has");
#endif
  static std::optional<Api> loaded;
  if (loaded) return *loaded;

  // It is never unloaded: the graphics drivers that it loads register handlers for the exit.
  void* const handle = dlopen(library.c_str(), RTLD_NOW | RTLD_LOCAL);
  // NOLINTNEXTLINE(concurrency-mt-unsafe): the message is kept for each thread.
  if (handle == nullptr) refuse(std::string("SDL2 did not load (") + dlerror() + ")");
  Api api;
#define PLAYCLOCK_SDL_BIND(name, ...) bind(handle, "SDL_" #name, api.name);
  PLAYCLOCK_SDL_FUNCTIONS(PLAYCLOCK_SDL_BIND)
#undef PLAYCLOCK_SDL_BIND

  api.LogSetOutputFunction(forwardLog, nullptr);
  api.SetHint("SDL_NO_SIGNAL_HANDLERS", "1");
  api.SetHint("SDL_RENDER_SCALE_QUALITY", "linear");
  api.SetHint("SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS", "0");
  api.SetHint("SDL_VIDEO_X11_NET_WM_BYPASS_COMPOSITOR", "0");
  return loaded.emplace(api);
}

}  // namespace playclock::video::sdl
