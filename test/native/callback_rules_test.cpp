// Counts what the audio callback may not do, by standing in front of the allocator and the locks.

#include <dlfcn.h>
#include <doctest/doctest.h>
#include <pthread.h>

#include <cstdlib>
#include <mutex>

#include "core/units.h"
#include "counting_voice.h"
#include "output/card_driver.h"

namespace {

thread_local bool watching = false;
thread_local int allocatorCalls = 0;
thread_local int lockCalls = 0;

}  // namespace

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)

// NOLINTBEGIN: the sanitizers own the allocator, and call these.
extern "C" [[gnu::visibility("default")]] void __sanitizer_malloc_hook(void*, std::size_t) {
  if (watching) ++allocatorCalls;
}
extern "C" [[gnu::visibility("default")]] void __sanitizer_free_hook(void*) {
  if (watching) ++allocatorCalls;
}
// NOLINTEND
#define PLAYCLOCK_WATCHES_ALLOCATOR

#elif defined(__GLIBC__)

// NOLINTBEGIN: these replace the C library's own.
extern "C" {
void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void __libc_free(void*);

[[gnu::visibility("default")]] void* malloc(std::size_t size) noexcept {
  if (watching) ++allocatorCalls;
  return __libc_malloc(size);
}
[[gnu::visibility("default")]] void* calloc(std::size_t count, std::size_t size) noexcept {
  if (watching) ++allocatorCalls;
  return __libc_calloc(count, size);
}
[[gnu::visibility("default")]] void* realloc(void* memory, std::size_t size) noexcept {
  if (watching) ++allocatorCalls;
  return __libc_realloc(memory, size);
}
[[gnu::visibility("default")]] void free(void* memory) noexcept {
  if (watching) ++allocatorCalls;
  __libc_free(memory);
}
}
// NOLINTEND
#define PLAYCLOCK_WATCHES_ALLOCATOR

#endif

// ThreadSanitizer needs every lock to go through its own stand-in.
#if defined(__GLIBC__) && !defined(__SANITIZE_THREAD__)
// NOLINTBEGIN: this replaces the C library's own.
extern "C" int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept {
  using Lock = int (*)(pthread_mutex_t*);
  static const auto lock = reinterpret_cast<Lock>(dlsym(RTLD_NEXT, "pthread_mutex_lock"));
  if (watching) ++lockCalls;
  return lock(mutex);
}
// NOLINTEND
#define PLAYCLOCK_WATCHES_LOCKS
#endif

namespace playclock {
namespace {

struct Offences {
  int allocations;
  int locks;
};

template <typename Work>
Offences watch(Work work) {
  allocatorCalls = lockCalls = 0;
  watching = true;
  work();
  watching = false;
  return {allocatorCalls, lockCalls};
}

#if defined(PLAYCLOCK_WATCHES_ALLOCATOR)
TEST_CASE("the watch notices an allocation") {
  std::shared_ptr<Ring> ring;
  CHECK(watch([&] { ring = std::make_shared<Ring>(kCountingFormat); }).allocations > 0);
  CHECK(watch([&] { ring.reset(); }).allocations > 0);
}
#endif

#if defined(PLAYCLOCK_WATCHES_LOCKS)
TEST_CASE("the watch notices a lock") {
  const auto voice = countingVoice(std::make_shared<Mixer>(), true);
  CHECK(watch([&] { voice->filler().setPlaying(false); }).locks > 0);
}
#endif

TEST_CASE("the audio callback neither allocates, frees nor locks, whatever its voices do") {
  const auto mixer = std::make_shared<Mixer>();
  CardDriver driver(mixer, 0);
  driver.attach(1, kCountingFormat, 40 * kNanosPerMilli);
  std::vector<float> samples(480);
  std::int64_t arrival = monotonicNanos();
  bool sounded = false;
  const auto callBack = [&](int times, bool underrun = false) {
    for (int i = 0; i < times; ++i) {
      const CardClock::Callback report{arrival += 10 * kNanosPerMilli, 40 * kNanosPerMilli, 480,
                                       underrun};
      const Offences offences = watch([&] { driver.callBack(1, samples, report); });
      REQUIRE(offences.allocations == 0);
      REQUIRE(offences.locks == 0);
      sounded = sounded || samples.back() != 0;
    }
  };
  callBack(1);

  auto plain = countingVoice(mixer, true);
  auto ending = countingVoice(mixer, true, 3000);
  auto steered = countingVoice(mixer, true);
  auto stalling = countingVoice(mixer, true);
  for (Voice* voice : {plain.get(), ending.get(), steered.get(), stalling.get()}) {
    waitUntilWritten(*voice, 8000);
  }
  const std::int64_t startNanos = framesToNanos(mixer->nextFrame(), 48000);
  plain->setTapped(true);
  plain->startSoon(Ring::kEndless);
  ending->startAt(mixer->nextFrame() + 700, Ring::kEndless);
  steered->startSteered({startNanos, 0, 1.0002}, 960, Ring::kEndless);
  stalling->setCanStall(true);
  stalling->startSoon(Ring::kEndless);
  callBack(5);

  plain->strip().setGain({{{{mixer->nextFrame() + 100, 0.5}, {mixer->nextFrame() + 900, 0}}}, 2});
  steered->steer({startNanos, kNanosPerSecond, 0.9998});
  ending->setLimit(2500);
  callBack(150);
  arrival += 100 * kNanosPerMilli;
  callBack(2, true);

  // The mixer now holds the last reference to each take and its ring.
  arrival += kNanosPerSecond;
  plain.reset();
  ending.reset();
  steered.reset();
  stalling.reset();
  callBack(2);
  CHECK(sounded);
}

}  // namespace
}  // namespace playclock
