#pragma once

#include <cstddef>

// The heap of the private FFmpeg on Linux: scripts/deps/ffmpeg.mjs has it call these in place of
// the C library's functions, whose names they must end in.
//
// FFmpeg takes a dozen aligned blocks for every packet. glibc cuts each out of a larger one under a
// lock, and the offcuts keep pages resident. These are plain blocks with a little to spare, so the
// small ones come from the thread's cache.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {

/// `alignment` is a power of two.
int playclock_posix_memalign(void** block, std::size_t alignment, std::size_t bytes) noexcept;
/// The result has only the alignment of `malloc`.
void* playclock_realloc(void* block, std::size_t bytes) noexcept;
void playclock_free(void* block) noexcept;
}
// NOLINTEND(readability-identifier-naming)
