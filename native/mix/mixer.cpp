#include "mix/mixer.h"

#include <algorithm>
#include <utility>

namespace playclock {

Mixer::~Mixer() {
  release(arrivals_.load());
  release(first_);
  collect();
}

void Mixer::add(std::shared_ptr<Take> take) noexcept {
  Take* const added = take.get();
  added->self_ = std::move(take);
  push(arrivals_, added);
}

void Mixer::collect() noexcept { release(finished_.exchange(nullptr)); }

void Mixer::mix(std::span<float> samples, std::int64_t frame, std::int64_t frames) noexcept {
  const Block block{samples.data(), frame, frames, nextFrame_.exchange(frame + frames) == frame};
  admitArrivals();
  std::fill(samples.begin(), samples.end(), 0.0F);
  for (Take* take = first_; take != nullptr;) {
    Take* const next = take->next_;
    if (!take->play(block)) {
      unlink(take);
      push(finished_, take);
    }
    take = next;
  }
}

void Mixer::push(std::atomic<Take*>& stack, Take* take) noexcept {
  take->next_ = stack.load();
  while (!stack.compare_exchange_weak(take->next_, take)) {
  }
}

void Mixer::release(Take* list) noexcept {
  while (list != nullptr) {
    const std::shared_ptr<Take> take = std::move(list->self_);
    list = take->next_;
  }
}

void Mixer::admitArrivals() noexcept {
  // The newest comes first, and usually belongs just before the one placed last.
  Take* after = last_;
  for (Take* take = arrivals_.exchange(nullptr); take != nullptr;) {
    Take* const next = take->next_;
    const std::int64_t order = take->strip().order();
    const Take* const following = after != nullptr ? after->next_ : first_;
    if (following != nullptr && following->strip().order() < order) after = last_;
    while (after != nullptr && after->strip().order() > order) after = after->previous_;
    link(take, after);
    take = next;
  }
}

void Mixer::link(Take* take, Take* after) noexcept {
  Take*& before = after != nullptr ? after->next_ : first_;
  take->previous_ = after;
  take->next_ = before;
  (before != nullptr ? before->previous_ : last_) = take;
  before = take;
}

void Mixer::unlink(Take* take) noexcept {
  (take->previous_ != nullptr ? take->previous_->next_ : first_) = take->next_;
  (take->next_ != nullptr ? take->next_->previous_ : last_) = take->previous_;
}

}  // namespace playclock
