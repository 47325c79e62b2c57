#include "decode/photo/picture_header.h"

#include <array>
#include <string>

#include "decode/photo/chunked_headers.h"
#include "decode/photo/heif_layout.h"
#include "decode/photo/jpeg_header.h"
#include "decode/photo/tiff_file.h"
#include "decode/stream_limits.h"

namespace playclock {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kJpegXlSignature = "\0\0\0\x0cJXL "sv;

std::optional<PictureFormat> formatOf(std::span<const std::uint8_t> start) {
  const std::string_view text = asText(start);
  if (text.starts_with(kJpegSignature)) return PictureFormat::Jpeg;
  if (text.starts_with(kPngSignature)) return PictureFormat::Png;
  if (text.starts_with("GIF87a") || text.starts_with("GIF89a")) return PictureFormat::Gif;
  if (text.starts_with("RIFF") && text.find("WEBP") == 8) return PictureFormat::Webp;
  if (isBmp(start)) return PictureFormat::Bmp;
  for (const std::string_view mark : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (text.starts_with(mark)) return PictureFormat::Tiff;
  }
  return heifFormatOf(start);
}

std::optional<PictureHeader> readAnyHeader(FileBytes& file) {
  const Bytes start = file.at(0, kPictureSignatureBytes);
  if (beginsWith(start, kJpegXlSignature)) {
    throw file.refusal(ErrorKind::Unsupported, "JPEG XL pictures are not supported");
  }
  const std::optional<PictureFormat> format = formatOf(start);
  if (!format) return std::nullopt;
  switch (*format) {
    case PictureFormat::Jpeg:
      return readJpegHeader(file);
    case PictureFormat::Png:
      return readPngHeader(file);
    case PictureFormat::Webp:
      return readWebpHeader(file);
    case PictureFormat::Gif:
      return readGifHeader(file);
    case PictureFormat::Bmp:
      return readBmpHeader(file);
    case PictureFormat::Tiff:
      return TiffFile(file).header();
    case PictureFormat::Heic:
    case PictureFormat::Avif:
      break;
  }
  return readHeifHeader(start, file, *format);
}

}  // namespace

const char* toString(PictureFormat format) noexcept {
  static constexpr std::array kNames{"JPEG", "PNG", "WebP", "GIF", "BMP", "TIFF", "HEIC", "AVIF"};
  return kNames[static_cast<std::size_t>(format)];
}

bool beginsPicture(std::span<const std::uint8_t> start) {
  return formatOf(start) || beginsWith(start, kJpegXlSignature);
}

std::optional<PictureHeader> readPictureHeader(FileBytes& file) {
  std::optional<PictureHeader> header = readAnyHeader(file);
  if (!header) return std::nullopt;
  if (header->kind == PictureHeader::Kind::Photo && (header->width <= 0 || header->height <= 0)) {
    throw file.refusal(ErrorKind::NotMedia, std::string("its ") + toString(header->format) +
                                                " header is damaged or incomplete");
  }
  checkPictureLimits(header->width, header->height, file.name(), header->isReducible);
  return header;
}

}  // namespace playclock
