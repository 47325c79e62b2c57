#include <doctest/doctest.h>

#include <vector>

#include "timeline/play.h"
#include "video/scene_queue.h"

using namespace playclock;         // NOLINT(google-build-using-namespace)
using namespace playclock::video;  // NOLINT(google-build-using-namespace)

namespace {

constexpr std::int64_t kFrame = 40 * kNanosPerMilli;
using Numbers = std::vector<std::int64_t>;

Scene sceneOf(std::int64_t number, int side = 2) {
  Picture picture;
  picture.frame = allocateFrame(AV_PIX_FMT_RGBA, side, side);
  picture.endNanos = kFrame;
  Scene scene;
  scene.startNanos = number * kFrame;
  scene.endNanos = scene.startNanos + kFrame;
  scene.picture = std::make_shared<Picture>(std::move(picture));
  return scene;
}

void add(SceneQueue& queue, Scene scene, std::int64_t position) {
  const Image image{scene.picture->frame};
  REQUIRE(queue.push(std::move(scene), position));
  queue.find(queue.entries().back().serial)->frame = image;
}

SceneQueue queueOf(int frames) {
  SceneQueue queue;
  queue.setViewers({.stream = true});
  for (int n = 0; n < frames; ++n) add(queue, sceneOf(n), n * kFrame);
  return queue;
}

Numbers takeAll(SceneQueue& queue, std::int64_t position, std::int64_t limit = kOpenEnd) {
  queue.trim(position, limit);
  Numbers numbers;
  while (const auto* entry = queue.take(position, limit)) {
    numbers.push_back(entry->scene.startNanos / kFrame);
  }
  return numbers;
}

}  // namespace

TEST_CASE("a frame is given once, and not a nanosecond early") {
  SceneQueue queue = queueOf(3);
  CHECK(takeAll(queue, kFrame - 1) == Numbers{0});
  CHECK(takeAll(queue, kFrame) == Numbers{1});
  CHECK(takeAll(queue, kFrame).empty());
  CHECK(takeAll(queue, 2 * kFrame, 2 * kFrame).empty());
}

TEST_CASE("a short hiccup loses no frame, and a long one loses those that are over") {
  SceneQueue queue = queueOf(12);
  CHECK(takeAll(queue, 2 * kFrame) == Numbers{0, 1, 2});
  CHECK(takeAll(queue, 10 * kFrame) == Numbers{8, 9, 10});
  CHECK(queue.droppedFrames() == 5);
}

TEST_CASE("a decoder that has fallen behind jumps ahead, and its frame is given however late") {
  SceneQueue queue = queueOf(2);
  CHECK(takeAll(queue, 0) == Numbers{0});
  CHECK(takeAll(queue, 20 * kFrame).empty());
  REQUIRE(queue.nextPosition(20 * kFrame) == 20 * kFrame);
  add(queue, sceneOf(20), 20 * kFrame);
  CHECK(takeAll(queue, 30 * kFrame) == Numbers{20});
  CHECK(queue.droppedFrames() == 19);
}

TEST_CASE("the queue holds half a second of small pictures, and 48 MiB of large ones") {
  const auto fill = [](int side) {
    SceneQueue queue;
    for (int n = 0; queue.hasRoom(0, 1); ++n) add(queue, sceneOf(n, side), n * kFrame);
    return queue.entries().size();
  };
  CHECK(fill(2) == 14);
  CHECK(fill(1448) == 6);
  CHECK(fill(4096) == 3);
}

TEST_CASE("scenes after a wrong one are dropped, though a seek has taken that one away") {
  SceneQueue queue = queueOf(5);
  const std::uint64_t wrong = queue.entries()[1].serial;
  REQUIRE(queue.restartAt(3 * kFrame));
  queue.cut(wrong, std::nullopt);
  CHECK(queue.entries().empty());
}
