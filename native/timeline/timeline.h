#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "core/cancel_token.h"
#include "core/error.h"
#include "core/pcm_stream.h"
#include "timeline/layout.h"
#include "timeline/options.h"
#include "timeline/play.h"
#include "timeline/warning_queue.h"

namespace playclock {

struct OpenItem;

/// What is known of the items opened so far.
struct TimelineInfo {
  bool hasAudio = false;
  bool hasVideo = false;
  bool seekable = true;
  std::int64_t unopened = 0;
  TimelineDuration duration;
  std::shared_ptr<const MediaInfo> first;
};

struct ItemFailure {
  std::int64_t id;
  Error error;
};

/// What an edit did to the media.
struct Edit {
  /// Everything before this is as it was. Absent if all of it is.
  std::optional<std::int64_t> changedFromNanos;
  /// Set if the play that was on has gone. The Player must seek here.
  std::optional<std::int64_t> resumeNanos;
};

/// What a Player plays: items laid end to end in media time, which runs on over joins and loops.
/// Any thread may use it. Methods that take a `CancelToken` are for the pool: they may open items
/// to learn their lengths, and throw `Error`. Own it through a `shared_ptr`.
class Timeline : public std::enable_shared_from_this<Timeline> {
 public:
  /// `onNews` is called, on any thread, when a length is learnt or corrected and when an item
  /// fails. It must not call back.
  Timeline(
      std::vector<ItemSpec> items, const TimelineOptions& options,
      std::function<void()> onNews = [] {});
  ~Timeline();
  Timeline(const Timeline&) = delete;
  Timeline& operator=(const Timeline&) = delete;

  /// Opens the first item that plays, and the rest of a short list of local files. For the pool.
  /// A lone local file that states no exact length is scanned for it in the background, unless
  /// `measureFirst` asks for that to be done before returning.
  TimelineInfo realize(bool measureFirst = false);
  /// Cancels all opening, and lets go of the sources.
  void close();

  /// The sound, positioned at media time 0 and rate 1. This call neither blocks nor opens anything.
  std::unique_ptr<PcmStream> openAudio(PcmFormat format, const CancelToken& cancel);

  /// What is on at a media time.
  Span at(std::int64_t mediaNanos, const CancelToken& cancel);
  /// The same, if it is known without opening anything.
  [[nodiscard]] std::optional<Span> peek(std::int64_t mediaNanos) const;
  /// The play that follows. Empty at the end of the media, and while `play`'s end is open.
  std::optional<Play> after(const Play& play, const CancelToken& cancel);
  std::optional<Play> before(const Play& play, const CancelToken& cancel);
  /// Grows whenever earlier answers may have become wrong: an edit, a corrected length, a failure.
  [[nodiscard]] std::uint64_t revision() const noexcept { return revision_.load(); }

  /// Says that the pictures of a play ran out at this media time.
  void reportPicturesEnd(const Play& play, std::int64_t mediaNanos);
  /// Says that an item cannot be played from this media time on. A playlist reports it and moves
  /// on; a plain Player's timeline throws `error`.
  void reportFailure(const Play& play, std::int64_t mediaNanos, const Error& error);

  [[nodiscard]] TimelineDuration duration() const;
  [[nodiscard]] std::optional<Item> item(std::size_t index) const;
  std::vector<ItemFailure> takeFailures();
  std::vector<Warning> takeWarnings() { return warnings_->take(); }
  /// The earliest media time from which what the pictures reported has moved the sound, since the
  /// last call. Sound that was read ahead of that must be read again.
  std::optional<std::int64_t> takeMovedFrom();
  /// Whether there are items, and every one has failed.
  [[nodiscard]] bool exhausted() const;

  /// Replaces `removed` items from `index` on. The play that is on at `nowNanos` keeps its place.
  Edit splice(std::int64_t nowNanos, std::int64_t index, std::int64_t removed,
              std::vector<ItemSpec> added);
  /// Returns the media time at which an item now starts, without opening those before it.
  std::int64_t jump(std::int64_t index, std::int64_t pass);
  /// Lays the list out from the top again, if edits have left nothing to play at this time.
  void prepareSeek(std::int64_t mediaNanos);
  [[nodiscard]] Anchor anchor() const;
  void setAnchor(const Anchor& anchor);

  // The rest is for the timeline's own audio stream.

  /// Grows when media times change their meaning, after which the Player always seeks. Positions
  /// from before must not be looked up: reaching one could mean opening thousands of items.
  [[nodiscard]] std::uint64_t epoch() const noexcept { return epoch_.load(); }
  /// Gives an empty span if the epoch changes meanwhile.
  Span atTick(std::int64_t ticks, const CancelToken& cancel);
  /// Takes an item that was opened ahead of time, waiting for it if that is under way.
  std::unique_ptr<OpenItem> takePrepared(const Play& play, const CancelToken& cancel);
  /// Opens in the background what follows `play`, up to `horizonTicks`.
  void prepareAfter(const Play& play, std::int64_t horizonTicks);
  /// Takes the number of frames that the item's sound really has.
  void reportSoundLength(const Play& play, std::int64_t frames);
  /// As `reportFailure`, so many frames into the play.
  void reportSoundFailure(const Play& play, std::int64_t frame, const Error& error);
  [[nodiscard]] const TimelineOptions& options() const { return options_; }

 private:
  using Lock = std::unique_lock<std::mutex>;
  /// Which side found out that an item's length was wrong.
  enum class Finder : std::uint8_t { Sound, Pictures };
  struct LookAhead {
    Play from;
    std::int64_t horizonTicks;
    std::uint64_t epoch;
  };

  std::optional<Error> open(Lock& lock, std::size_t index, const CancelToken& cancel, bool keep);
  bool awaitOpening(Lock& lock, std::int64_t id, const CancelToken& cancel);
  void learn(Item& item, const OpenItem& opened, std::optional<Error> error);
  void keepPrepared(std::unique_ptr<OpenItem> opened);
  [[nodiscard]] bool isShortAndLocal() const;
  void dropPrepared(const std::function<bool(const OpenItem&)>& isStale);
  void lookAheadWhileWanted() noexcept;
  void lookAhead(const LookAhead& request);
  void prepare(const Play& play);
  std::optional<Error> prepareIndex(std::int64_t index);
  void measureInBackground(const Play& play);
  void correct(const Play& play, const std::function<void(Item&)>& change, Finder finder);
  void fail(const Play& play, std::int64_t playedTicks, const Error& error, Finder finder);
  [[nodiscard]] Item toItem(ItemSpec spec) const;
  void moveAnchor(const Anchor& anchor);
  [[nodiscard]] TimelineInfo summarize() const;

  const TimelineOptions options_;
  const std::function<void()> onNews_;
  const std::shared_ptr<WarningQueue> warnings_;
  const CancelToken closing_;
  std::atomic<std::uint64_t> revision_{0};
  std::atomic<std::uint64_t> epoch_{0};

  mutable std::mutex mutex_;
  std::condition_variable opened_;
  Layout layout_;
  std::vector<std::int64_t> opening_;
  std::vector<std::unique_ptr<OpenItem>> prepared_;
  std::vector<ItemFailure> failures_;
  std::optional<std::int64_t> movedFromTicks_;
  std::optional<LookAhead> wantedAhead_;
  bool lookingAhead_ = false;
  std::atomic<bool> measureFirst_{false};
};

}  // namespace playclock
