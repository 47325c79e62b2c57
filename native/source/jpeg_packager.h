#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "source/nut_muxer.h"

namespace playclock {

/// Makes a stream of JPEG pictures that have no times of their own. It never waits.
class JpegPackager {
 public:
  /// The size is the first picture's. Later ones may differ.
  JpegPackager(int width, int height);

  /// Returns the bytes that add a picture to the stream.
  std::vector<std::uint8_t> pack(std::span<const std::uint8_t> jpeg, std::int64_t mediaNanos);

 private:
  NutMuxer muxer_;
};

}  // namespace playclock
