#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace playclock {

/// Keys are in lower case, such as "title" or "replaygain_track_gain". Values are UTF-8.
using Tags = std::map<std::string, std::string>;

enum class StreamKind : std::uint8_t { Audio, Video, Subtitle, Data };

struct StreamInfo {
  int index = 0;  ///< The container's number for it, as `Demuxer::select` takes it.
  StreamKind kind = StreamKind::Data;
  std::string codec;
  bool decodable = false;    ///< Whether this build can play it.
  std::int64_t bitRate = 0;  ///< Bits per second, or 0 if unknown.
  /// The media time of its first sample or picture.
  std::int64_t startNanos = 0;
  /// The media time at which it ends.
  std::optional<std::int64_t> endNanos;
  Tags tags;

  int sampleRate = 0;
  int channels = 0;
  std::string channelLayout;
  int bitsPerSample = 0;  ///< 0 for lossy codecs.

  int width = 0;  ///< As stored, before `rotationDegrees` and `pixelAspectRatio`.
  int height = 0;
  double frameRate = 0;  ///< On average, or 0 if unknown.
  double pixelAspectRatio = 1;
  int rotationDegrees = 0;  ///< Clockwise, to show it upright: 0, 90, 180 or 270.
  bool still = false;       ///< One picture, such as a JPEG. It has no duration of its own.
  bool animated = false;    ///< A moving picture with no sound, such as a GIF. It can repeat.
};

/// What a source holds. A plain value, which any thread may keep.
struct MediaInfo {
  std::string format;  ///< A short name, such as "mp3" or "matroska".
  std::string formatDescription;
  /// Cover art is not among them: it is the tag "cover".
  std::vector<StreamInfo> streams;
  /// The streams that a Player plays.
  std::optional<StreamInfo> audio;
  std::optional<StreamInfo> video;

  /// Where the later of `audio` and `video` ends. Absent if unknown, as for live sources. When it
  /// is exact and the sound ends last, `nanosToFrames` gives the exact number of frames.
  std::optional<std::int64_t> durationNanos;
  /// False for an estimate, which `measureMedia` or reaching the end will correct.
  bool durationIsExact = false;
  bool seekable = false;
  bool live = false;
  std::int64_t bitRate = 0;
  /// The container's tags, and those of the audio stream where the format keeps them there.
  Tags tags;
  /// The container's own time at media time 0, which is the first presentable sample or picture.
  std::int64_t originNanos = 0;
};

}  // namespace playclock
