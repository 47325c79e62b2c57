#pragma once

#include <cstdint>
#include <future>
#include <memory>
#include <vector>

#include "timeline/timeline.h"
#include "video/clip.h"

namespace playclock::video {

/// The open clips of a timeline: those that are on, and the one that comes next. One pool thread
/// at a time uses it. Its methods may block, and throw `Error`.
class ClipShelf {
 public:
  ClipShelf(std::shared_ptr<Timeline> timeline, DecodeContext context);

  /// The clip for one of the plays of `span`. It closes the clips of plays that are not in it.
  Clip& clipFor(const Play& play, const Span& span);
  /// Has another thread open the play after `span`'s, so that the pictures before do not stall.
  void prepareNext(const Span& span);
  /// Closes every clip that can be opened again.
  void closeSeekable();
  void close(const Play& play);
  /// Whether every clip could be opened again where it is.
  [[nodiscard]] bool allSeekable() const;

 private:
  struct Slot {
    std::shared_ptr<const ItemSpec> item;
    std::int64_t startTicks = 0;
    std::unique_ptr<Clip> clip;

    [[nodiscard]] bool serves(const Play& play) const {
      return item == play.item && startTicks == play.startTicks;
    }
  };

  static Slot openAfter(Timeline& timeline, const Play& play, const DecodeContext& context);
  std::unique_ptr<Clip> takePrepared(const Play& play);

  std::shared_ptr<Timeline> timeline_;
  DecodeContext context_;
  std::vector<Slot> slots_;
  std::future<Slot> prepared_;
  std::int64_t preparedTicks_ = -1;
};

}  // namespace playclock::video
