#include "mix/mixer.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "core/units.h"
#include "counting_voice.h"
#include "mix/kernels.h"

namespace playclock {
namespace {

using Samples = std::vector<float>;

Samples mixNext(Mixer& mixer, std::int64_t frames) {
  Samples samples(frames);
  mixer.mix(samples, mixer.nextFrame(), frames);
  return samples;
}

/// A mono take whose ring the test fills by hand.
Take::Setup holding(const Samples& samples, std::int64_t order = 0) {
  const auto ring = std::make_shared<Ring>(kCountingFormat);
  std::copy(samples.begin(), samples.end(), ring->at(0, ring->capacity()).begin());
  ring->commit(static_cast<std::int64_t>(samples.size()));
  return {ring, std::make_shared<Strip>(kCountingFormat, std::vector{0}, order)};
}

TEST_CASE("a take starts and ends inside a buffer") {
  Mixer mixer;
  Take::Setup setup = holding({1, 2, 3, 4, 5, 6});
  setup.limitIndex = 4;
  const auto take = std::make_shared<ExactTake>(setup, 2, false);
  mixer.add(take);
  CHECK(mixNext(mixer, 4) == Samples{0, 0, 1, 2});
  CHECK(mixNext(mixer, 4) == Samples{3, 4, 0, 0});
  CHECK(take->stop() == 4);
}

TEST_CASE("a late take joins where it is due, unless it is punctual") {
  Mixer mixer;
  mixNext(mixer, 2);
  const auto punctual = std::make_shared<ExactTake>(holding({10, 20, 30, 40}), 0, true);
  mixer.add(punctual);
  mixer.add(std::make_shared<ExactTake>(holding({1, 2, 3, 4}), 0, false));
  CHECK(mixNext(mixer, 2) == Samples{3, 4});
  CHECK(punctual->withdraw());
}

TEST_CASE("a dry ring keeps time in silence, or halts the take on its last frame") {
  Mixer mixer;
  Take::Setup setup = holding({1, 2});
  SUBCASE("keeping time") {}
  SUBCASE("halting") { setup.haltsWhenDry = true; }
  const auto take = std::make_shared<ExactTake>(setup, 0, false);
  mixer.add(take);
  CHECK(mixNext(mixer, 4) == Samples{1, 2, 0, 0});
  setup.ring->at(4, 1)[0] = 5;
  setup.ring->commit(5);
  CHECK(mixNext(mixer, 1) == Samples{setup.haltsWhenDry ? 0.0F : 5.0F});
  CHECK(take->starved() == setup.haltsWhenDry);
  CHECK(take->stop() == (setup.haltsWhenDry ? 2 : 5));
  CHECK(setup.strip->underruns == 1);
}

TEST_CASE("the sum is the same whatever order the takes arrive in") {
  const Samples values{1e8F, 1, -1e8F, 3, 1e-3F};
  std::vector<int> arrival{0, 1, 2, 3, 4};
  do {
    Mixer mixer;
    for (const int i : arrival) {
      mixer.add(std::make_shared<ExactTake>(holding({values[i]}, i), 0, false));
      if (i == 2) mixNext(mixer, 0);
    }
    REQUIRE(mixNext(mixer, 1) == Samples{3 + 1e-3F});
  } while (std::next_permutation(arrival.begin(), arrival.end()));
}

TEST_CASE("a stopped take is freed by collect, and not by the callback") {
  Mixer mixer;
  auto take = std::make_shared<ExactTake>(holding({1}), 0, false);
  const std::weak_ptr<Take> watch = take;
  take->stop();
  mixer.add(std::move(take));
  CHECK(mixNext(mixer, 1) == Samples{0});
  CHECK_FALSE(watch.expired());
  mixer.collect();
  CHECK(watch.expired());
}

TEST_CASE("a cut in the ring spares the frames that the reader has claimed") {
  Ring ring(kCountingFormat);
  ring.commit(100);
  ring.setEnd(100);
  CHECK(ring.claim(60) == 100);
  ring.truncate(20);
  CHECK(ring.written() == 60);
  CHECK(ring.end() == Ring::kEndless);
}

TEST_CASE("a voice that starts long after its time seeks to what is due") {
  const auto mixer = std::make_shared<Mixer>();
  const auto voice = countingVoice(mixer, false);
  voice->startAt(-5'000'000, Ring::kEndless);
  if (const auto needed = voice->prepare(2)) waitUntilWritten(*voice, *needed);
  CHECK(mixNext(*mixer, 2) == Samples{5'000'001, 5'000'002});
}

TEST_CASE("a steered take keeps errors under -100 dB at 1 and 18 kHz") {
  for (const double hertz : {1000.0, 18000.0}) {
    const auto tone = [&](double frame) {
      return std::sin(2 * std::numbers::pi * hertz * frame / 48000);
    };
    Samples source(12000);
    for (std::size_t i = 0; i < source.size(); ++i) {
      source[i] = static_cast<float>(tone(static_cast<double>(i)));
    }
    Mixer mixer;
    mixer.add(std::make_shared<SteeredTake>(holding(source), Course{0, 0, 1.0003}, 960));
    const Samples heard = mixNext(mixer, 10000);
    double power = 0;
    for (std::size_t i = 100; i < heard.size(); ++i) {
      power += std::pow(heard[i] - tone(static_cast<double>(i) * 1.0003), 2);
    }
    CHECK(10 * std::log10(power / 9900 / 0.5) < -100);
  }
}

TEST_CASE("the vector loop gives the bits of the plain one at every length") {
  std::mt19937 random(3);  // NOLINT(*-random-generator-seed): seeded on purpose.
  std::uniform_real_distribution<float> value(-1, 1);
  for (std::size_t count = 0; count < 40; ++count) {
    Samples from(count);
    Samples into(count);
    std::generate(from.begin(), from.end(), [&] { return value(random); });
    std::generate(into.begin(), into.end(), [&] { return value(random); });
    Samples expected = into;
    for (std::size_t i = 0; i < count; ++i) expected[i] += from[i] * 0.3F;
    kernels::addScaled(into.data(), from.data(), count, 0.3F);
    REQUIRE(into == expected);
  }
}

}  // namespace
}  // namespace playclock
