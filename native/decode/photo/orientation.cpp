#include "decode/photo/orientation.h"

#include <array>
#include <cstdlib>
#include <cstring>

namespace playclock {

std::optional<Orientation> Orientation::fromMatrix(std::span<const std::uint8_t> bytes) {
  std::array<std::int32_t, 9> matrix{};
  if (bytes.size() < sizeof matrix) return std::nullopt;
  std::memcpy(matrix.data(), bytes.data(), sizeof matrix);
  // The stored point (x, y) is shown at (a x + c y, b x + d y).
  const std::int64_t a = matrix[0];
  const std::int64_t b = matrix[1];
  const std::int64_t c = matrix[3];
  const std::int64_t d = matrix[4];
  if (std::abs(b) > std::abs(a)) return Orientation{true, c < 0, b < 0};
  return Orientation{false, a < 0, d < 0};
}

std::optional<Orientation> Orientation::fromExif(long tag) {
  static constexpr std::array<Orientation, 8> kByTag{{
      {false, false, false},
      {false, true, false},
      {false, true, true},
      {false, false, true},
      {true, false, false},
      {true, true, false},
      {true, true, true},
      {true, false, true},
  }};
  if (tag < 1 || tag > std::ssize(kByTag)) return std::nullopt;
  return kByTag.at(tag - 1);
}

int Orientation::clockwiseDegrees() const {
  if (transposed) return mirroredTopBottom ? 270 : 90;
  return mirroredTopBottom ? 180 : 0;
}

}  // namespace playclock
