#pragma once

#include <cstdint>
#include <cstdio>
#include <vector>

// jpeglib.h needs <cstdio> before it, and jerror.h needs jpeglib.h.
// clang-format off
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

namespace playclock::video {

/// Stands in for libjpeg's array of one component's DCT blocks, while a JPEG of several scans is
/// reduced. Of each block it keeps the lowest frequencies. Of the others it keeps only which are
/// not zero, which is all that it takes to read the later scans.
class CoefficientStore {
 public:
  /// It keeps `side` by `side` coefficients of each block.
  CoefficientStore(std::size_t columns, std::size_t rows, std::size_t rowsAtOnce, std::size_t side);

  /// Those rows as whole blocks, until the next call. Null if it has no such rows.
  JBLOCKARRAY open(std::size_t first, std::size_t count, bool isWritable) noexcept;

 private:
  void pack(const JCOEF* block, std::size_t index);
  void unpack(std::size_t index, JCOEF* block, bool marksDropped) const;

  std::size_t columns_;
  std::size_t side_;
  std::vector<JCOEF> kept_;
  std::vector<std::uint64_t> nonzero_;  // A bit for each coefficient of a block.
  std::vector<JCOEF> openBlocks_;
  std::vector<JBLOCKROW> openRows_;
  std::size_t firstOpenBlock_ = 0;
  std::size_t writableBlocks_ = 0;
};

}  // namespace playclock::video
