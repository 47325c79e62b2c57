#include "decode/photo/chunked_headers.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <iterator>
#include <utility>

#include "decode/photo/exif.h"
#include "decode/photo/stated_colors.h"

namespace playclock {
namespace {

using Kind = PictureHeader::Kind;

constexpr std::uint64_t kChunkHeaderBytes = 8;
// The orientation is in the first directory of an EXIF block. The rest may be a large preview.
constexpr std::uint64_t kMostExifBytes = std::uint64_t{64} << 10;
constexpr std::uint64_t kBmpFileHeaderBytes = 14;
constexpr std::array kBmpHeaderSizes{12, 40, 52, 56, 64, 108, 124};

std::optional<Orientation> orientationAt(FileBytes& file, std::uint64_t offset,
                                         std::uint64_t size) {
  return Exif(file.at(offset, std::min(size, kMostExifBytes))).orientation;
}

void noteIfCutOff(FileBytes& file, std::uint64_t end, PictureHeader& header) {
  if (file.from(end - 1).empty()) header.flaw = WarningKind::Truncated;
}

/// The chunks in which a PNG gives its colour space. FFmpeg reads some of them, from 6.0 on.
class PngColors {
 public:
  void read(std::string_view type, FileBytes& file, std::uint64_t offset) {
    if (type == "iCCP" || type == "sRGB") isNamed_ = true;
    if (type != "cICP" && type != "cHRM" && type != "gAMA") return;
    const Bytes contents = file.at(offset, 4 * Chromaticities().size());
    ByteCursor fields(contents);
    const auto fraction = [&fields] { return fields.clamped(4) / 100'000.0; };
    if (type == "cICP") codes_ = {fields.clamped(1), fields.clamped(1)};
    if (type == "cHRM") std::ranges::generate(points_.emplace(), fraction);
    if (type == "gAMA") gamma_ = 1 / std::clamp(fraction(), 0.1, 10.0);
  }

  void state(PictureHeader& header) const {
    if (codes_) {
      const auto [primaries, transfer] = *codes_;
      if (primaries < AVCOL_PRI_NB) header.primaries = static_cast<AVColorPrimaries>(primaries);
      if (transfer < AVCOL_TRC_NB) {
        header.transfer = static_cast<AVColorTransferCharacteristic>(transfer);
      }
    } else if (!isNamed_) {
      if (points_) stateColors(header, *points_, gamma_);
      if (gamma_ == 1) header.transfer = AVCOL_TRC_LINEAR;
    }
  }

 private:
  bool isNamed_ = false;
  std::optional<std::pair<int, int>> codes_;
  std::optional<Chromaticities> points_;
  double gamma_ = 2.2;
};

/// Reads the PNG at `offset` into `header`, and returns where it ends.
std::uint64_t readPngChunks(FileBytes& file, std::uint64_t offset, PictureHeader& header) {
  constexpr std::uint64_t kChecksumBytes = 4;
  offset += kPngSignature.size();
  for (PngColors colors;;) {
    const Bytes start = file.at(offset, kChunkHeaderBytes + 8);
    ByteCursor fields(start);
    const std::uint64_t size = fields.number(4);
    const std::string_view type = fields.text(4);
    if (fields.overran() || size > INT32_MAX || type[0] == 0) {
      // A file that lacks only its last chunk is whole.
      noteIfCutOff(file, offset - kChecksumBytes, header);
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
    } else if (type == "IDAT") {
      std::exchange(colors, {}).state(header);
    } else {
      colors.read(type, file, offset + kChunkHeaderBytes);
    }
    offset += kChunkHeaderBytes + size + kChecksumBytes;
    // An animation can begin before it has all arrived.
    const bool mayBegin = type == "IDAT" && header.kind == Kind::Animation;
    if (type == "IEND" || (mayBegin && !file.reader().seekable())) return offset;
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

/// Returns where a run of data blocks ends. `kept`, unless it is null, is given their contents.
std::uint64_t skipGifData(FileBytes& file, std::uint64_t offset, Bytes* kept) {
  while (true) {
    const auto bytes = file.from(offset++);
    const std::size_t size = bytes.empty() ? 0 : bytes[0];
    if (size == 0) return offset;
    if (kept != nullptr) {
      file.checkCanHold(kept->size() + size);
      std::ranges::copy(file.at(offset, size), std::back_inserter(*kept));
    }
    offset += size;
  }
}

}  // namespace

std::optional<PictureHeader> readPngHeader(FileBytes& file) {
  PictureHeader header{.format = PictureFormat::Png, .codec = AV_CODEC_ID_PNG};
  std::uint64_t end = readPngChunks(file, 0, header);
  // As with JPEG, it takes three pictures of one size to make a video.
  for (int frames = 1; frames < 3; ++frames) {
    if (file.isNamedAsPhoto() || !beginsWith(file.at(end, kPngSignature.size()), kPngSignature)) {
      return header;
    }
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
    if (type.starts_with("VP8") || type == "ANMF") noteIfCutOff(file, offset + size, header);
    offset += size + size % 2;
  }
  return header;
}

PictureHeader readGifHeader(FileBytes& file) {
  constexpr std::uint64_t kScreenBytes = 13;
  constexpr std::uint64_t kImageBytes = 10;
  constexpr std::string_view kProfileStart = "!\xff\x0bICCRGBG1012";
  PictureHeader header{.format = PictureFormat::Gif, .codec = AV_CODEC_ID_GIF};
  const Bytes screen = file.at(0, kScreenBytes);
  ByteCursor fields(screen, std::endian::little);
  fields.skip(6);
  header.width = fields.clamped(2);
  header.height = fields.clamped(2);
  std::uint64_t offset = kScreenBytes + gifPaletteBytes(fields.number(1));
  for (bool hasImage = false;;) {
    const Bytes block = file.at(offset, kImageBytes);
    if (block.empty() || (block[0] != '!' && block[0] != ',')) {
      // A file that lacks only its last byte is whole.
      if (!block.empty() && block[0] != ';' && block[0] != 0) header.flaw = WarningKind::Damaged;
      noteIfCutOff(file, offset, header);
      return header;
    }
    const bool isImage = block[0] == ',';
    if (isImage && std::exchange(hasImage, true)) header.kind = Kind::Animation;
    // An animation can begin before it has all arrived.
    if (header.kind == Kind::Animation && !file.reader().seekable()) return header;
    if (isImage) {
      offset = skipGifData(file, offset + kImageBytes + gifPaletteBytes(block.back()) + 1, nullptr);
    } else if (beginsWith(file.at(offset, kProfileStart.size()), kProfileStart)) {
      offset = skipGifData(file, offset + kProfileStart.size(), &header.iccProfile);
    } else {
      offset = skipGifData(file, offset + 2, nullptr);
    }
  }
}

bool isBmp(std::span<const std::uint8_t> start) {
  ByteCursor fields(start, std::endian::little);
  fields.skip(kBmpFileHeaderBytes);
  return beginsWith(start, "BM") &&
         std::ranges::find(kBmpHeaderSizes, fields.clamped(4)) != kBmpHeaderSizes.end();
}

PictureHeader readBmpHeader(FileBytes& file) {
  const Bytes bytes = file.at(kBmpFileHeaderBytes, kBmpHeaderSizes.back());
  ByteCursor fields(bytes, std::endian::little);
  const int size = fields.clamped(4);
  // A negative height means that the top row comes first.
  const auto side = [&fields, width = size == kBmpHeaderSizes.front() ? 2 : 4] {
    return std::abs(std::max(static_cast<std::int32_t>(fields.number(width)), -INT32_MAX));
  };
  PictureHeader header{
      .format = PictureFormat::Bmp, .codec = AV_CODEC_ID_BMP, .width = side(), .height = side()};
  fields.skip(44);
  if (size == kBmpHeaderSizes.back() && fields.text(4) == "DEBM") {
    fields.skip(52);
    const std::uint64_t offset = kBmpFileHeaderBytes + fields.number(4);
    header.iccProfile = file.at(offset, fields.number(4));
  }
  return header;
}

}  // namespace playclock
