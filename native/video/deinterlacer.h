#pragma once

#include <deque>
#include <optional>

#include "video/filter_chain.h"
#include "video/picture.h"

namespace playclock::video {

/// Makes one progressive picture of each interlaced one, and passes the others on unchanged. From
/// the first interlaced picture on, it gives each out one picture late.
class Deinterlacer {
 public:
  void push(Picture picture);
  /// Says that no picture follows.
  void finish();
  std::optional<Picture> pull();
  /// Forgets the pictures that it holds.
  void reset();

 private:
  void collect();

  std::optional<FilterChain> chain_;
  std::deque<Picture> inside_;
  std::deque<Picture> done_;
};

bool isInterlaced(const AVFrame& frame) noexcept;

}  // namespace playclock::video
