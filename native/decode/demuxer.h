#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "core/cancel_token.h"
#include "decode/ffmpeg.h"
#include "decode/media_info.h"
#include "source/source.h"

namespace playclock {

class KeyPackets;
class PacketReader;
class PhotoFile;
struct PictureHeader;

/// Splits a source into the packets of one stream. Sound and pictures each open their own, and get
/// the same media time. One pool thread at a time uses it. Its methods may block, and throw
/// `Error`.
class Demuxer {
 public:
  /// Recognises the format by content and reads the headers. Throws `NotMedia` if there is neither
  /// sound nor video, and `Limit` if either is past a limit.
  Demuxer(const std::shared_ptr<Source>& source, const CancelToken& cancel);
  ~Demuxer();
  Demuxer(const Demuxer&) = delete;
  Demuxer& operator=(const Demuxer&) = delete;

  [[nodiscard]] const MediaInfo& info() const;
  /// What error messages call the source.
  [[nodiscard]] std::string name() const;
  /// Not null if the source is a photo. That has no packets: it is decoded from its file.
  [[nodiscard]] PhotoFile* photo() const { return photo_.get(); }
  /// Not null if the source is a photo or an animation.
  [[nodiscard]] const PictureHeader* pictureHeader() const;

  /// Chooses the stream that `read` gives. Call it once, before `read` and `seek`.
  void select(int streamIndex);
  /// The selected stream, for `openDecoder`. Do not keep the reference across a `seek`.
  [[nodiscard]] const AVStream& stream() const;

  /// Replaces `packet` with the stream's next one, or returns false at the end. Its timestamps are
  /// in the stream's time base, and run on smoothly where the container's wrap or jump.
  bool read(AVPacket& packet);
  /// Whether `read` has passed over data that could not be parsed, since the last call.
  bool takeDamage() { return std::exchange(hasDamage_, false); }
  /// Whether `read` is likely to wait for the source.
  [[nodiscard]] bool wouldBlock() const;
  /// The media time of a timestamp from `read`, or from a frame decoded from it.
  [[nodiscard]] std::int64_t toMediaNanos(std::int64_t timestamp) const;

  /// Makes `read` go on from a key packet presented at or before `mediaNanos`, or from the first
  /// packet. Flush the decoder afterwards. Throws `Unsupported` if the source cannot go there.
  void seek(std::int64_t mediaNanos);

 private:
  friend class AudioReader;
  friend MediaInfo measureMedia(const std::shared_ptr<Source>& source, const CancelToken& cancel);
  friend MediaInfo probeMedia(const std::shared_ptr<Source>& source, const CancelToken& cancel);

  struct HeadersOnly {};
  Demuxer(HeadersOnly /*tag*/, const std::shared_ptr<Source>& source, const CancelToken& cancel);
  void measure(const std::shared_ptr<Source>& source, const CancelToken& cancel);
  void describeAnimation();

  std::unique_ptr<PhotoFile> photo_;
  std::unique_ptr<PacketReader> packets_;  // Null for a photo.
  std::unique_ptr<KeyPackets> keys_;
  std::unique_ptr<PictureHeader> animation_;
  std::optional<MediaInfo> animationInfo_;
  bool hasDamage_ = false;
};

/// The source's `MediaInfo` with an exact duration, found by going to the end. Where there is no
/// index that means reading every packet, inside a `BlockingScope`: use it in the background, on
/// sources that are `isLocal`. Readers of the same `Source` object then know the length too, and
/// seek with no scan.
MediaInfo measureMedia(const std::shared_ptr<Source>& source, const CancelToken& cancel);

/// As `measureMedia` for a source that is local and seekable. Of any other it reads the headers.
MediaInfo probeMedia(const std::shared_ptr<Source>& source, const CancelToken& cancel);

}  // namespace playclock
