#pragma once

#include <cstdint>
#include <memory>

#include "core/cancel_token.h"
#include "decode/audio_reader.h"
#include "decode/media_info.h"
#include "timeline/play.h"

namespace playclock {

/// An item with its source open. It passes from whoever opened it to whoever plays it, so it has a
/// token of its own, to which each holder links theirs.
struct OpenItem {
  std::shared_ptr<const ItemSpec> spec;
  CancelToken cancel;
  std::shared_ptr<const MediaInfo> info;
  /// Null if the item has no sound.
  std::unique_ptr<AudioReader> sound;
  /// The rate at which `sound` gives its frames.
  int sampleRate = 0;

  /// Opens the source. With `measure`, a local file that states no exact length is scanned for it.
  void open(bool measure, int outputRate);
  /// Of a download that is open: a hash of its length and first bytes, or all of a still. Else 0.
  [[nodiscard]] std::size_t digest() const;
};

/// While it lives, cancelling `from` cancels `to`.
class CancelLink {
 public:
  CancelLink(const CancelToken& from, const CancelToken& to)
      : subscription_(from, [to] { to.cancel(); }) {
    if (from.cancelled()) to.cancel();
  }

 private:
  CancelToken::Subscription subscription_;
};

}  // namespace playclock
