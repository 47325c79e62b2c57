#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/cancel_token.h"
#include "core/pcm_stream.h"
#include "timeline/item_readers.h"
#include "timeline/look_ahead.h"
#include "timeline/play.h"
#include "timeline/run.h"

namespace playclock {

class Timeline;

/// A timeline's sound in the output's format, forwards at rate 1. One pool thread at a time uses
/// it.
class Sequencer {
 public:
  Sequencer(std::shared_ptr<Timeline> timeline, PcmFormat format, const CancelToken& cancel);

  /// Returns the position in force, which is the end if the media ends before `mediaFrame`.
  std::int64_t seek(std::int64_t mediaFrame);
  /// As `PcmStream::read`.
  std::size_t read(std::span<float> samples);
  /// As `PcmStream::peekHeld`.
  std::optional<std::span<const float>> peekHeld();
  /// Whether to open the next items ahead of time.
  void setLookingAhead(bool lookingAhead) { lookingAhead_ = lookingAhead; }
  /// True from a jump until the seek that follows it. Reads give silence meanwhile.
  [[nodiscard]] bool stale() const;

 private:
  std::size_t readSome(std::span<float> samples);
  std::size_t mixRuns(std::span<float> samples);
  /// Returns whether the same runs are on as before.
  bool lookUp();
  void lookAhead();
  [[nodiscard]] bool wouldWait() const;

  const std::shared_ptr<Timeline> timeline_;
  const PcmFormat format_;
  const std::size_t channels_;
  const CancelToken cancel_;
  const std::shared_ptr<LookAhead> lookAhead_;
  ItemReaders readers_;
  std::vector<std::unique_ptr<Run>> runs_;
  std::vector<float> scratch_;

  std::int64_t position_ = 0;
  Span span_;
  std::int64_t spanEnd_ = 0;
  std::optional<std::uint64_t> epoch_;
  std::uint64_t revision_ = 0;
  std::optional<std::uint64_t> revisionAtSeek_;
  std::int64_t framesSinceSweep_ = 0;
  std::int64_t lookAheadAt_ = kOpenEnd;
  std::optional<std::pair<std::int64_t, std::uint64_t>> lookedAheadFrom_;  // Start and revision.
  bool lookingAhead_ = true;
};

}  // namespace playclock
