#include "core/cancel_token.h"

#include "core/error.h"

namespace playclock {

CancelToken::Subscription::Subscription(const CancelToken& token, std::function<void()> wake)
    : state_(token.state_) {
  const std::lock_guard lock(state_->mutex);
  entry_ = state_->wakers.insert(state_->wakers.end(), std::move(wake));
}

CancelToken::Subscription::~Subscription() {
  const std::lock_guard lock(state_->mutex);
  state_->wakers.erase(entry_);
}

void CancelToken::cancel() const {
  state_->cancelled.store(true);
  const std::lock_guard lock(state_->mutex);
  for (const auto& wake : state_->wakers) wake();
}

void CancelToken::throwIfCancelled() const {
  if (cancelled()) throw Error(ErrorKind::Cancelled, "cancelled");
}

}  // namespace playclock
