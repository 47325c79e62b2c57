#include "decode/photo/exif.h"

#include "decode/photo/byte_cursor.h"

namespace playclock {
namespace {

constexpr std::uint64_t kOrientationTag = 0x112;
constexpr std::uint64_t kExifDirectoryTag = 0x8769;
constexpr std::uint64_t kColorSpaceTag = 0xa001;
constexpr std::uint64_t kInteropDirectoryTag = 0xa005;
constexpr std::uint64_t kInteropIndexTag = 1;
constexpr std::uint64_t kSrgbColorSpace = 1;

/// One directory of a block. One at offset 0 is empty.
class ExifDirectory {
 public:
  ExifDirectory(ByteCursor block, std::uint64_t offset) : block_(block), offset_(offset) {}

  /// 0 if there is no such tag.
  [[nodiscard]] std::uint64_t number(std::uint64_t tag) const {
    constexpr std::uint64_t kShortType = 3;
    ByteCursor entry = find(tag);
    const int bytes = entry.number(2) == kShortType ? 2 : 4;
    entry.skip(4);
    return entry.number(bytes);
  }

  /// A text of three letters, which is held in the entry itself.
  [[nodiscard]] std::string_view code(std::uint64_t tag) const {
    ByteCursor entry = find(tag);
    entry.skip(6);
    return entry.text(3);
  }

  [[nodiscard]] ExifDirectory child(std::uint64_t tag) const { return {block_, number(tag)}; }

 private:
  /// The type, count and value of a tag.
  [[nodiscard]] ByteCursor find(std::uint64_t tag) const {
    ByteCursor fields = block_;
    fields.skip(offset_);
    for (auto left = offset_ == 0 ? 0 : fields.number(2); left > 0 && !fields.overran(); --left) {
      ByteCursor entry = fields.part(12);
      if (entry.number(2) == tag) return entry;
    }
    return fields.part(0);
  }

  ByteCursor block_;
  std::uint64_t offset_;
};

}  // namespace

Exif::Exif(std::span<const std::uint8_t> block) {
  if (block.size() > 6 && beginsWith(block, "Exif")) block = block.subspan(6);
  const ByteCursor whole(block, beginsWith(block, "II") ? std::endian::little : std::endian::big);
  ByteCursor header = whole;
  header.skip(4);
  const ExifDirectory first(whole, header.number(4));
  orientation = Orientation::fromExif(static_cast<long>(first.number(kOrientationTag)));
  const ExifDirectory camera = first.child(kExifDirectoryTag);
  // An editor that converts to sRGB may correct the colour space and leave the index.
  isAdobeRgb = camera.number(kColorSpaceTag) != kSrgbColorSpace &&
               camera.child(kInteropDirectoryTag).code(kInteropIndexTag) == "R03";
}

}  // namespace playclock
