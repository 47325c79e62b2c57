#include "output/card_driver.h"

#include <doctest/doctest.h>

#include <numeric>
#include <vector>

#include "core/units.h"
#include "counting_voice.h"

namespace playclock {
namespace {

using Samples = std::vector<float>;

constexpr std::int64_t kMilli = kNanosPerMilli;
constexpr std::int64_t kBuffer = 480;
constexpr std::int64_t kDelay = 40 * kMilli;

Samples counting(float first, std::int64_t frames) {
  Samples samples(frames);
  std::iota(samples.begin(), samples.end(), first);
  return samples;
}

/// A card that has been playing a counting voice, and whose callbacks the test times.
class Rig {
 public:
  /// By default the callbacks are dated an hour ahead, so that they seem to take no time.
  explicit Rig(std::int64_t fromNowNanos = 3600 * kNanosPerSecond)
      : arrivalNanos_(monotonicNanos() + fromNowNanos) {
    driver.attach(1, kCountingFormat, kDelay);
    for (int i = 0; i < 40; ++i) callBack(10 * kMilli);
    waitUntilWritten(*voice_, 8000);
    voice_->startAt(mixer_->nextFrame(), Ring::kEndless);
    REQUIRE(callBack(10 * kMilli) == counting(1, kBuffer));
  }

  Samples callBack(std::int64_t afterNanos, bool underrun = false, std::int64_t frames = kBuffer) {
    Samples samples(frames, -1);
    REQUIRE(driver.callBack(1, samples, {arrivalNanos_ += afterNanos, kDelay, frames, underrun}));
    return samples;
  }

 private:
  std::shared_ptr<Mixer> mixer_ = std::make_shared<Mixer>();
  std::unique_ptr<Voice> voice_ = countingVoice(mixer_, true);
  std::int64_t arrivalNanos_;

 public:
  CardDriver driver{mixer_, 0};
};

TEST_CASE("a buffer that came after the card ran dry is sent again when the card restarts") {
  Rig rig;
  CHECK(rig.callBack(150 * kMilli) == counting(481, kBuffer));

  SUBCASE("in a buffer of the same size") {
    CHECK(rig.callBack(kMilli, true) == counting(481, kBuffer));
    CHECK(rig.callBack(0) == counting(961, kBuffer));
  }
  SUBCASE("in a longer one") {
    CHECK(rig.callBack(kMilli, true, 700) == counting(481, 700));
    CHECK(rig.callBack(0) == counting(1181, kBuffer));
  }
  SUBCASE("in shorter ones") {
    for (const int first : {481, 681, 881, 1081}) {
      CHECK(rig.callBack(0, first == 481, 200) == counting(static_cast<float>(first), 200));
    }
  }
  CHECK(rig.driver.clock().underruns() == 1);
}

TEST_CASE("a buffer that is too late a second time is sent a third") {
  Rig rig;
  rig.callBack(150 * kMilli);
  CHECK(rig.callBack(kMilli, true, 200) == counting(481, 200));
  CHECK(rig.callBack(150 * kMilli, false, 200) == counting(681, 200));
  CHECK(rig.callBack(kMilli, true) == counting(681, kBuffer));
  CHECK(rig.callBack(0) == counting(1161, kBuffer));
}

TEST_CASE("a buffer that began in time but ended too late is sent again") {
  Rig rig(-500 * kMilli);
  CHECK(rig.callBack(10 * kMilli) == counting(481, kBuffer));
  CHECK(rig.callBack(150 * kMilli, true) == counting(481, kBuffer));
}

TEST_CASE("underruns that leave the clock no time to settle are each counted") {
  Rig rig;
  for (int i = 0; i < 5; ++i) {
    rig.callBack(150 * kMilli);
    rig.callBack(kMilli, true);
    rig.callBack(0);
  }
  CHECK(rig.driver.clock().underruns() == 5);
}

TEST_CASE("a buffer that the card took is not sent again") {
  Rig rig;
  SUBCASE("in time, before an underrun") {
    CHECK(rig.callBack(25 * kMilli) == counting(481, kBuffer));
    CHECK(rig.callBack(150 * kMilli, true) == counting(961, kBuffer));
  }
  SUBCASE("late, with no restart") {
    CHECK(rig.callBack(150 * kMilli) == counting(481, kBuffer));
    CHECK(rig.callBack(0) == counting(961, kBuffer));
  }
  CHECK(rig.callBack(0) == counting(1441, kBuffer));
}

}  // namespace
}  // namespace playclock
