#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>

#include "decode/audio_start.h"
#include "decode/container.h"
#include "decode/continuity.h"
#include "decode/describe.h"
#include "decode/media_info.h"
#include "decode/source_notes.h"
#include "decode/stated_length.h"
#include "decode/stream_turns.h"

namespace playclock {

/// One stream's packets on one timeline, across all the containers that a source may be made of:
/// the links of a chain, or the excerpts of a source that seeks by time. It can move in several
/// ways, none of them exact. Its users find out where it landed.
class PacketReader {
 public:
  /// `opened` is the source's bytes, if the caller has them open and has only peeked into them.
  PacketReader(std::shared_ptr<Source> source, CancelToken cancel,
               std::shared_ptr<ByteInput> opened = nullptr);

  [[nodiscard]] const MediaInfo& info() const { return info_; }
  /// Brings `info` up to date with the ends that readers of this source have found.
  void refreshDuration();
  /// Once both ends have been found: says so if a film's are well before its stated duration.
  void warnIfFilmEndsEarly() const;
  [[nodiscard]] const std::string& name() const { return part_.container->name(); }
  [[nodiscard]] const FormatQuirks& quirks() const { return part_.container->quirks(); }
  [[nodiscard]] const ByteReader& bytes() const { return part_.container->input().reader(); }
  [[nodiscard]] SourceNotes& notes() const { return *notes_; }
  [[nodiscard]] bool isLocal() const { return source_->isLocal(); }
  /// The media frame of the first sound, and what the first container's headers say of the rest.
  [[nodiscard]] std::int64_t audioStartFrame() const { return audioStartFrame_; }
  [[nodiscard]] const StatedLength& statedLength() const { return statedLength_; }
  /// Of the present container. Throws why not if its sound cannot be played.
  [[nodiscard]] const AudioStart& audioStart() const;
  /// What the present container's headers say of its own sound.
  [[nodiscard]] const StatedLength& linkLength() const { return part_.length; }
  /// Not 0 in the later links of a chain.
  [[nodiscard]] std::int64_t containerOffset() const { return part_.offset; }
  [[nodiscard]] bool inExcerpt() const { return inExcerpt_; }
  /// Another reader of the same source, at its start.
  [[nodiscard]] std::unique_ptr<PacketReader> reopen() const {
    return std::make_unique<PacketReader>(source_, cancel_);
  }
  /// Tells the application of trouble. `what` goes on from the source's name.
  void warn(WarningKind kind, const std::string& what) const { source_->warn(kind, name() + what); }
  /// Whether data that the demuxer could not parse has been passed over, since the last call.
  bool takeDamage() { return part_.container->takeDamage(); }
  /// Whether the present container lacks bytes that it promised.
  [[nodiscard]] bool isCutShort() const { return part_.isCutShort; }

  void select(StreamKind kind);
  [[nodiscard]] const AVStream& stream() const { return *selected(); }
  /// That of the first container, in which `read` gives all timestamps.
  [[nodiscard]] AVRational timeBase() const { return timeBase_; }
  [[nodiscard]] std::int64_t toMediaNanos(std::int64_t timestamp) const;

  bool read(AVPacket& packet);
  /// Waits until `read` has a packet of sound to give, and returns nothing. If pictures go on with
  /// no sound meanwhile, it returns early, with the media time up to which there is none.
  std::optional<std::int64_t> awaitSound();
  /// Makes `read` give the packet that it has just given once more.
  void unread(AVPacket& packet);
  [[nodiscard]] bool wouldBlock() const;
  /// The place of the packet just read, unless it is one that cannot be come back to.
  [[nodiscard]] std::optional<SeekPoint> pointOf(const AVPacket& packet) const;

  /// Goes to the first packet.
  void rewind();
  /// False if the only ways to move are to read on and to go back to what has been read.
  [[nodiscard]] bool canJump() const {
    return !info_.live && (bytes().seekable() || bytes().seeksByTime());
  }
  /// Whether `seekNear` is quick, and the timestamps where it lands can be believed.
  [[nodiscard]] bool hasIndex();
  /// Goes to about `mediaNanos` by the container's or the source's own means.
  bool seekNear(std::int64_t mediaNanos);
  bool seekToByte(std::int64_t offset);
  /// Throws, with nothing changed, if the source no longer holds the bytes from there.
  void checkCanReturnTo(std::int64_t offset) const;
  /// Goes to some way before the route's anchor.
  bool approach(const SeekIndex::Route& route);

 private:
  /// An open container, and what its start showed.
  struct Part {
    std::shared_ptr<ByteInput> input;
    std::unique_ptr<Container> container;
    std::int64_t offset = 0;
    ChosenStreams streams;
    StreamTurns turns;
    std::optional<AudioStart> audio;
    StatedLength length;
    bool isCutShort = false;
    std::exception_ptr audioFailure;
    std::deque<PacketPtr> packets;  // Read to find `audio`, and not yet passed on.

    [[nodiscard]] std::optional<std::int64_t> videoStartNanos() const;
    [[nodiscard]] std::optional<std::int64_t> audioStartNanos() const;
    [[nodiscard]] std::int64_t originNanos() const;
  };

  [[nodiscard]] Part openPart(std::shared_ptr<ByteInput> input) const;
  void adopt(Part part);
  void openLink(std::int64_t offset);
  bool openNextLink();
  void warnIfCutShort();
  void warnIfFilmIsJoined() const;
  [[nodiscard]] bool looksChained() const;
  bool openExcerpt(std::int64_t mediaNanos);
  bool rewindInPlace();
  void moved(std::int64_t shiftNanos);
  void describeTimes();

  [[nodiscard]] AVStream* selected() const;
  [[nodiscard]] AVStream& indexedStream() const;
  [[nodiscard]] const AVStream* leader() const;
  bool pull(AVPacket& packet);
  void takeTurn(const AVPacket& packet);
  /// True for a packet of the selected stream. Of the others it notes the time, if it matters.
  bool sift(const AVPacket& packet);
  void awaitLeader(std::int64_t timeNanos);
  void applyShift(AVPacket& packet);

  std::shared_ptr<Source> source_;
  CancelToken cancel_;
  Part part_;
  std::shared_ptr<SourceNotes> notes_;
  MediaInfo info_;
  StatedLength statedLength_;
  std::optional<StatedEnd> statedVideoEnd_;
  std::int64_t audioStartFrame_ = 0;

  StreamKind kind_ = StreamKind::Audio;
  AVRational timeBase_{};
  std::optional<Continuity> continuity_;  // Only where timestamps may jump.
  bool soundMayStop_ = false;  // While pictures go on, and with no way to look ahead for it.
  std::optional<std::int64_t> silentUntilNanos_;
  std::int64_t shiftNanos_ = 0;
  std::deque<PacketPtr> held_;  // Pictures that wait for the sound to jump too.
  PacketPtr unread_;
  bool inExcerpt_ = false;
  bool atStart_ = true;
  bool needsRewind_ = false;
  std::optional<bool> hasIndex_;
};

}  // namespace playclock
