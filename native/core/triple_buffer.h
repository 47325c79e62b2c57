#pragma once

#include <array>
#include <atomic>

namespace playclock {

/// Hands the newest value from one thread to one other, neither of which ever waits.
template <typename T>
class TripleBuffer {
 public:
  /// Writer.
  void publish(const T& value) noexcept {
    slots_[back_] = value;
    back_ = middle_.exchange(back_ | kFresh) & kSlot;
  }

  /// Reader. Moves `current` on to the newest value, and says whether there was one.
  bool update() noexcept {
    if ((middle_.load() & kFresh) == 0) return false;
    front_ = middle_.exchange(front_) & kSlot;
    return true;
  }

  /// Reader.
  [[nodiscard]] const T& current() const noexcept { return slots_[front_]; }

 private:
  static constexpr unsigned kSlot = 3;
  static constexpr unsigned kFresh = 4;

  std::array<T, 3> slots_{};
  unsigned back_ = 0;
  std::atomic<unsigned> middle_{1};
  unsigned front_ = 2;
};

}  // namespace playclock
