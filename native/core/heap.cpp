#include "core/heap.h"

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <ctime>
#include <exception>

#include "core/pool.h"
#include "core/units.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace playclock {

#ifdef __GLIBC__
namespace {

constexpr std::int64_t kShortestRestNanos = kNanosPerSecond;
// The heap is the application's too. Where it is large and slow to walk, it is walked seldom.
constexpr std::int64_t kRestPerWork = 200;

std::atomic<bool> trimIsDue{false};
std::atomic<std::int64_t> restNanos{kShortestRestNanos};

std::int64_t threadCpuNanos() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return time.tv_sec * kNanosPerSecond + time.tv_nsec;
}

void trimHeap() {
  const std::int64_t began = threadCpuNanos();
  trimIsDue = false;
  malloc_trim(0);
  restNanos = std::max(kShortestRestNanos, kRestPerWork * (threadCpuNanos() - began));
}

}  // namespace

void trimHeapSoon() noexcept {
  if (trimIsDue.exchange(true)) return;
  const std::int64_t due = monotonicNanos() + restNanos;
  try {
    // Every voice that is playing has an earlier deadline.
    Pool::shared().postAfter(due, due + kNanosPerSecond, trimHeap);
  } catch (const std::exception&) {
    trimIsDue = false;
  }
}

void reuseLargeBlocks(std::size_t blockBytes) noexcept {
  constexpr std::size_t kLargeBytes = std::size_t{1} << 20;
  if (blockBytes < kLargeBytes) return;
  // glibc learns from the largest mapped block that is freed, up to 32 MiB, and then keeps twice as
  // much. Unlike mallopt, that leaves alone any limit that the application has set.
  constexpr std::size_t kLessonBytes = std::size_t{31} << 20;
  static std::atomic<bool> taught{false};
  if (taught.exchange(true)) return;
  void* volatile block = std::malloc(kLessonBytes);
  std::free(block);
}
#else
void trimHeapSoon() noexcept {}
void reuseLargeBlocks(std::size_t /*blockBytes*/) noexcept {}
#endif

}  // namespace playclock
