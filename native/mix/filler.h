#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

#include "core/cancel_token.h"
#include "core/error.h"
#include "core/job.h"
#include "core/pcm_stream.h"
#include "mix/held_frames.h"
#include "mix/ring.h"
#include "mix/tap.h"

namespace playclock {

/// Keeps a voice's ring filled from its `PcmStream`, on the pool. Its methods are for the thread
/// that owns the voice, and never wait for the stream.
class Filler final : public Job {
 public:
  using OpenStream = std::function<std::unique_ptr<PcmStream>(PcmFormat, const CancelToken&)>;

  struct Setup {
    OpenStream open;
    PcmFormat format;
    bool seekable = true;
    /// True where the ring drains in real time. Otherwise `refill` says when to top it up.
    bool paced = true;
    /// Called on the pool when the stream ends or fails, and for `wakeAt`.
    std::function<void()> wake;
  };

  /// Index `k` of the ring holds the sound of media frame `mediaFrame + k * rate`.
  struct Cue {
    std::shared_ptr<Ring> ring;
    std::int64_t mediaFrame = 0;
    double rate = 1;
  };

  /// Why the ring has an end.
  struct Ending {
    std::int64_t index = 0;
    std::int64_t mediaFrame = 0;
    std::optional<Error> error;
  };

  explicit Filler(Setup setup) : setup_(std::move(setup)) {}

  void cue(Cue cue);
  /// Copies the cued ring's frames to `tap` from now on. It may be null.
  void setTap(std::shared_ptr<Tap> tap);
  /// A playing ring is kept full. An idle one is filled half-way, once.
  void setPlaying(bool playing);
  /// Tops the ring up if it is half empty.
  void refill();
  /// The reader is about to leap to `index`.
  void expectLeap(std::int64_t index);
  /// The stream's content has changed from `index` on.
  void rewriteFrom(std::int64_t index);
  /// Gives up on the stream, and closes it on the pool.
  static void dismiss(std::shared_ptr<Filler> filler);

  /// Whether the frames before `index` are written, or there will be no more.
  [[nodiscard]] bool has(std::int64_t index) const;
  /// Calls `wake` once, as soon as `has(index)`.
  void wakeAt(std::int64_t index);
  [[nodiscard]] std::optional<Ending> ending() const;
  /// True during a call into the stream, which a stalled source can make last any time.
  [[nodiscard]] bool busy() const;

 private:
  static constexpr std::int64_t kNone = Ring::kEndless;

  void run() noexcept override;
  void fill(const Cue& cue, std::int64_t aheadFrames);
  /// Reads into `into`, which is where the cue's ring is written next. Returns the frames.
  std::int64_t read(const Cue& cue, std::span<float> into);
  bool seek(const Cue& cue, std::int64_t index);
  /// Reports progress, and returns false if the orders have changed meanwhile.
  bool publish(const Cue& cue, std::optional<Ending> ending);
  void scheduleNext();
  [[nodiscard]] bool hasLocked(std::int64_t index) const;

  const Setup setup_;
  const CancelToken cancel_;

  mutable std::mutex mutex_;
  Cue cue_;
  std::shared_ptr<Tap> tap_;
  std::optional<Ending> ending_;
  std::int64_t rewriteIndex_ = kNone;
  std::int64_t wakeIndex_ = kNone;
  std::int64_t leapIndex_ = 0;
  std::int64_t readyIndex_ = 0;  // Written, and in the tap if there is one.
  bool playing_ = false;
  bool busy_ = false;
  bool ringAtRest_ = false;  // While busy: the run is in a read that leaves the ring alone.

  // Only `run` touches these.
  std::unique_ptr<PcmStream> stream_;
  HeldFrames held_;
  std::weak_ptr<Ring> streamRing_;  // The ring at whose `written` the stream stands.
};

}  // namespace playclock
