#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "mix/filler.h"
#include "mix/mixer.h"
#include "mix/steered_take.h"

namespace playclock {

/// One Player's sound on one output: a filler, a ring, and a take for each start. It belongs to
/// the JavaScript thread, and none of its methods waits. Positions are indexes into the ring, which
/// count output frames from the last cue.
class Voice {
 public:
  struct Setup {
    std::shared_ptr<Mixer> mixer;
    std::shared_ptr<Strip> strip;
    Filler::Setup filler;
    Ring::Length ringLength = Ring::Length::Full;
  };

  explicit Voice(Setup setup);
  ~Voice();
  Voice(const Voice&) = delete;
  Voice& operator=(const Voice&) = delete;

  /// Stops, and begins a new ring whose index 0 is `mediaFrame`. It comes before any start.
  void cue(std::int64_t mediaFrame, double rate);
  [[nodiscard]] bool isCued() const noexcept { return ring_ != nullptr; }
  /// While stopped: moves `reached` forwards, by less than the ring holds.
  void skipTo(std::int64_t index) noexcept { heldIndex_ = index; }
  /// Says whether a read can stall. If it can, later takes halt when they run dry.
  void setCanStall(bool canStall) noexcept { canStall_ = canStall; }

  /// Each plays on from `reached`, and no further than `limitIndex`.
  void startAt(std::int64_t frame, std::int64_t limitIndex);
  /// Returns the output frame that it starts on: the first that is not yet mixed.
  std::int64_t startSoon(std::int64_t limitIndex);
  void startSteered(const Course& course, std::int64_t maxErrorFrames, std::int64_t limitIndex);
  void steer(const Course& course);
  void setLimit(std::int64_t index);
  /// Returns `reached`, which is then final.
  std::int64_t stop();

  /// The index after the last frame mixed.
  [[nodiscard]] std::int64_t reached() const noexcept;
  [[nodiscard]] std::int64_t written() const noexcept { return ring_ ? ring_->written() : 0; }
  [[nodiscard]] bool starved() const noexcept { return take_ && take_->starved(); }
  [[nodiscard]] Strip& strip() const noexcept { return *setup_.strip; }
  [[nodiscard]] Filler& filler() const noexcept { return *filler_; }

  void setTapped(bool tapped);
  /// Null unless it is tapped.
  [[nodiscard]] Tap* tap() const noexcept { return tap_.get(); }

  /// For an output that mixes on this thread, before it mixes up to `frame`: sets decoding going,
  /// and returns the index that must be written first, if it is not yet.
  std::optional<std::int64_t> prepare(std::int64_t frame);

 private:
  [[nodiscard]] Take::Setup takeSetup(std::int64_t limitIndex) const;
  void play(std::shared_ptr<Take> take);
  void foreseeLeap();

  const Setup setup_;
  std::shared_ptr<Filler> filler_;
  std::shared_ptr<Ring> ring_;
  std::shared_ptr<Tap> tap_;
  std::shared_ptr<Take> take_;
  std::int64_t heldIndex_ = 0;
  bool canStall_ = false;
};

}  // namespace playclock
