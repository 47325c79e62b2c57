#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace playclock {

/// What turns a stored picture upright: first the swap of rows and columns, then the mirrorings.
struct Orientation {
  bool transposed = false;
  bool mirroredLeftRight = false;
  bool mirroredTopBottom = false;

  /// The nearest to one of FFmpeg's display matrices. Empty if there is no matrix.
  static std::optional<Orientation> fromMatrix(std::span<const std::uint8_t> bytes);
  /// Empty unless `tag` is from 1 to 8.
  static std::optional<Orientation> fromExif(long tag);

  /// This, and then a quarter turn anticlockwise.
  [[nodiscard]] Orientation turnedLeft() const {
    return {!transposed, mirroredTopBottom, !mirroredLeftRight};
  }
  /// The turn that it holds, if any mirroring is taken to come after that: 0, 90, 180 or 270.
  [[nodiscard]] int clockwiseDegrees() const;

  bool operator==(const Orientation&) const = default;
};

}  // namespace playclock
