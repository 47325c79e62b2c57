#include <doctest/doctest.h>

#include <array>

#include "video/playhead.h"
#include "video/window_layout.h"

using namespace playclock::video;  // NOLINT(google-build-using-namespace)

namespace {

using Box = std::array<float, 4>;

Box targetOf(const std::optional<Placement>& placement) {
  const sdl::FloatRect target = placement.value_or(Placement{}).target;
  return {target.x, target.y, target.w, target.h};
}

std::array<int, 4> sourceOf(const std::optional<Placement>& placement) {
  const sdl::Rect source = placement.value_or(Placement{}).source;
  return {source.x, source.y, source.w, source.h};
}

}  // namespace

TEST_CASE("contain centres the picture, with its pixel aspect") {
  CHECK(targetOf(place({720, 576}, 16.0 / 15, {1920, 1080}, {})) == Box{240, 0, 1440, 1080});
}

TEST_CASE("cover draws only the pixels that show") {
  const auto placement = place({400, 400}, 1, {800, 400}, {.fit = Fit::Cover});
  CHECK(sourceOf(placement) == std::array{0, 100, 400, 200});
  CHECK(targetOf(placement) == Box{0, 0, 800, 400});
}

TEST_CASE("a portrait picture fills a screen that is on its side") {
  const auto placement = place({1080, 1920}, 1, {1920, 1080}, {.rotationDegrees = 90});
  CHECK(targetOf(placement) == Box{420, -420, 1080, 1920});
}

TEST_CASE("the tiles of a wall share one fitted picture") {
  const auto tile = [](int column) {
    return place({300, 100}, 1, {400, 200}, {.cropX = column / 3.0, .cropWidth = 1 / 3.0});
  };
  CHECK(sourceOf(tile(0)) == std::array{0, 0, 50, 100});
  CHECK(targetOf(tile(0)) == Box{300, 0, 100, 200});
  CHECK(sourceOf(tile(1)) == std::array{50, 0, 200, 100});
  CHECK(sourceOf(tile(2)) == std::array{250, 0, 50, 100});
  CHECK_FALSE(place({100, 100}, 1, {400, 200}, {.cropWidth = 1 / 3.0}));
}

TEST_CASE("a playhead waits for its start, moves at its speed and stops at its limit") {
  const Playhead playhead{.position = 100, .sinceNanos = 1000, .speed = 2, .limit = 500};
  CHECK(playhead.at(0) == 100);
  CHECK(playhead.at(1050) == 200);
  CHECK(playhead.at(9000) == 500);
  CHECK(playhead.arrival(201) == 1051);
  CHECK_FALSE(playhead.arrival(500));
  CHECK_FALSE(Playhead{}.arrival(1));
}
