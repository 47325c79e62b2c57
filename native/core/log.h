#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace playclock {

enum class LogLevel : std::uint8_t { Error, Warning, Info };

struct LogMessage {
  const char* library;  ///< "ffmpeg", "portaudio", "alsa", "jack", "sdl" or "playclock".
  LogLevel level;
  std::string text;
};

/// Passes a message to every `LogSink`, and nowhere else. Any thread but the audio callback.
void log(const char* library, LogLevel level, std::string_view text);

/// Receives every message while it lives, on the thread that logged it.
class LogSink {
 public:
  explicit LogSink(std::function<void(const LogMessage&)> receive);
  ~LogSink();
  LogSink(const LogSink&) = delete;
  LogSink& operator=(const LogSink&) = delete;

 private:
  friend void log(const char* library, LogLevel level, std::string_view text);
  std::function<void(const LogMessage&)> receive_;
};

}  // namespace playclock
