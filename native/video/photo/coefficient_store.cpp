#include "video/photo/coefficient_store.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace playclock::video {

CoefficientStore::CoefficientStore(std::size_t columns, std::size_t rows, std::size_t rowsAtOnce,
                                   std::size_t side)
    : columns_(columns),
      side_(side),
      kept_(columns * rows * side * side),
      nonzero_(columns * rows),
      openBlocks_(columns * rowsAtOnce * DCTSIZE2) {
  for (std::size_t row = 0; row < rowsAtOnce; ++row) {
    openRows_.push_back(reinterpret_cast<JBLOCKROW>(&openBlocks_[row * columns * DCTSIZE2]));
  }
}

JBLOCKARRAY CoefficientStore::open(std::size_t first, std::size_t count, bool isWritable) noexcept {
  if (count > openRows_.size() || (first + count) * columns_ > nonzero_.size()) return nullptr;
  for (std::size_t i = 0; i < writableBlocks_; ++i) {
    pack(&openBlocks_[i * DCTSIZE2], firstOpenBlock_ + i);
  }
  const std::size_t blocks = count * columns_;
  firstOpenBlock_ = first * columns_;
  writableBlocks_ = isWritable ? blocks : 0;
  std::fill_n(openBlocks_.begin(), blocks * DCTSIZE2, 0);
  for (std::size_t i = 0; i < blocks; ++i) {
    unpack(firstOpenBlock_ + i, &openBlocks_[i * DCTSIZE2], isWritable);
  }
  return openRows_.data();
}

void CoefficientStore::pack(const JCOEF* block, std::size_t index) {
  // Most of a block is zero, so it is looked at four coefficients at a time.
  constexpr int kGroup = sizeof(std::uint64_t) / sizeof(JCOEF);
  std::uint64_t bits = 0;
  for (int start = 0; start < DCTSIZE2; start += kGroup) {
    std::uint64_t group = 0;
    std::memcpy(&group, block + start, sizeof group);
    if (group == 0) continue;
    for (int i = start; i < start + kGroup; ++i) bits |= std::uint64_t{block[i] != 0} << i;
  }
  nonzero_[index] = bits;
  JCOEF* kept = &kept_[index * side_ * side_];
  for (std::size_t i = 0; i < side_; ++i) {
    for (std::size_t j = 0; j < side_; ++j) *kept++ = block[i * DCTSIZE + j];
  }
}

void CoefficientStore::unpack(std::size_t index, JCOEF* block, bool marksDropped) const {
  const JCOEF* kept = &kept_[index * side_ * side_];
  for (std::uint64_t bits = nonzero_[index]; bits != 0; bits &= bits - 1) {
    const auto at = static_cast<std::size_t>(std::countr_zero(bits));
    const std::size_t i = at / DCTSIZE;
    const std::size_t j = at % DCTSIZE;
    block[at] = i < side_ && j < side_ ? kept[i * side_ + j] : static_cast<JCOEF>(marksDropped);
  }
}

}  // namespace playclock::video
