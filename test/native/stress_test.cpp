// Commands race a running callback and the pool. These matter most under the sanitizers.

#include <doctest/doctest.h>

#include <atomic>
#include <latch>
#include <random>
#include <thread>

#include "core/pool.h"
#include "core/units.h"
#include "counting_voice.h"
#include "output/device_output.h"

namespace playclock {
namespace {

/// Mixes short buffers as fast as it can, and keeps every sample that is not silence.
class RacingCallback {
 public:
  explicit RacingCallback(std::shared_ptr<Mixer> mixer)
      : thread_([this, mixer = std::move(mixer)] {
          std::vector<float> samples(16);
          while (!done_) {
            mixer->mix(samples, mixer->nextFrame(), 16);
            std::copy_if(samples.begin(), samples.end(), std::back_inserter(heard_),
                         [](float sample) { return sample != 0; });
            if (mixer->nextFrame() % 4096 == 0) std::this_thread::yield();
          }
        }) {}

  const std::vector<float>& finish() {
    done_ = true;
    thread_.join();
    return heard_;
  }

 private:
  std::atomic<bool> done_{false};
  std::vector<float> heard_;
  std::thread thread_;
};

TEST_CASE("stops and starts that race the callback neither lose nor repeat a frame") {
  const auto mixer = std::make_shared<Mixer>();
  const auto voice = countingVoice(mixer, true);
  voice->setCanStall(true);
  RacingCallback callback(mixer);
  std::mt19937 random(1);  // NOLINT(*-random-generator-seed): seeded on purpose.
  for (int round = 0; round < 300; ++round) {
    const std::int64_t from = voice->reached();
    waitUntilWritten(*voice, from + 1000);
    voice->startSoon(Ring::kEndless);
    const std::int64_t until = from + static_cast<std::int64_t>(random() % 3) * 20;
    while (voice->reached() < until) std::this_thread::yield();
    voice->stop();
  }
  const std::vector<float>& heard = callback.finish();
  REQUIRE(static_cast<std::int64_t>(heard.size()) == voice->reached());
  CHECK(heard.size() > 300);
  CHECK(std::adjacent_find(heard.begin(), heard.end(),
                           [](float a, float b) { return b != a + 1; }) == heard.end());
}

void commandAtRandom(const std::shared_ptr<Output>& output, unsigned seed) {
  std::mt19937 random(seed);
  const auto upTo = [&](std::int64_t limit) { return static_cast<std::int64_t>(random() % limit); };
  const std::shared_ptr<Mixer>& mixer = output->mixer();
  auto voice = countingVoice(mixer, true, 200'000);
  for (int round = 0; round < 1500; ++round) {
    const Course course{output->nanos(), framesToNanos(voice->reached() + upTo(3000), 48000),
                        1.001};
    switch (upTo(12)) {
      case 0:
        voice = countingVoice(mixer, true, upTo(50'000));
        break;
      case 1:
        voice->cue(upTo(250'000), 1);
        break;
      case 2:
        voice->startSoon(Ring::kEndless);
        break;
      case 3:
        voice->startAt(mixer->nextFrame() + 500 - upTo(90'000), Ring::kEndless);
        break;
      case 4:
        voice->startSteered(course, 960, Ring::kEndless);
        break;
      case 5:
        voice->steer(course);
        break;
      case 6:
        voice->stop();
        break;
      case 7:
        voice->setLimit(voice->reached() + upTo(2000));
        break;
      case 8:
        voice->strip().setGain({{{{mixer->nextFrame(), 0.5}}}, 1});
        break;
      case 9:
        voice->filler().rewriteFrom(voice->reached() + upTo(2000));
        break;
      case 10:
        voice->setTapped(upTo(2) == 0);
        voice->setCanStall(upTo(2) == 0);
        break;
      default:
        if (voice->tap() != nullptr) voice->tap()->read(0, voice->reached(), 960);
        std::this_thread::sleep_for(std::chrono::microseconds(upTo(3000)));
    }
  }
}

TEST_CASE("random commands from several threads, while the output opens and closes") {
  const auto output = std::make_shared<DeviceOutput>(
      DeviceOutput::Options{{{"null"}, kCountingFormat, 3 * kNanosPerMilli}}, [] {});
  output->open();
  std::atomic<int> running{3};
  std::vector<std::thread> threads;
  for (unsigned seed = 1; seed <= 3; ++seed) {
    threads.emplace_back([&, seed] {
      commandAtRandom(output, seed);
      --running;
    });
  }
  bool wentBack = false;
  for (std::int64_t latest = 0, round = 1; running > 0; ++round) {
    const std::int64_t nanos = output->nanos();
    wentBack = wentBack || nanos < latest;
    latest = nanos;
    if (round % 50 == 0) {
      output->close();
      output->open();
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  for (std::thread& thread : threads) thread.join();
  output->close();
  CHECK_FALSE(wentBack);
  CHECK(output->driver().framesMixed() > 0);
}

TEST_CASE("tasks that block do not hold up the pool") {
  constexpr int kBlockers = 24;
  const auto released = std::make_shared<std::latch>(1);
  const auto finished = std::make_shared<std::latch>(kBlockers);
  const auto count = std::make_shared<std::atomic<int>>(0);
  for (int i = 0; i < kBlockers; ++i) {
    Pool::shared().post(0, [=] {
      const BlockingScope blocking;
      released->wait();
      ++*count;
      finished->count_down();
    });
  }
  Pool::shared().post(1, [=] { released->count_down(); });
  finished->wait();
  CHECK(*count == kBlockers);
}

}  // namespace
}  // namespace playclock
