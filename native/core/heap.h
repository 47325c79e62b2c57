#pragma once

namespace playclock {

/// Has the pool give the heap's free pages back to the system in a moment. FFmpeg's large aligned
/// blocks leave holes that glibc would otherwise keep resident for the life of the process.
void trimHeapSoon() noexcept;

}  // namespace playclock
