#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "core/cancel_token.h"
#include "core/error.h"
#include "core/pcm_stream.h"
#include "timeline/file_checker.h"
#include "timeline/item_offers.h"
#include "timeline/item_opener.h"
#include "timeline/list_editor.h"
#include "timeline/timeline_state.h"

namespace playclock {

/// What is known of the items opened so far.
struct TimelineInfo {
  bool hasAudio = false;
  bool hasVideo = false;
  bool seekable = true;
  std::int64_t unopened = 0;
  TimelineDuration duration;
  std::shared_ptr<const MediaInfo> first;
};

/// What a Player plays: items laid end to end in media time, which runs on over joins and loops.
/// Any thread may use it. Methods that take a `CancelToken` are for the pool: they may open items
/// to learn their lengths, and throw `Error`. Own it through a `shared_ptr`.
class Timeline : public std::enable_shared_from_this<Timeline> {
 public:
  /// `onNews` is called, on any thread, when a length is learnt or corrected and when an item
  /// fails or changes. It must not call back.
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

  /// What is on at a media time, for one who is about to present it: its file is checked first.
  Span at(std::int64_t mediaNanos, const CancelToken& cancel);
  /// The same, taking the files to be as they were.
  Span locate(std::int64_t mediaNanos, const CancelToken& cancel);
  /// The same, if it is known without opening anything, or with `checked` checking anything.
  [[nodiscard]] std::optional<Span> peek(std::int64_t mediaNanos, bool checked = false) const;
  /// The play that follows. Empty at the end of the media, and while `play`'s end is open.
  std::optional<Play> after(const Play& play, const CancelToken& cancel);
  /// Grows whenever earlier answers may have become wrong: an edit, a corrected length, a failure.
  [[nodiscard]] std::uint64_t revision() const noexcept { return state_.revision.load(); }

  /// Says where the Clock is. The showings that it has reached keep their versions.
  void setPosition(std::int64_t mediaNanos, bool isFresh, bool isBackward);
  /// Closes the files that are kept open for the showings that are on or near.
  void releaseFiles();
  /// Has the showings that are not reached checked again, when they are next asked for.
  void doubtChecks();
  /// Does that now for those that may have been read ahead. For the pool.
  void checkAgain();
  /// After every item has failed: starts the list again at `nowNanos`, and tries its files until
  /// one plays. The Player must cue again. For the pool.
  void revive(std::int64_t nowNanos);

  /// Says that the pictures of a play ran out at this media time.
  void reportPicturesEnd(const Play& play, std::int64_t mediaNanos);
  /// Says that a showing cannot be played from this media time on. A playlist reports it and moves
  /// on; a plain Player's timeline throws `error`. For the pool.
  void reportFailure(const Play& play, std::int64_t mediaNanos, const Error& error);

  [[nodiscard]] TimelineDuration duration() const;
  /// Its latest version.
  [[nodiscard]] std::optional<Item> item(std::int64_t index) const;
  std::vector<ItemNews> takeNews();
  std::vector<Warning> takeWarnings() { return state_.warnings->take(); }
  /// The earliest media time from which sound that was read ahead must be read again, since the
  /// last call.
  std::optional<std::int64_t> takeMovedFrom();
  /// Whether there are items, and every one has failed. With `wholly`, not even a part of one
  /// plays.
  [[nodiscard]] bool exhausted(bool wholly = false) const;
  /// Whether a source that has been superseded or removed may still be read.
  [[nodiscard]] bool holds(const Source& source) const;

  /// Replaces `removed` items from `index` on. The play that is on at `nowNanos` keeps its place.
  Edit splice(std::int64_t nowNanos, std::int64_t index, std::int64_t removed,
              std::vector<ItemSpec> added);
  /// Replaces all items. A showing that has begun plays to its end, and the first item follows it.
  Edit replace(std::int64_t nowNanos, std::vector<ItemSpec> items);
  /// Returns the media time at which an item now starts, without opening those before it.
  std::int64_t jump(std::int64_t index, std::int64_t pass);
  /// Lays the list out from the top again, if edits have left nothing to play at this time.
  void prepareSeek(std::int64_t mediaNanos);
  [[nodiscard]] Anchor anchor() const;
  void setAnchor(const Anchor& anchor);

  /// Runs `use` on the offers for fed items, with the lock that their methods take.
  template <typename Use>
  auto withOffers(Use use) {
    Lock lock(state_.mutex);
    return use(offers_, lock);
  }

  // The rest is for the timeline's own audio stream.

  /// Grows when media times change their meaning, after which the Player always seeks. Positions
  /// from before must not be looked up: reaching one could mean opening thousands of items.
  [[nodiscard]] std::uint64_t epoch() const noexcept { return state_.epoch.load(); }
  /// As `at`. It gives an empty span if the epoch changes meanwhile.
  Span atTick(std::int64_t ticks, const CancelToken& cancel);
  /// Says how far the sound is about to be read.
  void noteReading(std::int64_t ticks) noexcept { state_.soundReadTicks = ticks; }
  /// Takes an item that was opened ahead of time, waiting for it if that is under way.
  std::unique_ptr<OpenItem> takePrepared(const Play& play, const CancelToken& cancel);
  /// Whether the list is one local file, which loops by going back in the reader that it has.
  [[nodiscard]] bool isOneFile() const;
  /// These two open an item for `takePrepared`.
  void prepare(const Play& play);
  void prepareNextInList(const Play& play);
  /// Takes the number of frames that the item's sound really has.
  void reportSoundLength(const Play& play, std::int64_t frames);
  /// As `reportFailure`, so many frames into the play.
  void reportSoundFailure(const Play& play, std::int64_t frame, const Error& error);
  [[nodiscard]] const TimelineOptions& options() const { return state_.options; }

 private:
  using Lock = TimelineState::Lock;
  /// Who found out that an item's length was wrong.
  enum class Finder : std::uint8_t { Sound, Pictures, LookAhead };

  Span find(std::int64_t ticks, std::optional<FileChecker::When> check, const CancelToken& cancel);
  void measureInBackground(const Play& play);
  void correct(const Play& play, const std::function<void(Item&)>& change, Finder finder);
  void fail(const Play& play, std::int64_t playedTicks, const Error& error, Finder finder);

  TimelineState state_;
  ItemOpener opener_{state_};
  FileChecker checker_{state_, opener_};
  ItemOffers offers_{state_, opener_};
  ListEditor editor_{state_, opener_};
};

}  // namespace playclock
