#include "core/aligned_blocks.h"

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <cstring>

namespace playclock {
namespace {

// The bytes that lead up to a block end with their own number.
constexpr std::size_t kLeastLead = alignof(std::max_align_t);

std::size_t leadOf(const void* block) noexcept {
  std::size_t lead = 0;
  std::memcpy(&lead, static_cast<const std::byte*>(block) - sizeof lead, sizeof lead);
  return lead;
}

void* blockIn(void* whole, std::size_t lead) noexcept {
  std::byte* const block = static_cast<std::byte*>(whole) + lead;
  std::memcpy(block - sizeof lead, &lead, sizeof lead);
  return block;
}

void* wholeOf(void* block) noexcept {
  return block == nullptr ? nullptr : static_cast<std::byte*>(block) - leadOf(block);
}

}  // namespace
}  // namespace playclock

int playclock_posix_memalign(void** block, std::size_t alignment, std::size_t bytes) noexcept {
  alignment = std::max(alignment, playclock::kLeastLead);
  void* const whole = bytes > SIZE_MAX - alignment ? nullptr : std::malloc(alignment + bytes);
  if (whole == nullptr) return ENOMEM;
  const std::size_t past = reinterpret_cast<std::uintptr_t>(whole) & (alignment - 1);
  *block = playclock::blockIn(whole, alignment - past);
  return 0;
}

void* playclock_realloc(void* block, std::size_t bytes) noexcept {
  const std::size_t lead = block == nullptr ? playclock::kLeastLead : playclock::leadOf(block);
  if (bytes > SIZE_MAX - lead) return nullptr;
  void* const whole = std::realloc(playclock::wholeOf(block), lead + bytes);
  return whole == nullptr ? nullptr : playclock::blockIn(whole, lead);
}

void playclock_free(void* block) noexcept { std::free(playclock::wholeOf(block)); }
