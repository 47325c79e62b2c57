#pragma once

#include <atomic>
#include <functional>
#include <list>
#include <memory>
#include <mutex>

namespace playclock {

/// Tells work on another thread to give up. Copies share one flag. Any thread but the audio
/// callback may use it.
class CancelToken {
  struct State {
    std::atomic<bool> cancelled{false};
    std::mutex mutex;
    std::list<std::function<void()>> wakers;
  };

 public:
  /// While it lives, `cancel` calls `wake`, so that a blocked thread can look at the flag. Create
  /// and destroy it without holding any lock that `wake` takes.
  class Subscription {
   public:
    Subscription(const CancelToken& token, std::function<void()> wake);
    ~Subscription();
    Subscription(const Subscription&) = delete;
    Subscription& operator=(const Subscription&) = delete;

   private:
    std::shared_ptr<State> state_;
    std::list<std::function<void()>>::iterator entry_;
  };

  void cancel() const;
  [[nodiscard]] bool cancelled() const noexcept { return state_->cancelled.load(); }
  void throwIfCancelled() const;

 private:
  std::shared_ptr<State> state_ = std::make_shared<State>();
};

}  // namespace playclock
