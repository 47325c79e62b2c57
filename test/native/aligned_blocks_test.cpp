#include "core/aligned_blocks.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

TEST_CASE("an aligned block keeps its bytes as it grows and shrinks") {
  for (const std::size_t alignment : {8, 16, 32, 64}) {
    for (const std::size_t size : {1, 24, 1000, 300'000}) {
      std::vector<std::uint8_t> expected(size);
      std::iota(expected.begin(), expected.end(), 1);
      void* block = nullptr;
      const auto bytes = [&] { return std::span(static_cast<std::uint8_t*>(block), size); };
      REQUIRE(playclock_posix_memalign(&block, alignment, size) == 0);
      CHECK(reinterpret_cast<std::uintptr_t>(block) % alignment == 0);
      std::ranges::copy(expected, bytes().begin());

      for (const std::size_t next : {7 * size, size}) {
        block = playclock_realloc(block, next);
        REQUIRE(block != nullptr);
        CHECK(reinterpret_cast<std::uintptr_t>(block) % alignof(std::max_align_t) == 0);
        CHECK(std::ranges::equal(bytes(), expected));
      }
      playclock_free(block);
    }
  }
}

TEST_CASE("a size that leaves no room for alignment is refused") {
  void* block = nullptr;
  CHECK(playclock_posix_memalign(&block, 64, SIZE_MAX - 8) == ENOMEM);
  block = playclock_realloc(nullptr, 10);
  REQUIRE(block != nullptr);
  CHECK(playclock_realloc(block, SIZE_MAX - 8) == nullptr);
  playclock_free(block);
  playclock_free(nullptr);
}
