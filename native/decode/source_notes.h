#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "source/source.h"

namespace playclock {

/// A packet that a reader came to by reading straight on, and all that it takes to go on from it.
struct SeekPoint {
  std::int64_t mediaNanos = 0;
  std::int64_t offset = 0;
  std::int64_t containerOffset = 0;  ///< Not 0 in the later links of a chain.
  std::int64_t timestamp = 0;        ///< As `PacketReader` gave it.
  std::int64_t shiftNanos = 0;       ///< What `PacketReader` had added to the container's own.
  double frame = 0;                  ///< Audio only: the position of the packet,
  double frameAtTimestampZero = 0;   ///< and the one that the timestamps count from.
};

/// Seek points for one stream, thinned as they grow so that memory stays bounded. Any thread.
class SeekIndex {
 public:
  /// A demuxer's first packets after a seek may be partial, so a reader goes to `entry` and reads
  /// up to `anchor`. Without an `entry` it starts from the beginning.
  struct Route {
    std::optional<SeekPoint> entry;
    SeekPoint anchor;
  };

  /// Keeps the point if it is far enough past the last. Returns the time from which to offer more.
  std::int64_t offer(const SeekPoint& point);
  /// The way to the last point at or before `mediaNanos`.
  [[nodiscard]] std::optional<Route> find(std::int64_t mediaNanos) const;

 private:
  mutable std::mutex mutex_;
  std::vector<SeekPoint> points_;
  int thinnings_ = 0;
};

/// What readers have learnt about one source, so that none has to learn it again. Any thread.
class SourceNotes {
 public:
  struct Ends {
    std::optional<std::int64_t> audioFrames;
    /// Only where the sound ends at another rate than it began with, and so between two frames.
    std::optional<std::int64_t> audioNanos;
    std::optional<std::int64_t> videoNanos;
  };

  /// Notes last while a reader has them, and for the few sources used most recently. A source whose
  /// size has changed gets new ones.
  static std::shared_ptr<SourceNotes> of(const std::shared_ptr<Source>& source,
                                         std::optional<std::int64_t> size);

  SeekIndex& audioIndex() { return audioIndex_; }
  SeekIndex& videoIndex() { return videoIndex_; }

  [[nodiscard]] Ends ends() const;
  void setAudioEnd(std::int64_t frames);
  void setAudioEndNanos(std::int64_t nanos);
  void setVideoEnd(std::int64_t nanos);

  [[nodiscard]] bool isChained() const { return chained_; }
  void setChained() { chained_ = true; }

  /// Whether the sound changes its sample rate, if a reader has looked.
  [[nodiscard]] std::optional<bool> rateChanges() const;
  void setRateChanges(bool changes);

 private:
  SeekIndex audioIndex_;
  SeekIndex videoIndex_;
  mutable std::mutex mutex_;
  Ends ends_;
  std::optional<bool> rateChanges_;
  std::atomic<bool> chained_{false};
};

}  // namespace playclock
