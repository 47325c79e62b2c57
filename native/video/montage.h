#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "timeline/timeline.h"
#include "video/clip_shelf.h"
#include "video/scene.h"

namespace playclock::video {

/// What a timeline shows at any media time. The answer depends on the time alone, so playing,
/// seeking, stepping and playing backwards all see the same scenes. One pool thread at a time uses
/// it. Its methods may block, and throw `Error`.
class Montage {
 public:
  Montage(std::shared_ptr<Timeline> timeline, const DecodeContext& context);

  /// Empty outside the media. `direction` says which way the next question will lie.
  std::optional<Scene> sceneAt(std::int64_t mediaNanos, Direction direction);
  /// What a clock that stands at `mediaNanos` shows: going backwards the scene just before, and
  /// outside the media the nearest one.
  std::optional<Scene> sceneShownAt(std::int64_t mediaNanos, Direction direction);
  /// Where `scene` ends on the timeline as it is now. Empty if it no longer belongs there.
  std::optional<std::int64_t> presentEndOf(const Scene& scene);

  /// For when nobody watches: keeps up with a live source, and finds an end that only the pictures
  /// can show, without decoding. Returns when to call it again, which can be `kOpenEnd`.
  std::int64_t follow(std::int64_t mediaNanos);

  /// Whether the last `follow` needed a clip.
  [[nodiscard]] bool isFollowing() const { return following_; }
  [[nodiscard]] ClipShelf& clips() { return clips_; }

 private:
  /// A play's picture and its place in media time.
  struct Shot {
    PicturePtr picture;
    std::int64_t startNanos = 0;
    std::int64_t endNanos = kOpenEnd;
    std::int64_t roundingNanos = 0;
    bool isLeadIn = false;
  };

  Shot shotOf(const Play& play, const Span& span, std::int64_t mediaNanos, Direction direction);
  Scene plainScene(const Play& play, const Span& span, std::int64_t mediaNanos,
                   Direction direction);
  Scene fadeScene(const Play& play, const Play& outgoing, const Span& span, std::int64_t mediaNanos,
                  Direction direction);
  void fail(const Play& play, std::int64_t mediaNanos, const Error& error);

  std::shared_ptr<Timeline> timeline_;
  CancelToken cancel_;
  ClipShelf clips_;
  std::optional<Play> failed_;
  bool following_ = false;
};

}  // namespace playclock::video
