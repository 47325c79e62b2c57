#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>

#include "video/picture.h"
#include "video/picture_decoder.h"
#include "video/prompt_clip.h"

namespace playclock::video {

enum class Direction : std::int8_t { Backward = -1, Forward = 1 };

/// How much a clip keeps of the pictures that it has to decode on the way to a later one, so as to
/// give them out backwards.
constexpr std::size_t kReverseBytes = std::size_t{96} << 20;

/// The picture of one source at any time. Asking in order, in either direction, is cheap. One pool
/// thread at a time uses it. Its methods may block, and throw `Error`.
class Clip {
 public:
  Clip(const std::shared_ptr<Source>& source, DecodeContext context);

  /// The picture that shows at `nanos`, whose end is the next one's start. Before the first picture
  /// it is the first, and after the last it is the last. A source that cannot seek gives the
  /// earliest that it still has.
  PicturePtr at(std::int64_t nanos, Direction direction);
  /// As `at`, for an animation that begins again whenever it ends. No picture is the last.
  PicturePtr repeatingAt(std::int64_t nanos, Direction direction);
  /// Keeps up with the clock without decoding. Returns where the pictures end, once that is near.
  std::optional<std::int64_t> skim(std::int64_t nanos, bool mayWait);

  [[nodiscard]] bool seekable() const { return decoder_.packets().demuxer().info().seekable; }
  /// How far the container may have rounded the times of pictures.
  [[nodiscard]] std::int64_t roundingNanos() const;

 private:
  [[nodiscard]] PicturePtr find(std::int64_t nanos) const;
  [[noreturn]] void failToDecode() const;
  void approach(std::int64_t nanos, Direction direction);
  void seek(std::int64_t nanos);
  void forget(bool atStart);
  bool beginBy(std::int64_t nanos);
  void advance(std::size_t keepBytes);

  PictureDecoder decoder_;
  std::optional<PromptClip> prompt_;
  std::deque<PicturePtr> held_;  // Each follows the one before, and `upcoming_` follows the last.
  std::size_t heldBytes_ = 0;
  std::optional<Picture> upcoming_;
  bool atStart_ = true;  // Whether the decoder's next picture is the source's first.
  std::optional<std::int64_t> periodNanos_;  // Known once `repeatingAt` has met the last picture.
};

}  // namespace playclock::video
