#pragma once

#include <cstdint>

#include "video/picture.h"

namespace playclock::video {

/// What shows, unchanged, for a stretch of media time.
struct Scene {
  /// Everything of the timeline that the scene was worked out from, apart from where it ends.
  struct Basis {
    std::int64_t itemId = -1;
    std::int64_t edition = 0;
    std::int64_t startTicks = 0;
    std::int64_t inTicks = 0;
    std::int64_t fadeInTicks = 0;
    std::int64_t outgoingItemId = -1;

    bool operator==(const Basis&) const = default;
  };

  std::int64_t startNanos = 0;
  std::int64_t endNanos = 0;
  PicturePtr picture;   ///< Null for black.
  PicturePtr outgoing;  ///< What fades out during a crossfade. Null for black.
  double mix = 1;       ///< The share of `picture`.
  /// True while video that starts late waits for its time. A window shows the first picture.
  bool isLeadIn = false;

  /// A time this near the end is taken to mean the next scene, whose time was rounded.
  std::int64_t roundingNanos = 0;
  /// Where it would end if its item were never cut short.
  std::int64_t ownEndNanos = 0;
  Basis basis;
  const void* source = nullptr;  ///< Only to be compared.

  /// Whether it is one of the frames of a stream.
  [[nodiscard]] bool isFrame() const {
    return (outgoing || (picture && !picture->isRepeat)) && !isLeadIn;
  }
  /// Whether its picture is shown whenever it comes, and stays until there is another.
  [[nodiscard]] bool isPrompt() const { return picture && picture->expectedNanos > 0; }
};

}  // namespace playclock::video
