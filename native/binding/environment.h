#pragma once

#include <napi.h>

#include <functional>
#include <memory>
#include <optional>
#include <type_traits>
#include <unordered_map>
#include <utility>

#include "binding/convert.h"
#include "core/error.h"
#include "core/pool.h"
#include "core/units.h"

namespace playclock::binding {

/// The addon's state for one JavaScript thread, and the only way back to that thread from others.
/// Its methods are for that thread alone.
class Environment {
 public:
  /// Callable from any thread but the audio callback, even after the environment has gone.
  using Waker = std::function<void()>;

  static Environment& of(Napi::Env env) { return *env.GetInstanceData<Environment>(); }

  explicit Environment(Napi::Env env);
  ~Environment();
  Environment(const Environment&) = delete;
  Environment& operator=(const Environment&) = delete;

  /// Sets the function that is given the id of each woken mailbox.
  void setDispatcher(const Napi::Function& dispatch);

  /// Wakes the JavaScript `Mailbox` whose id is given. Wake-ups coalesce and carry nothing: the
  /// mailbox's owner asks for the news. They do not keep the process alive.
  Waker waker(const Napi::Value& mailboxId);

  /// Runs `work()` on the pool, and resolves with `convert(env, itsResult)` or rejects with its
  /// `Error`. The process stays alive meanwhile.
  template <typename Work, typename Convert>
  Napi::Promise runAsync(Work work, Convert convert) {
    struct Outcome {
      std::optional<std::invoke_result_t<Work>> value;
      std::optional<Error> error;
    };
    const auto outcome = std::make_shared<Outcome>();
    const auto deferred = Napi::Promise::Deferred::New(env_);
    Waker done = once([outcome, deferred, convert = std::move(convert)](Napi::Env env) {
      if (outcome->error) {
        deferred.Reject(toJs(env, *outcome->error));
      } else if (outcome->value) {
        deferred.Resolve(convert(env, std::move(*outcome->value)));
      }
    });
    Pool::shared().post(monotonicNanos(),
                        [outcome, work = std::move(work), done = std::move(done)] {
                          try {
                            outcome->value.emplace(work());
                          } catch (const std::exception& exception) {
                            outcome->error = Error::from(exception);
                          }
                          done();
                        });
    return deferred.Promise();
  }

  /// Runs `callback` on this thread when the waker is first called, and keeps the process alive
  /// until then.
  Waker once(std::function<void(Napi::Env)> callback);

 private:
  class Channel;

  void deliver();

  Napi::Env env_;
  std::shared_ptr<Channel> channel_;
  Napi::FunctionReference dispatch_;
  // Mailbox ids are positive; these callbacks take the negative ones.
  std::unordered_map<std::int64_t, std::function<void(Napi::Env)>> callbacks_;
  std::int64_t lastCallbackId_ = 0;
};

}  // namespace playclock::binding
