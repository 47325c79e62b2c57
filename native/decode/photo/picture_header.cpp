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

bool isTiff(std::span<const std::uint8_t> start) {
  return std::ranges::any_of(std::array{"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv},
                             [start](std::string_view mark) { return beginsWith(start, mark); });
}

std::optional<PictureHeader> readAnyHeader(std::span<const std::uint8_t> start, FileBytes& file) {
  const std::string_view text = asText(start);
  if (text.starts_with(kJpegSignature)) return readJpegHeader(file);
  if (text.starts_with(kPngSignature)) return readPngHeader(file);
  if (text.starts_with("GIF87a") || text.starts_with("GIF89a")) return readGifHeader(file);
  if (text.starts_with("RIFF") && text.find("WEBP") == 8) return readWebpHeader(file);
  if (text.starts_with("BM")) return readBmpHeader(start);
  if (text.starts_with("\0\0\0\x0cJXL "sv)) {
    throw file.refusal(ErrorKind::Unsupported, "JPEG XL pictures are not supported");
  }
  if (isTiff(start)) return TiffFile(file).header();
  return readHeifHeader(start, file);
}

}  // namespace

const char* toString(PictureFormat format) noexcept {
  static constexpr std::array kNames{"JPEG", "PNG", "WebP", "GIF", "BMP", "TIFF", "HEIC", "AVIF"};
  return kNames[static_cast<std::size_t>(format)];
}

std::optional<PictureHeader> readPictureHeader(std::span<const std::uint8_t> start,
                                               FileBytes& file) {
  std::optional<PictureHeader> header = readAnyHeader(start, file);
  if (!header) return std::nullopt;
  if (header->kind == PictureHeader::Kind::Photo && (header->width <= 0 || header->height <= 0)) {
    throw file.refusal(ErrorKind::NotMedia, std::string("its ") + toString(header->format) +
                                                " header is damaged or incomplete");
  }
  checkPictureLimits(header->width, header->height, file.name(), header->isReducible);
  return header;
}

}  // namespace playclock
