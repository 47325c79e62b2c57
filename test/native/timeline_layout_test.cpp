#include <doctest/doctest.h>

#include <random>
#include <vector>

#include "timeline/layout.h"
#include "timeline_support.h"

namespace playclock {
namespace {

constexpr std::int64_t kDayTicks = 86'400 * kTicksPerSecond;

Item soundItem(std::int64_t id, std::int64_t frames, int sampleRate, std::int64_t crossfadeNanos) {
  MediaInfo info;
  info.audio.emplace().sampleRate = sampleRate;
  info.durationNanos = framesToNanos(frames, sampleRate);
  info.durationIsExact = true;
  TimelineOptions options;
  options.crossfadeNanos = crossfadeNanos;
  ItemSpec spec;
  spec.id = id;
  Item item(spec);
  item.learn(std::make_shared<const MediaInfo>(info), options);
  return item;
}

Layout randomLayout(std::mt19937& random) {
  Layout layout;
  layout.plays = 12;
  const std::int64_t crossfade = random() % 2 == 0 ? 0 : 5 * kNanosPerMilli;
  const auto count = static_cast<std::int64_t>(1 + random() % 4);
  for (std::int64_t id = 0; id < count; ++id) {
    const auto frames = static_cast<std::int64_t>(1 + random() % 900);
    layout.items.push_back(soundItem(id, frames, random() % 3 == 0 ? 48'000 : 44'100, crossfade));
    if (id > 0 && random() % 5 == 0) layout.items.back().fail(0);
  }
  return layout;
}

/// Every play, worked out one after another with no short cut.
std::vector<Play> playsOf(const Layout& layout) {
  std::vector<Play> plays;
  const Item* before = nullptr;
  for (std::int64_t pass = 0; pass < layout.plays; ++pass) {
    for (const Item& item : layout.items) {
      if (item.failed()) continue;
      Play play;
      play.index = item.spec()->id;
      play.pass = pass;
      if (before != nullptr) {
        const std::int64_t frame = kTicksPerSecond / before->sampleRate();
        const std::int64_t fade = std::min(before->maxFadeOutTicks(), item.maxFadeInTicks());
        play.fadeInTicks = fade / frame * frame;
        play.startTicks = plays.back().endTicks - play.fadeInTicks;
        const bool sameRate = before->sampleRate() == item.sampleRate();
        play.originTicks = sameRate ? plays.back().originTicks : play.startTicks;
      }
      play.endTicks = play.startTicks + item.lengthTicks();
      plays.push_back(play);
      before = &item;
    }
  }
  return plays;
}

Play playAt(const Layout& layout, std::int64_t ticks) {
  return layout.find(ticks).span.play.value_or(Play{});
}

void checkPlace(const Play& found, const Play& expected) {
  CHECK(found.index == expected.index);
  CHECK(found.pass == expected.pass);
  CHECK(found.startTicks == expected.startTicks);
  CHECK(found.endTicks == expected.endTicks);
  CHECK(found.fadeInTicks == expected.fadeInTicks);
}

TEST_CASE("layout: skipping whole passes finds what walking every play finds") {
  auto random = timeline_test::seeded(1);
  for (int round = 0; round < 200; ++round) {
    const Layout layout = randomLayout(random);
    const auto plays = playsOf(layout);
    for (const Play& play : plays) {
      checkPlace(playAt(layout, play.startTicks), play);
      CHECK(playAt(layout, play.startTicks).originTicks == play.originTicks);
      CHECK(layout.find(play.startTicks).span.outgoing.has_value() == (play.fadeInTicks > 0));
    }
    CHECK(layout.duration().nanos == ticksToNanos(plays.back().endTicks));
  }
}

TEST_CASE("layout: anchoring on any play moves no other, before it or after it") {
  auto random = timeline_test::seeded(2);
  for (int round = 0; round < 200; ++round) {
    Layout layout = randomLayout(random);
    const auto plays = playsOf(layout);
    layout.anchor = Anchor::on(plays[random() % plays.size()]);
    for (const Play& play : plays) checkPlace(playAt(layout, play.startTicks), play);
  }
}

TEST_CASE("layout: a year into an endless loop of one frame is that many frames") {
  Layout layout;
  layout.plays = kEndlessLoop;
  layout.items.push_back(soundItem(0, 1, 44'100, 0));
  CHECK(playAt(layout, 365 * kDayTicks).pass == std::int64_t{365} * 86'400 * 44'100);
  CHECK(layout.duration().unbounded);
}

TEST_CASE("layout: an item is asked for only when the time reaches it") {
  Layout layout;
  layout.items.push_back(soundItem(0, 48'000, 48'000, 0));
  layout.items.emplace_back(ItemSpec{});
  CHECK_FALSE(layout.find(kTicksPerSecond - 1).unopened.has_value());
  CHECK(layout.find(kTicksPerSecond).unopened == 1);
  CHECK_FALSE(layout.duration().nanos.has_value());
}

TEST_CASE("layout: an endless loop with no good item ends") {
  Layout layout;
  layout.plays = kEndlessLoop;
  layout.items.push_back(soundItem(0, 48'000, 48'000, 0));
  layout.items.back().fail(0);
  CHECK(layout.find(kDayTicks).span.endTicks == 0);
}

}  // namespace
}  // namespace playclock
