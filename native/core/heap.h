#pragma once

#include <cstddef>

namespace playclock {

/// Has the pool give the heap's free pages back to the system in a moment. FFmpeg's large aligned
/// blocks leave holes that glibc would otherwise keep resident for the life of the process.
void trimHeapSoon() noexcept;

/// Has the heap keep freed blocks of many megabytes for the next to be asked for. Otherwise each
/// picture is copied into pages fresh from the system, which can cost more than decoding it. Each
/// thread's heap then keeps more than `trimHeapSoon` can give back, so small blocks change nothing.
void reuseLargeBlocks(std::size_t blockBytes) noexcept;

}  // namespace playclock
