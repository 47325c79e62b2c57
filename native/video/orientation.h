#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace playclock::video {

/// What turns a stored picture upright: first the swap of rows and columns, then the mirrorings.
struct Orientation {
  bool transposed = false;
  bool mirroredLeftRight = false;
  bool mirroredTopBottom = false;

  /// The nearest to one of FFmpeg's display matrices. Empty if there is no matrix.
  static std::optional<Orientation> fromMatrix(std::span<const std::uint8_t> bytes);
  /// Empty unless `tag` is from 1 to 8.
  static std::optional<Orientation> fromExif(long tag);

  bool operator==(const Orientation&) const = default;
};

}  // namespace playclock::video
