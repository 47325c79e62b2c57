#include "clock/card_clock.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <random>
#include <vector>

#include "clock/delay_consensus.h"
#include "core/units.h"

namespace playclock {
namespace {

constexpr int kRate = 48000;
constexpr std::int64_t kBuffer = 480;
constexpr std::int64_t kMilli = kNanosPerMilli;
constexpr std::int64_t kDelay = 50 * kMilli;

/// A card whose true position is known. Every reading of its clock is checked against the rules.
class FakeCard {
 public:
  using Report = std::function<void(CardClock::Callback&)>;

  explicit FakeCard(double drift = 0, std::int64_t offsetNanos = 0)
      : drift_(drift), offsetNanos_(offsetNanos) {
    clock.attach({kRate, kDelay, offsetNanos});
    frame = clock.observe({0, kDelay, kBuffer, false}, 0);
    firstFrame_ = frame;
    frame += kBuffer;
  }

  /// When a frame leaves the card.
  [[nodiscard]] std::int64_t leaves(std::int64_t at) const {
    const auto nanos = static_cast<double>(framesToNanos(at - firstFrame_, kRate));
    return kDelay + stalledNanos + std::llround(nanos / (1 + drift_));
  }

  /// Plays on, and returns the clock's largest error in milliseconds.
  double play(int seconds, const Report& spoil = {}) {
    double worst = 0;
    for (int i = 0; i < seconds * 100; ++i) {
      CardClock::Callback report{leaves(frame) - delayNanos, delayNanos, kBuffer, false};
      if (spoil) spoil(report);
      report.arrivalNanos = now = std::max(now, report.arrivalNanos);
      REQUIRE(clock.observe(report, frame) == frame);
      const std::int64_t heard = frame - nanosToFrames(delayNanos, kRate) + kBuffer - 1;
      frame += kBuffer;
      now = std::max(now, leaves(heard));
      const std::int64_t truth = framesToNanos(heard, kRate) - offsetNanos_ + now - leaves(heard);
      worst = std::max(worst, std::abs(static_cast<double>(read() - truth)) / kMilli);
      REQUIRE(read() <= framesToNanos(frame, kRate) - offsetNanos_);
    }
    return worst;
  }

  std::int64_t read() {
    const std::int64_t nanos = clock.read(now);
    REQUIRE(nanos >= latest_);
    return latest_ = nanos;
  }

  std::int64_t upTo(std::int64_t limit) {
    return std::uniform_int_distribution<std::int64_t>(0, limit)(random_);
  }

  CardClock clock{0};
  std::int64_t frame = 0;
  std::int64_t now = 0;
  std::int64_t stalledNanos = 0;
  std::int64_t delayNanos = kDelay;

 private:
  double drift_;
  std::int64_t offsetNanos_;
  std::int64_t firstFrame_ = 0;
  std::int64_t latest_ = 0;
  std::mt19937 random_{7};  // NOLINT(*-random-generator-seed): seeded on purpose.
};

TEST_CASE("a clock with no card runs on the monotonic clock from zero") {
  CardClock clock(1000);
  CHECK(clock.read(1000) == 0);
  CHECK(clock.read(5000) == 4000);
  CHECK(clock.read(3000) == 4000);
}

TEST_CASE("true reports give the card's position and its drift") {
  FakeCard card(150e-6);
  CHECK(card.play(10) < 0.15);
  CHECK(card.play(10) < 0.01);
  CHECK(card.clock.drift() == doctest::Approx(150e-6).epsilon(0.01).scale(0));
  CHECK(card.clock.underruns() == 0);
}

TEST_CASE("8 ms of jitter costs next to nothing where the reported delay makes up for it") {
  FakeCard card;
  const auto spoil = [&](auto& report) {
    const std::int64_t late = card.upTo(8 * kMilli);
    report.arrivalNanos += late;
    report.delayNanos -= late;
  };
  CHECK(card.play(20, spoil) < 1);
  CHECK(card.play(60, spoil) < 0.1);
}

TEST_CASE("a sound server's wandering estimate of the delay is not followed") {
  FakeCard card(60e-6);
  card.play(1);
  CHECK(card.play(30, [&](auto& report) {
    // Five milliseconds a second, with a correction that overshoots every 1.5 s.
    const std::int64_t calls = card.frame / kBuffer - 106;
    report.delayNanos += (calls % 150 - 50) * kMilli / 20 + calls * kMilli / 500;
    report.arrivalNanos += card.upTo(kMilli / 5);
  }) < 0.2);
}

TEST_CASE("a confirmed delay holds while the server's estimate swings about it") {
  FakeCard card;
  const auto swing = [&](auto& report) {
    const double seconds = static_cast<double>(card.frame) / kRate;
    report.delayNanos += std::llround(1.5 * kMilli * std::cos(seconds / 4));
  };
  card.play(1, swing);
  CHECK(card.play(1, swing) > 1);
  card.clock.confirmDelay(kDelay);
  CHECK(!card.clock.settled());
  card.play(1, swing);
  CHECK(card.clock.settled());
  CHECK(card.play(60, swing) < 0.1);

  card.stalledNanos = 7 * kMilli;
  card.delayNanos += 7 * kMilli;
  card.play(32);
  CHECK(card.play(5) < 0.01);
}

TEST_CASE("estimates of a delay count once three agree") {
  CHECK(!delayConsensus({49'600'000, 49'610'000}));
  CHECK(!delayConsensus({45'350'000, 49'600'000, 49'610'000}));
  CHECK(delayConsensus({45'350'000, 49'600'000, 51'900'000, 49'700'000, 49'500'000}) == 49'600'000);
  CHECK(delayConsensus({49'300'000, 49'550'000, 49'600'000, 49'620'000}) == 49'600'000);
}

TEST_CASE("estimates of a delay that never agree give their median") {
  const std::vector<std::int64_t> scattered{45'500'000, 49'000'000, 48'650'000, 49'430'000,
                                            49'660'000, 48'170'000, 50'260'000, 49'780'000};
  CHECK(!delayConsensus(scattered));
  CHECK(delayCompromise(scattered) == 49'430'000);
}

TEST_CASE("callbacks that come in a pattern give the same delay at first as later") {
  FakeCard card;
  const auto inSteps = [&](auto& report) {
    const std::int64_t late = (4 - card.frame / kBuffer % 5) * 2 * kMilli;
    report.arrivalNanos += late;
    report.delayNanos -= late;
    if (card.clock.settled()) REQUIRE(std::abs(card.clock.delayNanos() - kDelay) < kMilli / 10);
  };
  card.play(1, inSteps);
  CHECK(card.clock.settled());
  CHECK(card.play(5, inSteps) < 0.1);
}

TEST_CASE("a delay that changes for good is believed within five seconds") {
  FakeCard card;
  card.play(1);
  card.stalledNanos = 7 * kMilli;
  card.delayNanos += 7 * kMilli;
  card.play(5);
  CHECK(card.play(5) < 0.01);
}

TEST_CASE("callbacks that move while the card does not leave the time alone") {
  FakeCard card;
  card.play(1);
  CHECK(card.play(10, [](auto& report) {
    report.arrivalNanos += 9 * kMilli;
    report.delayNanos -= 9 * kMilli;
  }) < 0.01);
  CHECK(card.play(10) < 0.01);
}

TEST_CASE("zero timestamps and 8 ms of jitter stay within a millisecond") {
  FakeCard card(-80e-6);
  const auto spoil = [&](auto& report) {
    report.arrivalNanos += card.upTo(8 * kMilli);
    report.delayNanos = 0;
  };
  card.play(2, spoil);
  CHECK(card.play(60, spoil) < 1);
}

TEST_CASE("timestamps that jump now and then are ignored") {
  FakeCard card;
  card.play(1);
  const std::array<std::int64_t, 6> wild{0,
                                         -3 * kMilli,
                                         20 * kMilli,
                                         400 * kMilli,
                                         90 * kNanosPerSecond,
                                         std::numeric_limits<std::int64_t>::min()};
  CHECK(card.play(20, [&](auto& report) {
    const std::size_t calls = card.frame / kBuffer;
    if (calls % 29 == 0) report.delayNanos = wild.at(calls / 29 % wild.size());
  }) < 0.01);
}

TEST_CASE("a card that starts later than it first said is followed at once") {
  FakeCard card;
  card.stalledNanos = 30 * kMilli;
  CHECK(card.play(1) < 0.01);
  CHECK(card.clock.settled());
  CHECK(card.clock.underruns() == 0);
}

TEST_CASE("an underrun holds the time at the last frame written, and is counted") {
  FakeCard card;
  card.play(1);
  card.now = card.leaves(card.frame) + 60 * kMilli;
  CHECK(card.read() == framesToNanos(card.frame, kRate));
  card.stalledNanos = 60 * kMilli + kDelay;
  card.play(1);
  CHECK(card.play(1) < 0.01);
  CHECK(card.clock.underruns() == 1);
}

TEST_CASE("a card that falls behind without saying so is followed") {
  FakeCard card;
  card.play(2);
  card.stalledNanos = 12 * kMilli;
  card.play(1);
  CHECK(card.play(5) < 0.01);
  CHECK(std::abs(card.clock.drift()) < 1e-6);
}

TEST_CASE("the time runs on past a dead card, and the next card joins where it has got to") {
  FakeCard card;
  card.play(1);
  card.now += 2 * kNanosPerSecond;
  CHECK(card.read() == card.now);
  card.clock.detach(card.now);
  card.now += kNanosPerSecond;
  card.clock.attach({kRate, kDelay, 0});
  const std::int64_t frame = card.clock.observe({card.now, kDelay, kBuffer, false}, card.frame);
  CHECK(frame == nanosToFrames(card.now + kDelay, kRate));
  CHECK(std::abs(card.read() - card.now) < kMilli / 48);
}

TEST_CASE("an offset makes the time that of what is heard past the card") {
  FakeCard card(0, 200 * kMilli);
  CHECK(card.frame - kBuffer == nanosToFrames(250 * kMilli, kRate));
  CHECK(card.play(2) < 0.01);
}

}  // namespace
}  // namespace playclock
