#include <mutex>
#include <utility>
#include <vector>

#include "binding/environment.h"
#include "binding/exports.h"
#include "core/log.h"

namespace playclock::binding {
namespace {

// A damaged file can make a decoder complain of every packet. Past this many, messages are dropped
// until JavaScript has taken some.
constexpr std::size_t kMaxWaiting = 1000;

const char* toString(LogLevel level) {
  if (level == LogLevel::Error) return "error";
  return level == LogLevel::Warning ? "warning" : "info";
}

class LogWrap final : public Napi::ObjectWrap<LogWrap> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Log", {InstanceMethod<&LogWrap::take>("take")});
  }

  explicit LogWrap(const Napi::CallbackInfo& info)
      : ObjectWrap(info),
        sink_([this, wake = Environment::of(info.Env()).waker(info[0])](const LogMessage& message) {
          const std::lock_guard lock(mutex_);
          if (waiting_.size() < kMaxWaiting) waiting_.push_back(message);
          if (waiting_.size() == 1) wake();
        }) {}

 private:
  Napi::Value take(const Napi::CallbackInfo& info) {
    std::unique_lock lock(mutex_);
    const std::vector<LogMessage> messages = std::exchange(waiting_, {});
    lock.unlock();
    Napi::Array list = Napi::Array::New(info.Env());
    for (const LogMessage& message : messages) {
      Napi::Object entry = Napi::Object::New(info.Env());
      entry.Set("library", message.library);
      entry.Set("level", toString(message.level));
      entry.Set("text", message.text);
      list.Set(list.Length(), entry);
    }
    return list;
  }

  std::mutex mutex_;
  std::vector<LogMessage> waiting_;
  LogSink sink_;  // Last, so that it goes first.
};

}  // namespace

void exportLog(Napi::Env env, Napi::Object exports) { exports.Set("Log", LogWrap::define(env)); }

}  // namespace playclock::binding
