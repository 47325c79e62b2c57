#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>

#include "mix/take.h"

namespace playclock {

/// Sums the takes of one output. One thread at a time calls `mix`; any may call the rest.
class Mixer {
 public:
  Mixer() = default;
  ~Mixer();
  Mixer(const Mixer&) = delete;
  Mixer& operator=(const Mixer&) = delete;

  /// Plays `take` until it is stopped. If `nextFrame` reads the same before and after this call,
  /// the take is in time for that frame.
  void add(std::shared_ptr<Take> take) noexcept;
  /// The first frame that no call of `mix` has begun on.
  [[nodiscard]] std::int64_t nextFrame() const noexcept { return nextFrame_.load(); }
  /// Frees the takes that `mix` is done with.
  void collect() noexcept;

  /// Fills `samples` with `frames` frames from `frame`, which is `nextFrame` or later.
  ///
  /// This is the audio callback's work: it never locks, allocates, frees, logs or does I/O.
  void mix(std::span<float> samples, std::int64_t frame, std::int64_t frames) noexcept;

 private:
  static void push(std::atomic<Take*>& stack, Take* take) noexcept;
  static void release(Take* list) noexcept;
  void admitArrivals() noexcept;
  void link(Take* take, Take* after) noexcept;
  void unlink(Take* take) noexcept;

  std::atomic<Take*> arrivals_{nullptr};
  std::atomic<Take*> finished_{nullptr};
  std::atomic<std::int64_t> nextFrame_{0};
  Take* first_ = nullptr;
  Take* last_ = nullptr;
};

}  // namespace playclock
