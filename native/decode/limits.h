#pragma once

#include <cstddef>
#include <cstdint>

/// What the engine refuses. Each is above anything that real files have, and docs/formats.md
/// states them all.
namespace playclock::limits {

/// Seventh-order ambisonics has 64, and libswresample mixes no more.
constexpr int kMaxChannels = 64;
constexpr int kMinSampleRate = 1'000;
constexpr int kMaxSampleRate = 768'000;
/// Frames times channels. Monkey's Audio has the largest real packets, at 2.4 million.
constexpr std::int64_t kMaxSamplesPerPacket = std::int64_t{1} << 24;

constexpr int kMaxPictureSide = 16'384;
/// Twice an 8K picture.
constexpr std::int64_t kMaxPicturePixels = std::int64_t{8'192} * 8'192;
/// A JPEG, or a tiled HEIC or AVIF, can be made smaller while it is decoded. Phones take 200
/// megapixels, and panoramas as wide as a JPEG can be.
constexpr int kMaxReduciblePictureSide = 65'500;
constexpr std::int64_t kMaxReduciblePicturePixels = std::int64_t{16'384} * 16'384;
/// What such a photo is reduced to if it is past the ordinary limit: more than a 4K screen shows.
constexpr std::int64_t kReducedPicturePixels = std::int64_t{4'096} * 4'096;
/// The bytes of a photo that are held in memory at once.
constexpr std::uint64_t kMaxPhotoBytes = std::uint64_t{512} << 20;

constexpr int kMaxStreams = 256;
/// Bytes searched for a format that we know, after any leading tag.
constexpr std::size_t kMaxFormatProbeBytes = std::size_t{1} << 20;
/// Packet bytes and media time read to learn what a file's streams hold.
constexpr std::int64_t kMaxStreamProbeBytes = std::int64_t{16} << 20;
constexpr std::int64_t kMaxStreamProbeSeconds = 10;
/// Bytes read before the first packet: headers, indexes, tags and cover art.
constexpr std::int64_t kMaxHeaderBytes = std::int64_t{256} << 20;

/// Tags past these are cut or left out, and the media still plays.
constexpr std::size_t kMaxTags = 1'024;
constexpr std::size_t kMaxTagBytes = std::size_t{64} << 10;

/// A longer stated duration is taken to be unknown. Nanoseconds overflow at 292 years.
constexpr std::int64_t kMaxDurationSeconds = std::int64_t{10} * 366 * 24 * 3'600;
/// Allows for times since 1970, and lets three of them be added in nanoseconds.
constexpr double kMaxTimestampSeconds = 90.0 * 365 * 24 * 3'600;

/// The most that a seek reads to count its way to an exact position. A seek that would take more
/// uses the timestamps or the bit rate, if there are any.
constexpr std::int64_t kMaxRemoteScanBytes = std::int64_t{8} << 20;
constexpr std::int64_t kMaxLocalScanBytes = std::int64_t{512} << 20;

}  // namespace playclock::limits
