#pragma once

#include <cstdint>
#include <mutex>
#include <vector>

#include "mix/ring.h"
#include "mix/sample_pages.h"

namespace playclock {

/// A longer copy of a ring's frames, under the same indexes, from which the application takes what
/// has been played. The ring's writer fills it, so the audio callback has no part in it.
class Tap {
 public:
  struct Excerpt {
    std::int64_t index = 0;
    std::vector<float> samples;
  };

  explicit Tap(PcmFormat format);

  /// The ring's writer: catches up with what the ring holds now.
  void follow(const Ring& ring);
  /// Any thread: the first `maxFrames` that are still here of those from `from` up to `until`.
  Excerpt read(std::int64_t from, std::int64_t until, std::int64_t maxFrames);

 private:
  const int channels_;
  const std::int64_t capacity_;
  std::mutex mutex_;
  SamplePages samples_;
  std::int64_t begin_ = 0;
  std::int64_t end_ = 0;
};

}  // namespace playclock
