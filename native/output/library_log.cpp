#include "output/library_log.h"

#include <dlfcn.h>

#include <array>
#include <cstdarg>
#include <cstdio>
#include <mutex>
#include <string_view>

#include "core/log.h"

#if defined(__linux__)
// Present where PortAudio is linked in. Debian's shared library hides it.
// NOLINTNEXTLINE(readability-identifier-naming): the name is PortAudio's.
extern "C" __attribute__((weak)) void PaUtil_SetDebugPrintFunction(void (*print)(const char*));
#endif

namespace playclock {
namespace {

#if defined(__linux__)

void note(const char* library, std::string_view text) noexcept {
  try {
    log(library, LogLevel::Info, text);
  } catch (...) {  // NOLINT(bugprone-empty-catch): a lost message must not unwind through C.
  }
}

// NOLINTNEXTLINE(cert-dcl50-cpp): ALSA's handler is variadic.
void onAlsaMessage(const char* /*file*/, int /*line*/, const char* /*function*/, int /*error*/,
                   const char* format, ...) {
  std::array<char, 512> text{};
  va_list arguments;
  va_start(arguments, format);
  // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): va_start is just above.
  const int length = std::vsnprintf(text.data(), text.size(), format, arguments);
  va_end(arguments);
  if (length > 0) note("alsa", text.data());
}

/// Calls a library's setter, if the library is there. The handle is kept, so the handler stays.
template <typename Handler>
void setHandler(const char* library, int flags, const char* setter, Handler handler) {
  void* const handle = dlopen(library, RTLD_LAZY | flags);
  void* const symbol = handle != nullptr ? dlsym(handle, setter) : nullptr;
  if (symbol != nullptr) reinterpret_cast<void (*)(Handler)>(symbol)(handler);
}

/// The shared PortAudio writes its failed expressions to C's `stderr` and has no switch for it.
/// glibc lets a program replace that stream: ours takes those lines and passes on all others.
void filterStandardError() {
#if defined(__GLIBC__)
  cookie_io_functions_t functions{};
  functions.write = [](void* original, const char* bytes, std::size_t size) -> ssize_t {
    const std::string_view text(bytes, size);
    if (text.starts_with("Expression '") && text.find("' failed in '") != std::string_view::npos) {
      note("portaudio", text);
      return static_cast<ssize_t>(size);
    }
    return static_cast<ssize_t>(std::fwrite(bytes, 1, size, static_cast<FILE*>(original)));
  };
  FILE* const filter = fopencookie(stderr, "w", functions);
  if (filter == nullptr || std::setvbuf(filter, nullptr, _IONBF, 0) != 0) return;
  filter->_fileno = fileno(stderr);
  stderr = filter;
#endif
}

void captureJack(int flags) {
  const auto onJackMessage = +[](const char* text) { note("jack", text); };
  setHandler("libjack.so.0", flags, "jack_set_error_function", onJackMessage);
  setHandler("libjack.so.0", flags, "jack_set_info_function", onJackMessage);
}

void capture() {
  setHandler("libasound.so.2", 0, "snd_lib_error_set_handler", &onAlsaMessage);
  captureJack(RTLD_NOLOAD);
  if (PaUtil_SetDebugPrintFunction != nullptr) {
    PaUtil_SetDebugPrintFunction([](const char* text) { note("portaudio", text); });
  } else {
    filterStandardError();
  }
}

#else

void captureJack(int /*flags*/) {}
void capture() {}

#endif

}  // namespace

void captureJackLogs() noexcept { captureJack(0); }

void captureAudioLibraryLogs() {
  static std::once_flag once;
  std::call_once(once, capture);
}

}  // namespace playclock
