#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/cancel_token.h"
#include "core/pcm_stream.h"
#include "timeline/item_readers.h"
#include "timeline/pausable_resampler.h"
#include "timeline/play.h"

namespace playclock {

class Timeline;

/// Neighbouring plays of one sample rate. They are joined and crossfaded at that rate, and pass
/// through one resampler, so a join leaves no trace. The resampler's phase is fixed by the run's
/// origin, so each output frame is the same however it was reached.
class Run {
 public:
  /// The run that `play` belongs to.
  Run(Timeline& timeline, ItemReaders& readers, PcmFormat output, const Play& play,
      CancelToken cancel);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;
  ~Run() = default;

  [[nodiscard]] bool includes(const Play& play) const {
    return play.sampleRate == rate_ && play.originTicks == originTicks_;
  }

  /// Forgets what it has read ahead, and gets ready to give that frame of the media.
  void seek(std::int64_t mediaFrame);
  /// Gives at least one frame from `mediaFrame` on, which is silence where the run has no sound.
  std::size_t read(std::int64_t mediaFrame, std::span<float> samples);
  /// The frames from `mediaFrame` on that the resampler holds back for want of input.
  std::span<const float> peekHeld(std::int64_t mediaFrame) {
    const bool next = nextMediaFrame_ == mediaFrame && framesToDrop_ == 0 && !ended_;
    if (!next) return {};
    return resampler_ ? resampler_->peekHeld() : readers_.peekHeld();
  }
  /// Whether `read` will soon need another item.
  [[nodiscard]] bool nearJoin() const;

 private:
  std::size_t pull(std::span<float> samples);
  void lookUp();
  std::size_t readPlays(std::span<float> samples);
  std::size_t readPlay(const Play& play, std::int64_t frame, std::span<float> samples);
  void fade(std::span<float> samples, bool incoming) const;
  [[nodiscard]] std::int64_t toFrame(std::int64_t ticks) const;

  Timeline& timeline_;
  ItemReaders& readers_;
  const CancelToken cancel_;
  const std::size_t channels_;
  const int outputRate_;
  const int rate_;
  const std::int64_t originTicks_;
  std::optional<PausableResampler> resampler_;

  // At the output's rate.
  std::optional<std::int64_t> nextMediaFrame_;
  std::int64_t framesToDrop_ = 0;

  // At the run's own rate, from its origin.
  std::int64_t frame_ = 0;
  std::int64_t firstNeeded_ = 0;
  std::int64_t seekTarget_ = 0;
  std::int64_t spanEnd_ = 0;
  Span span_;
  std::uint64_t epoch_ = 0;
  std::uint64_t revision_ = 0;
  bool ended_ = false;
  std::vector<float> outgoing_;
};

}  // namespace playclock
