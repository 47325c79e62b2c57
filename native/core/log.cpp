#include "core/log.h"

#include <mutex>
#include <vector>

namespace playclock {
namespace {

struct Sinks {
  std::mutex mutex;
  std::vector<const LogSink*> all;
};

Sinks& sinks() {
  static auto* const instance = new Sinks();  // Never destroyed: threads may log during exit.
  return *instance;
}

}  // namespace

void log(const char* library, LogLevel level, std::string_view text) {
  text = text.substr(0, text.find_last_not_of(" \r\n") + 1);
  if (text.empty()) return;
  const std::lock_guard lock(sinks().mutex);
  for (const LogSink* sink : sinks().all) sink->receive_({library, level, std::string(text)});
}

LogSink::LogSink(std::function<void(const LogMessage&)> receive) : receive_(std::move(receive)) {
  const std::lock_guard lock(sinks().mutex);
  sinks().all.push_back(this);
}

LogSink::~LogSink() {
  const std::lock_guard lock(sinks().mutex);
  std::erase(sinks().all, this);
}

}  // namespace playclock
