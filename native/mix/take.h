#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "mix/ring.h"
#include "mix/strip.h"

namespace playclock {

/// One run of a voice, from a start to a stop. JavaScript makes and stops it; the audio callback
/// mixes it.
///
/// Before the callback mixes frames it moves a gate past them, and stopping closes that gate. So
/// `stop` knows at once, with no lock and no wait, exactly which frames will be heard.
class Take {
 public:
  struct Setup {
    std::shared_ptr<Ring> ring;
    std::shared_ptr<Strip> strip;
    std::int64_t firstIndex = 0;
    std::int64_t limitIndex = Ring::kEndless;
    /// When the ring runs dry: halt there, or else keep time in silence and count an underrun.
    bool haltsWhenDry = false;
  };

  virtual ~Take() = default;
  Take(const Take&) = delete;
  Take& operator=(const Take&) = delete;

  /// The ring index after the last frame mixed.
  [[nodiscard]] std::int64_t reached() const noexcept { return gate_.load() >> kFlagBits; }
  [[nodiscard]] bool starved() const noexcept { return (gate_.load() & kStarved) != 0; }
  [[nodiscard]] std::int64_t limit() const noexcept { return limit_.load(); }
  void setLimit(std::int64_t index) noexcept { limit_.store(index); }
  /// Mixes nothing more, and returns `reached`.
  std::int64_t stop() noexcept { return gate_.fetch_or(kClosed) >> kFlagBits; }
  /// Stops, and returns true, only if nothing has been mixed.
  bool withdraw() noexcept;

  /// The ring index that is due at an output frame. For the thread that made the take.
  [[nodiscard]] virtual std::int64_t dueIndex(std::int64_t frame) const noexcept = 0;
  /// How far from `dueIndex` it may read.
  [[nodiscard]] virtual std::int64_t slackFrames() const noexcept { return 0; }

 protected:
  /// Unless it is `punctual`, a take that begins on an empty ring joins in when frames arrive.
  Take(Setup setup, bool punctual) noexcept;

  /// What may be mixed of a stretch of the ring.
  struct Grant {
    std::int64_t until;    ///< Sound up to this index, and silence after.
    std::int64_t written;  ///< The ring is readable below this.
  };

  /// Callback: asks to play from ring index `from` up to `until`, reading `reach` frames further.
  Grant pass(std::int64_t from, std::int64_t until, std::int64_t reach) noexcept;
  /// Callback: the ring may be behind through no fault of its source, as after a jump.
  void rejoin() noexcept { fed_ = false; }
  virtual void mix(const Block& block) noexcept = 0;

  [[nodiscard]] Ring& ring() const noexcept { return *setup_.ring; }
  [[nodiscard]] Strip& strip() const noexcept { return *setup_.strip; }
  [[nodiscard]] std::int64_t firstIndex() const noexcept { return setup_.firstIndex; }

 private:
  friend class Mixer;
  static constexpr int kFlagBits = 2;
  static constexpr std::int64_t kClosed = 1;
  static constexpr std::int64_t kStarved = 2;

  /// Callback: returns false once the take is stopped.
  bool play(const Block& block) noexcept;

  const Setup setup_;
  std::atomic<std::int64_t> gate_;
  std::atomic<std::int64_t> limit_;
  bool begun_ = false;
  bool fed_;

  // The mixer's lists are made of the takes themselves, so that it never allocates.
  std::shared_ptr<Take> self_;
  Take* next_ = nullptr;
  Take* previous_ = nullptr;
};

/// A take on the output's own time base: one ring frame for each output frame, unchanged.
class ExactTake final : public Take {
 public:
  /// The first index is due at `startFrame`. If the mixer is already past it, the take joins at
  /// the index that is due, unless it is `punctual`, in which case it never plays.
  ExactTake(Setup setup, std::int64_t startFrame, bool punctual) noexcept;

  [[nodiscard]] std::int64_t dueIndex(std::int64_t frame) const noexcept override {
    return firstIndex() + (frame - startFrame_);
  }

 private:
  void mix(const Block& block) noexcept override;

  const std::int64_t startFrame_;
  bool punctual_;
};

}  // namespace playclock
