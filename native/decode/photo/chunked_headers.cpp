#include "decode/photo/chunked_headers.h"

#include <algorithm>
#include <array>
#include <cstdlib>

namespace playclock {
namespace {

using Kind = PictureHeader::Kind;

constexpr std::uint64_t kChunkHeaderBytes = 8;
// The orientation is in the first directory of an EXIF block. The rest may be a large preview.
constexpr std::uint64_t kMostExifBytes = std::uint64_t{64} << 10;

std::optional<Orientation> orientationAt(FileBytes& file, std::uint64_t offset,
                                         std::uint64_t size) {
  return Orientation::fromExifBlock(file.at(offset, std::min(size, kMostExifBytes)));
}

/// Reads the PNG at `offset` into `header`, and returns where it ends.
std::uint64_t readPngChunks(FileBytes& file, std::uint64_t offset, PictureHeader& header) {
  constexpr std::uint64_t kChecksumBytes = 4;
  offset += kPngSignature.size();
  while (true) {
    const Bytes start = file.at(offset, kChunkHeaderBytes + 8);
    ByteCursor fields(start);
    const std::uint64_t size = fields.number(4);
    const std::string_view type = fields.text(4);
    if (fields.overran() || size > INT32_MAX || type[0] == 0) {
      // A file that lacks only its last chunk is whole.
      header.isCutOff = file.from(offset - kChecksumBytes - 1).empty();
      return offset;
    }
    if (type == "IHDR") {
      header.width = fields.clamped(4);
      header.height = fields.clamped(4);
    } else if (type == "pHYs") {
      header.pixelAspect = {fields.clamped(4), fields.clamped(4)};
    } else if (type == "acTL" && fields.number(4) > 1) {
      header.kind = Kind::Animation;
    } else if (type == "eXIf") {
      header.orientation = orientationAt(file, offset + kChunkHeaderBytes, size);
    }
    offset += kChunkHeaderBytes + size + kChecksumBytes;
    // An animation can begin before it has all arrived.
    if (type == "IEND" || (type == "IDAT" && header.kind == Kind::Animation)) return offset;
  }
}

/// Takes the size from the first bytes of a WebP chunk, if it is one that has a size.
void readWebpSize(std::string_view type, ByteCursor fields, PictureHeader& header) {
  constexpr int kSideBits = 14;
  constexpr int kSideMask = (1 << kSideBits) - 1;
  if (type == "VP8X") {
    fields.skip(4);
    header.width = fields.clamped(3) + 1;
    header.height = fields.clamped(3) + 1;
  } else if (type == "VP8L") {
    fields.skip(1);
    const std::uint64_t bits = fields.number(4);
    header.width = static_cast<int>(bits & kSideMask) + 1;
    header.height = static_cast<int>(bits >> kSideBits & kSideMask) + 1;
  } else if (type == "VP8 ") {
    fields.skip(6);
    header.width = fields.clamped(2) & kSideMask;
    header.height = fields.clamped(2) & kSideMask;
  }
}

/// The size of the palette that a GIF's flags announce.
std::uint64_t gifPaletteBytes(std::uint64_t flags) {
  return (flags & 0x80) == 0 ? 0 : std::uint64_t{6} << (flags & 7);
}

std::uint64_t skipGifData(FileBytes& file, std::uint64_t offset) {
  while (true) {
    const auto bytes = file.from(offset++);
    if (bytes.empty() || bytes[0] == 0) return offset;
    offset += bytes[0];
  }
}

}  // namespace

std::optional<PictureHeader> readPngHeader(FileBytes& file) {
  PictureHeader header{.format = PictureFormat::Png, .codec = AV_CODEC_ID_PNG};
  std::uint64_t end = readPngChunks(file, 0, header);
  // As with JPEG, it takes three pictures of one size to make a video.
  for (int frames = 1; frames < 3; ++frames) {
    if (!beginsWith(file.at(end, kPngSignature.size()), kPngSignature)) return header;
    PictureHeader next;
    end = readPngChunks(file, end, next);
    if (next.width != header.width || next.height != header.height) return header;
  }
  return std::nullopt;
}

PictureHeader readWebpHeader(FileBytes& file) {
  PictureHeader header{.format = PictureFormat::Webp, .codec = AV_CODEC_ID_WEBP};
  const std::uint64_t end =
      kChunkHeaderBytes + ByteCursor(file.at(4, 4), std::endian::little).number(4);
  for (std::uint64_t offset = 12; offset < end;) {
    const Bytes start = file.at(offset, kChunkHeaderBytes + 10);
    ByteCursor fields(start, std::endian::little);
    const std::string_view type = fields.text(4);
    const std::uint64_t size = fields.number(4);
    if (fields.overran() || type[0] == 0) break;
    offset += kChunkHeaderBytes;
    if (header.width == 0) readWebpSize(type, fields, header);
    if (type == "ANMF") header.kind = header.kind == Kind::Photo ? Kind::OneFrame : Kind::Animation;
    if (type == "EXIF") header.orientation = orientationAt(file, offset, size);
    if (type == "ICCP") header.iccProfile = file.at(offset, size);
    if (type.starts_with("VP8") && size > 0) header.isCutOff = file.from(offset + size - 1).empty();
    offset += size + size % 2;
  }
  return header;
}

PictureHeader readGifHeader(FileBytes& file) {
  constexpr std::uint64_t kScreenBytes = 13;
  constexpr std::uint64_t kImageBytes = 10;
  PictureHeader header{.format = PictureFormat::Gif, .codec = AV_CODEC_ID_GIF};
  const Bytes screen = file.at(0, kScreenBytes);
  ByteCursor fields(screen, std::endian::little);
  fields.skip(6);
  header.width = fields.clamped(2);
  header.height = fields.clamped(2);
  std::uint64_t offset = kScreenBytes + gifPaletteBytes(fields.number(1));
  for (bool hasImage = false;;) {
    const Bytes block = file.at(offset, kImageBytes);
    if (block.size() < kImageBytes || (block[0] != '!' && block[0] != ',')) {
      header.isCutOff = file.from(offset - 1).empty();
      return header;
    }
    const bool isImage = block[0] == ',';
    if (isImage && hasImage) break;
    hasImage = hasImage || isImage;
    offset =
        skipGifData(file, offset + (isImage ? kImageBytes + gifPaletteBytes(block[9]) + 1 : 2));
  }
  header.kind = Kind::Animation;
  return header;
}

std::optional<PictureHeader> readBmpHeader(std::span<const std::uint8_t> start) {
  constexpr std::array kHeaderSizes{12, 40, 52, 56, 64, 108, 124};
  ByteCursor fields(start, std::endian::little);
  fields.skip(14);
  const int headerSize = fields.clamped(4);
  if (std::ranges::find(kHeaderSizes, headerSize) == kHeaderSizes.end()) return std::nullopt;
  // A negative height means that the top row comes first.
  const auto side = [&fields, bytes = headerSize == kHeaderSizes[0] ? 2 : 4] {
    return std::abs(std::max(static_cast<std::int32_t>(fields.number(bytes)), -INT32_MAX));
  };
  return PictureHeader{
      .format = PictureFormat::Bmp, .codec = AV_CODEC_ID_BMP, .width = side(), .height = side()};
}

}  // namespace playclock
