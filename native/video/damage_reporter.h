#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "source/source.h"

namespace playclock::video {

/// Warns that the source's picture or animation, as `what` says, is `Truncated` or `Damaged`.
void warnOfFlaw(const Source& source, WarningKind flaw, const std::string& what);

/// Turns a video decoder's failures into warnings, one for each stretch of trouble. One thread at a
/// time uses it.
class DamageReporter {
 public:
  /// Unless it `beginsWhole`, the stream may have been joined between key frames.
  DamageReporter(std::shared_ptr<const Source> source, bool beginsWhole);

  /// The decoder has been moved. Until it gives a picture, it may miss those that it never saw.
  void restart();
  void noteFailure();
  /// Warns if this picture was patched up, or if others before it were lost.
  void notePicture(std::int64_t nanos, bool isConcealed);
  void noteEnd();

 private:
  void report();

  std::shared_ptr<const Source> source_;
  bool isSettled_;
  bool hasFailed_ = false;
  std::optional<std::int64_t> lastNanos_;
  std::optional<std::int64_t> troubleNanos_;
};

}  // namespace playclock::video
