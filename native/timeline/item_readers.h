#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/cancel_token.h"
#include "timeline/play.h"

namespace playclock {

class Timeline;
struct OpenItem;

/// The few open items of one audio stream. It opens, rewinds and closes them as plays are asked
/// for, and tells the timeline what it finds out about their lengths.
class ItemReaders {
 public:
  ItemReaders(Timeline& timeline, int channels, CancelToken cancel);
  ~ItemReaders();
  ItemReaders(const ItemReaders&) = delete;
  ItemReaders& operator=(const ItemReaders&) = delete;

  /// Reads from `frame` frames after the play's start, at the item's rate, in the output's channels
  /// and with the item's gain. Returns 0 past the end of its sound, and if it fails in a playlist.
  /// With an empty buffer it only gets ready to read.
  std::size_t read(const Play& play, std::int64_t frame, std::span<float> samples);
  /// As `AudioReader::peekHeld` for the item that was read last, with its gain.
  std::span<const float> peekHeld();
  /// Closes the items that have not been read since the call before.
  void closeIdle();
  /// Closes the items that cannot seek, so that they are opened anew if they are wanted again.
  void closeOneWay();

 private:
  class Reader;

  Reader& readerFor(const Play& play);
  /// Opens the item, unless it is given open.
  void add(const Play& play, std::unique_ptr<OpenItem> opened);

  Timeline& timeline_;
  const int channels_;
  const CancelToken cancel_;
  std::vector<std::unique_ptr<Reader>> readers_;  // The one used last is last.
  float lastGain_ = 1;
  std::vector<float> held_;
};

}  // namespace playclock
