#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "core/job.h"
#include "video/montage.h"
#include "video/playhead.h"
#include "video/reply.h"
#include "video/scene_queue.h"

namespace playclock::video {

/// A Player's pictures on their way to its stream and its window. As a job on the pool it keeps a
/// queue filled ahead of the playhead, and only while somebody watches. Any thread may call its
/// methods, and none of them blocks. reel.cpp has those, and reel_job.cpp what runs on the pool.
class Reel final : public Job {
 public:
  struct Status {
    /// The media time at which there is next something to do.
    std::optional<std::int64_t> dueNanos;
    /// Whether the job has yet to catch up with the playhead.
    bool waiting = false;
    /// Set once the pictures before the failure have had their time.
    std::optional<Error> error;
    std::int64_t decodedFrames = 0;
    std::int64_t droppedFrames = 0;
    std::int64_t queuedFrames = 0;
  };

  struct Frame {
    Image image;
    std::int64_t startNanos = 0;
    std::int64_t durationNanos = 0;
  };

  struct Showing {
    std::optional<Slide> slide;  ///< Empty if the window should keep what it has.
    std::uint64_t serial = 0;    ///< Differs from slide to slide.
    std::optional<std::int64_t> untilMonotonicNanos;
  };

  struct Found {
    Scene scene;
    std::int64_t mediaNanos = 0;  ///< Where a clock must stand to show it.
  };

  Reel(std::shared_ptr<Timeline> timeline, FrameSpec spec, bool deinterlace);

  void setViewers(Viewers viewers);
  /// `wake` is called, under the reel's lock, whenever `show` may have a new answer.
  void attachWindow(int longestSide, std::function<void()> wake);
  /// Fills the queue from `mediaNanos`. A cue to where the playhead stands repeats no frame.
  void cue(std::int64_t mediaNanos, double rate);
  /// Says where the clock is. For a window it moves on at `speed` after `delayNanos`.
  void setPlayhead(std::int64_t mediaNanos, double speed, std::int64_t delayNanos,
                   std::optional<std::int64_t> limitNanos);

  std::optional<Frame> take();
  Showing show();
  Status status();
  /// Calls `ready` once the status is not `waiting`.
  void whenReady(std::function<void()> ready);
  /// Finds the scene that is `steps` frames from the one shown at `mediaNanos`, or the furthest.
  void find(std::int64_t mediaNanos, int steps, Reply<Found> reply);

  /// Frees the pictures and decoders until the next cue.
  void release();
  /// Interrupts the job, which then frees everything and refuses what was asked of it.
  void close();

 private:
  using Lock = std::unique_lock<std::mutex>;
  struct Search {
    std::int64_t mediaNanos;
    int steps;
    Reply<Found> reply;
  };

  // These need the lock.
  [[nodiscard]] std::int64_t position() const;
  [[nodiscard]] bool isStale() const { return revision_ != timeline_->revision(); }
  [[nodiscard]] bool isWaiting() const;
  [[nodiscard]] bool hasPromptFrameDue() const;
  [[nodiscard]] bool wantsScene(double share) const;
  [[nodiscard]] bool wantsToFollow() const;
  [[nodiscard]] Found found(Scene scene) const;
  void restart();
  void changed();
  void announce();

  // The job. Each step takes the lock held, and lets go of it while it works.
  void scheduleAt(std::int64_t notBeforeNanos);
  void run() noexcept override;
  void shutDown(Lock& lock);
  bool step(Lock& lock);
  void search(Lock& lock, Montage& montage);
  void revise(Lock& lock, Montage& montage);
  void follow(Lock& lock, Montage& montage);
  void render(Lock& lock, const SceneQueue::Entry& entry);
  void decode(Lock& lock, Montage& montage);
  void tidy(Lock& lock, Montage& montage);
  std::optional<Scene> neighbour(const Scene& scene, Direction direction, Montage& montage);

  const std::shared_ptr<Timeline> timeline_;
  const FrameSpec spec_;

  // Only the job touches these.
  std::unique_ptr<Montage> montage_;
  Compositor forStream_;
  Compositor forWindow_;

  std::mutex mutex_;
  DecodeContext context_;
  SceneQueue queue_;
  Playhead playhead_;
  std::deque<Search> searches_;
  std::vector<std::function<void()>> waiters_;
  std::function<void()> wakeWindow_;
  std::shared_ptr<Job> closing_;
  std::optional<Error> error_;
  std::uint64_t epoch_ = 0;  // Work that began before the queue last restarted is thrown away.
  std::uint64_t revision_ = 0;
  std::optional<std::int64_t> followAt_;  // Empty for at once.
  std::int64_t keepOpenUntilNanos_ = 0;
  int longestSide_ = 2048;  // What every renderer can take, until a window says.
  bool cued_ = false;
  bool exhausted_ = false;
  bool busy_ = false;
  bool canReopen_ = true;
  bool closed_ = false;
};

}  // namespace playclock::video
