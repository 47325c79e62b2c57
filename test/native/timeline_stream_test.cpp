#include <doctest/doctest.h>

#include <cmath>
#include <thread>

#include "timeline_support.h"

namespace playclock::timeline_test {
namespace {

Samples joined(std::initializer_list<Samples> parts) {
  Samples all;
  for (const Samples& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

std::shared_ptr<Timeline> randomPlaylist(std::mt19937& random) {
  const std::vector<int> rates{44'100, 44'100, 48'000, 8'000, 96'000, 44'057};
  std::vector<ItemSpec> items(1 + random() % 3);
  for (ItemSpec& item : items) {
    const std::size_t frames = 1 + random() % (random() % 3 == 0 ? 60 : 3'000);
    item = itemOf(noise(frames, random()), rates[random() % rates.size()]);
  }
  return playlistOf(std::move(items), 4, random() % 2 == 0 ? 0 : 7 * kNanosPerMilli);
}

TEST_CASE("stream: loops equal copies in one clip, with and without the resampler") {
  for (const int rate : {48'000, 44'100, 96'000}) {
    for (const std::size_t frames : {1, 37, 1'000, 20'000}) {
      CAPTURE(rate);
      CAPTURE(frames);
      const Samples clip = noise(frames, 1);
      const Samples looped = render(*playlistOf({itemOf(clip, rate)}, 3));
      const Samples copies = render(*playlistOf({itemOf(joined({clip, clip, clip}), rate)}));
      CHECK(std::ssize(looped) == rescale(std::ssize(clip) * 3, 48'000, rate));
      CHECK(firstDifference(looped, copies) == -1);
    }
  }
}

TEST_CASE("stream: seeks, small reads and reverse play all give the samples of straight play") {
  auto random = seeded(3);
  for (int round = 0; round < 40; ++round) {
    CAPTURE(round);
    const auto timeline = randomPlaylist(random);
    const Samples straight = render(*timeline);
    const std::int64_t end = std::ssize(straight);
    CHECK(end == ticksToFrames(timeline->atTick(kLastTick, {}).endTicks.value_or(0), 48'000));

    const auto stream = timeline->openAudio(kOutput, {});
    CHECK(firstDifference(drain(*stream, 1 + random() % 50), straight) == -1);
    for (int seek = 0; seek < 8; ++seek) {
      const std::size_t frame = random() % (straight.size() + 1);
      CAPTURE(frame);
      CHECK(stream->seek(static_cast<std::int64_t>(frame), 1) == frame);
      CHECK(firstDifference(drain(*stream), std::span(straight).subspan(frame)) == -1);
    }
    CHECK(stream->seek(end + 1'000, -1) == end);
    CHECK(firstDifference(drain(*stream), Samples(straight.rbegin(), straight.rend())) == -1);
  }
}

TEST_CASE("stream: the length at any rate is the length over the rate") {
  for (const bool preservePitch : {true, false}) {
    TimelineOptions options;
    options.preservePitch = preservePitch;
    const auto timeline =
        std::make_shared<Timeline>(std::vector{itemOf(noise(12'000, 1), 48'000)}, options);
    const auto stream = timeline->openAudio(kOutput, {});
    for (const double rate : {0.25, 0.4, 0.999, 1.000'000'1, 1.37, 2.0, 4.0, -0.5, -3.0}) {
      CAPTURE(rate);
      stream->seek(rate > 0 ? 2'000 : 10'000, rate);
      CHECK(std::ssize(drain(*stream)) == std::llround(10'000 / std::abs(rate)));
    }
  }
}

TEST_CASE("stream: an item that goes missing in a later pass is skipped, and nothing moves") {
  const Samples a = noise(200'000, 1);
  const Samples b = noise(700'000, 2);
  const Samples c = noise(1'000, 3);
  const auto doomed = std::make_shared<Clip>(c, 48'000);
  const auto timeline = playlistOf({itemOf(doomed), itemOf(b, 48'000), itemOf(a, 48'000)}, 3);
  const auto stream = timeline->openAudio(kOutput, {});
  CHECK(firstDifference(drain(*stream, 4'096, 1'000), c) == -1);
  doomed->missing = true;
  CHECK(firstDifference(drain(*stream), joined({b, a, b, a, b, a})) == -1);
  CHECK(timeline->takeNews().size() == 1);
  CHECK(timeline->duration().nanos == framesToNanos(2'701'000, 48'000));
}

TEST_CASE("stream: edits around the item that is on leave it untouched, through the resampler") {
  const Samples a = noise(3'001, 1);
  const Samples b = noise(40'000, 2);
  const Samples c = noise(2'000, 3);
  const Samples expected = render(*playlistOf({itemOf(joined({a, b, c}), 44'100)}));

  const auto timeline = playlistOf({itemOf(a, 44'100), itemOf(b, 44'100)});
  const auto stream = timeline->openAudio(kOutput, {});
  drain(*stream);
  const std::int64_t now = framesToNanos(10'000, 48'000);
  timeline->splice(now, 0, 1, {});
  timeline->splice(now, 1, 0, {itemOf(c, 44'100)});
  stream->seek(10'000, 1);
  CHECK(firstDifference(drain(*stream), std::span(expected).subspan(10'000)) == -1);
}

TEST_CASE("stream: a jump lands on an item's first frame, also half-way between two frames") {
  const Samples target = noise(100, 1);
  for (std::size_t frames = 1; frames < 8; ++frames) {
    CAPTURE(frames);
    const auto timeline = playlistOf({itemOf(noise(frames, 2), 96'000), itemOf(target, 48'000)});
    const auto stream = timeline->openAudio(kOutput, {});
    stream->seek(nanosToFrames(timeline->jump(1, 0), 48'000), 1);
    CHECK(firstDifference(drain(*stream), target) == -1);
  }
}

TEST_CASE("stream: edits, jumps and lookups may race with reading") {
  const auto timeline = playlistOf({itemOf(noise(500, 1), 44'100), itemOf(noise(700, 2), 48'000)},
                                   kEndlessLoop, kNanosPerMilli);
  std::atomic<std::int64_t> frame = 0;
  std::atomic<bool> done = false;
  std::thread editor([&] {
    for (unsigned edit = 0; edit < 100; ++edit) {
      const std::int64_t now = framesToNanos(frame, 48'000);
      timeline->splice(now, edit % 3, 0, {itemOf(noise(300, edit), 44'100)});
      timeline->at(now, {});
      timeline->splice(now, (edit / 3) % 3, 1, {});
      if (edit % 10 == 0) timeline->jump(1, edit);
    }
    done = true;
  });
  const auto stream = timeline->openAudio(kOutput, {});
  while (!done) {
    stream->seek(frame, 1);
    frame += std::ssize(drain(*stream, 256, 1'000));
  }
  editor.join();

  const Samples last = noise(900, 7);
  timeline->prepareSeek(0);
  timeline->splice(0, 0, 2, {itemOf(last, 48'000)});
  stream->seek(0, 1);
  CHECK(firstDifference(drain(*stream, 256, 800), std::span(last).first(800)) == -1);
}

}  // namespace
}  // namespace playclock::timeline_test
