#include "binding/environment.h"

#include <mutex>
#include <unordered_set>
#include <vector>

namespace playclock::binding {

/// Carries ids to the JavaScript thread. Shared with every waker, so it outlives the environment.
class Environment::Channel {
 public:
  void open(Napi::Env env, const std::shared_ptr<Channel>& self) {
    const auto onWake = Napi::Function::New(
        env, [](const Napi::CallbackInfo& info) { Environment::of(info.Env()).deliver(); });
    function_ = Napi::ThreadSafeFunction::New(env, onWake, "playclock", 0, 1,
                                              [self](Napi::Env) { self->close(); });
    function_.Unref(env);
  }

  void close() {
    const std::lock_guard lock(mutex_);
    closed_ = true;
  }

  void send(std::int64_t id) {
    const std::lock_guard lock(mutex_);
    if (closed_ || !members_.insert(id).second) return;
    ids_.push_back(id);
    if (ids_.size() == 1 && function_.NonBlockingCall() != napi_ok) closed_ = true;
  }

  std::vector<std::int64_t> receive() {
    const std::lock_guard lock(mutex_);
    members_.clear();
    return std::exchange(ids_, {});
  }

  void keepProcessAlive(Napi::Env env, bool keep) {
    const std::lock_guard lock(mutex_);
    if (closed_) return;
    if (keep) {
      function_.Ref(env);
    } else {
      function_.Unref(env);
    }
  }

 private:
  std::mutex mutex_;
  Napi::ThreadSafeFunction function_;
  std::vector<std::int64_t> ids_;
  std::unordered_set<std::int64_t> members_;
  bool closed_ = false;
};

Environment::Environment(Napi::Env env) : env_(env), channel_(std::make_shared<Channel>()) {
  channel_->open(env, channel_);
}

Environment::~Environment() { channel_->close(); }

void Environment::setDispatcher(const Napi::Function& dispatch) {
  dispatch_ = Napi::Persistent(dispatch);
}

Environment::Waker Environment::waker(const Napi::Value& mailboxId) {
  return [channel = channel_, id = toInt64(mailboxId)] { channel->send(id); };
}

Environment::Waker Environment::once(std::function<void(Napi::Env)> callback) {
  if (callbacks_.empty()) channel_->keepProcessAlive(env_, true);
  callbacks_.emplace(--lastCallbackId_, std::move(callback));
  return [channel = channel_, id = lastCallbackId_] { channel->send(id); };
}

void Environment::deliver() {
  for (const std::int64_t id : channel_->receive()) {
    if (id > 0) {
      dispatch_.Call({toJs(env_, id)});
    } else if (const auto entry = callbacks_.extract(id)) {
      if (callbacks_.empty()) channel_->keepProcessAlive(env_, false);
      entry.mapped()(env_);
    }
  }
}

}  // namespace playclock::binding
