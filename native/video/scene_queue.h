#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>

#include "video/clip.h"
#include "video/compositor.h"
#include "video/scene.h"

namespace playclock::video {

/// Who wants pictures.
struct Viewers {
  bool stream = false;
  bool window = false;

  [[nodiscard]] bool any() const { return stream || window; }
};

/// The scene that shows and those that follow, with the rules for which is due, which is too late
/// and how many to hold. It has no lock and no clock. Positions are those of `Playhead`.
class SceneQueue {
 public:
  struct Entry {
    std::uint64_t serial = 0;
    Scene scene;
    std::int64_t from = 0;
    std::int64_t to = 0;
    std::optional<Image> frame;  ///< For the stream.
    std::optional<Slide> slide;  ///< For the window.
    bool taken = false;
    bool shown = false;
    /// It was the picture of the moment when it was asked for, so there is none better to wait for.
    bool isFreshest = false;
  };

  void setViewers(Viewers viewers) { viewers_ = viewers; }
  /// Empties the queue if the direction changes.
  void setRate(double rate);
  [[nodiscard]] Viewers viewers() const { return viewers_; }
  [[nodiscard]] Direction direction() const {
    return rate_ < 0 ? Direction::Backward : Direction::Forward;
  }
  /// Turns media time into a position, and back.
  [[nodiscard]] std::int64_t along(std::int64_t nanos) const { return rate_ < 0 ? -nanos : nanos; }

  void clear() { entries_.clear(); }
  [[nodiscard]] const std::deque<Entry>& entries() const { return entries_; }
  [[nodiscard]] Entry* find(std::uint64_t serial);
  [[nodiscard]] const Entry* covering(std::int64_t position) const;
  [[nodiscard]] std::int64_t droppedFrames() const { return dropped_; }

  /// Adds the scene that was asked for at `position`, and counts those that were passed over.
  /// Returns false if it is not after the last.
  bool push(Scene scene, std::int64_t position);
  /// Gives an entry a new end, or with none removes it. Either way, those after it go.
  void cut(std::uint64_t serial, std::optional<std::int64_t> endNanos);
  /// Starts afresh from the entry at `position`. Returns false if there is none.
  bool restartAt(std::int64_t position);
  /// Lets go of the entries that are over.
  void trim(std::int64_t position, std::int64_t limit);

  /// The stream's next frame, if it is due.
  const Entry* take(std::int64_t position, std::int64_t limit);
  /// The entry that a window should be showing.
  const Entry* show(std::int64_t position, std::int64_t limit);
  /// The first entry that a viewer has no pixels for.
  [[nodiscard]] const Entry* unfinished() const;
  /// Whether the viewers have pixels for everything up to `position`.
  [[nodiscard]] bool isFinishedTo(std::int64_t position) const;

  /// Whether there is room for more, counting only `share` of the room.
  [[nodiscard]] bool hasRoom(std::int64_t position, double share) const;
  /// Where to ask for the next scene: after the last, or at `position` if that is far ahead.
  [[nodiscard]] std::int64_t nextPosition(std::int64_t position) const;

 private:
  [[nodiscard]] bool isDue(const Entry& entry, std::int64_t position, std::int64_t limit) const;
  [[nodiscard]] bool isLate(const Entry& entry, std::int64_t position) const;
  [[nodiscard]] bool isFinished(const Entry& entry) const;

  std::deque<Entry> entries_;
  Viewers viewers_;
  double rate_ = 1;
  std::uint64_t lastSerial_ = 0;
  std::int64_t dropped_ = 0;
};

}  // namespace playclock::video
