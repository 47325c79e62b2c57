#include "decode/photo/jpeg_header.h"

#include <algorithm>

#include "decode/photo/exif.h"
#include "decode/photo/stated_colors.h"

namespace playclock {
namespace {

constexpr int kFirstRestart = 0xd0;
constexpr int kLastRestart = 0xd7;
constexpr int kEndOfImage = 0xd9;
constexpr int kStartOfScan = 0xda;
constexpr int kJfif = 0xe0;
constexpr int kExif = 0xe1;
constexpr int kProfileOrPictures = 0xe2;
constexpr int kJpegLsFrame = 0xf7;
// Cameras stream nothing larger than 4K, and a photo's end is not worth a search.
constexpr std::int64_t kMostStreamPixels = std::int64_t{4'096} * 2'304;
// So many pictures of one size in a row are video. Two may be a photo and its gain map.
constexpr int kLeastStreamFrames = 3;
constexpr std::size_t kMostBytesBetweenFrames = 4'096;

struct JpegSegment {
  int marker = 0;
  std::uint64_t offset = 0;  // Of its contents.
  std::uint64_t size = 0;
};

bool isFrameHeader(int marker) {
  return marker >= 0xc0 && marker <= 0xcf && marker != 0xc4 && marker != 0xc8 && marker != 0xcc;
}

/// The first segment at or after `offset`, which may be inside a scan.
std::optional<JpegSegment> nextSegment(FileBytes& file, std::uint64_t offset) {
  for (bool afterEscape = false;;) {
    const auto bytes = file.from(offset);
    if (bytes.empty()) return std::nullopt;
    if (!afterEscape) {
      const std::size_t escape = asText(bytes).find('\xff');
      afterEscape = escape != std::string_view::npos;
      offset += afterEscape ? escape + 1 : bytes.size();
      continue;
    }
    const int marker = bytes[0];
    ++offset;
    if (marker == kEndOfImage) return JpegSegment{marker, offset, 0};
    afterEscape = marker == 0xff;
    if (afterEscape || marker < 0xc0 || (marker >= kFirstRestart && marker <= kLastRestart + 1)) {
      continue;
    }
    const std::uint64_t length = ByteCursor(file.at(offset, 2)).number(2);
    return JpegSegment{marker, offset + 2, std::max<std::uint64_t>(length, 2) - 2};
  }
}

struct JpegFacts {
  PictureHeader header{
      .format = PictureFormat::Jpeg, .codec = AV_CODEC_ID_MJPEG, .isReducible = true};
  bool listsOtherPictures = false;
  bool hasProfile = false;
  bool isAdobeRgb = false;
};

JpegFacts readFacts(FileBytes& file, std::uint64_t offset) {
  const bool isFirst = offset == 0;
  JpegFacts facts;
  PictureHeader& header = facts.header;
  while (const auto segment = nextSegment(file, offset)) {
    const int marker = segment->marker;
    if (marker == kStartOfScan || marker == kEndOfImage) break;
    offset = segment->offset + segment->size;
    const Bytes contents = file.at(segment->offset, segment->size);
    ByteCursor fields(contents);
    if (isFrameHeader(marker)) {
      fields.skip(1);
      header.height = fields.clamped(2);
      header.width = fields.clamped(2);
      header.hasFourInks = fields.number(1) == 4;
    } else if (marker == kJfif && beginsWith(contents, "JFIF")) {
      fields.skip(8);
      header.pixelAspect = {fields.clamped(2), fields.clamped(2)};
    } else if (marker == kJpegLsFrame && isFirst) {
      throw file.refusal(ErrorKind::Unsupported, "JPEG-LS pictures are not supported");
    } else if (marker == kExif && beginsWith(contents, "Exif")) {
      const Exif exif(contents);
      if (!header.orientation) header.orientation = exif.orientation;
      facts.isAdobeRgb = facts.isAdobeRgb || exif.isAdobeRgb;
    } else if (marker == kProfileOrPictures) {
      facts.listsOtherPictures = facts.listsOtherPictures || beginsWith(contents, "MPF");
      facts.hasProfile = facts.hasProfile || beginsWith(contents, "ICC_PROFILE");
    }
  }
  return facts;
}

bool isMotionJpeg(FileBytes& file, const JpegFacts& first) {
  const int width = first.header.width;
  const int height = first.header.height;
  if (first.listsOtherPictures || file.isNamedAsPhoto()) return false;
  if (std::int64_t{width} * height > kMostStreamPixels) return false;
  std::uint64_t offset = 0;
  for (int frames = 1; frames < kLeastStreamFrames; ++frames) {
    const auto end = findJpegEnd(file, offset);
    if (!end) return false;
    const Bytes after = file.at(*end, kMostBytesBetweenFrames);
    const std::size_t gap = asText(after).find(kJpegSignature);
    if (gap == std::string_view::npos) return false;
    // The frames of a motion clip may be JPEGs too.
    if (std::min(asText(after).find("ftyp"), asText(after).find("RIFF")) < gap) return false;
    offset = *end + gap;
    const PictureHeader next = readFacts(file, offset).header;
    if (next.width != width || next.height != height) return false;
  }
  return true;
}

}  // namespace

std::optional<PictureHeader> readJpegHeader(FileBytes& file) {
  JpegFacts facts = readFacts(file, 0);
  if (facts.isAdobeRgb && !facts.hasProfile && !facts.header.hasFourInks) {
    stateAdobeRgb(facts.header);
  }
  return isMotionJpeg(file, facts) ? std::nullopt : std::optional(facts.header);
}

std::optional<std::uint64_t> findJpegEnd(FileBytes& file, std::uint64_t offset) {
  while (const auto segment = nextSegment(file, offset)) {
    offset = segment->offset + segment->size;
    if (segment->marker == kEndOfImage) return offset;
  }
  return std::nullopt;
}

}  // namespace playclock
