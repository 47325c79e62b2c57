#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/pcm_stream.h"
#include "timeline/sequencer.h"

namespace playclock {

/// Plays a sequencer backwards, by reading ever earlier blocks forwards. Seeks are exact, so the
/// blocks fit together.
class Reverser {
 public:
  /// Begins with the frame before `mediaFrame`.
  Reverser(Sequencer& sequencer, PcmFormat format, std::int64_t mediaFrame);

  /// Returns 0 at media time 0.
  std::size_t read(std::span<float> samples);

 private:
  void loadBlock();

  Sequencer& sequencer_;
  const std::size_t channels_;
  const std::int64_t blockFrames_;
  std::int64_t blockStart_;
  std::vector<float> block_;  // What is left of it, in forward order.
};

}  // namespace playclock
