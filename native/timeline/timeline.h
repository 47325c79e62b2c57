#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "core/cancel_token.h"
#include "core/error.h"
#include "core/pcm_stream.h"
#include "timeline/play.h"

namespace playclock {

/// What a Player plays: items laid end to end in media time, which runs on over joins and loops.
/// Any thread may use it. Methods that take a `CancelToken` are for the pool: they may open items
/// to learn their lengths, and throw `Error`.
class Timeline : public std::enable_shared_from_this<Timeline> {
 public:
  /// The sound, positioned at media time 0 and rate 1. This call neither blocks nor opens anything.
  std::unique_ptr<PcmStream> openAudio(PcmFormat format, const CancelToken& cancel);

  /// What is on at a media time.
  Span at(std::int64_t mediaNanos, const CancelToken& cancel);
  /// The play that follows. Empty at the end of the media, and while `play`'s end is open.
  std::optional<Play> after(const Play& play, const CancelToken& cancel);
  std::optional<Play> before(const Play& play, const CancelToken& cancel);
  /// Grows whenever earlier answers may have become wrong: an edit, a corrected length, a failure.
  /// It is one atomic load.
  [[nodiscard]] std::uint64_t revision() const noexcept;

  /// Says that the pictures of a play with an open end ran out at this media time.
  void reportPicturesEnd(const Play& play, std::int64_t mediaNanos);
  /// Says that an item cannot be played from this media time on. A playlist reports it and moves
  /// on; a plain Player's timeline throws `error`.
  void reportFailure(const Play& play, std::int64_t mediaNanos, const Error& error);
};

}  // namespace playclock
