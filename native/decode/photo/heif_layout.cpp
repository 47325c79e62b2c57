#include "decode/photo/heif_layout.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <map>
#include <string>
#include <utility>

namespace playclock {
namespace {

using HeifItem = HeifItems::Item;

struct HeifCodec {
  std::string_view itemType;
  std::string_view configuration;
  AVCodecID id;
};

constexpr auto kHeifCodecs = std::to_array<HeifCodec>({
    {"hvc1", "hvcC", AV_CODEC_ID_HEVC},
    {"av01", "av1C", AV_CODEC_ID_AV1},
    {"avc1", "avcC", AV_CODEC_ID_H264},
    {"jpeg", "jpgC", AV_CODEC_ID_MJPEG},
});
constexpr std::size_t kMostDerivations = 8;

const HeifCodec* codecOf(const HeifItem& item) {
  const auto* found = std::ranges::find(kHeifCodecs, item.type, &HeifCodec::itemType);
  return found == kHeifCodecs.end() ? nullptr : found;
}

Error unusable(const FileBytes& file, PictureFormat format, std::string_view itemType = {}) {
  const std::string subject = std::string("its ") + toString(format);
  const auto isPlain = [](unsigned char letter) { return std::isalnum(letter) != 0; };
  if (itemType.empty() || !std::ranges::all_of(itemType, isPlain)) {
    return file.refusal(ErrorKind::NotMedia, subject + " header is damaged or incomplete");
  }
  return file.refusal(
      ErrorKind::Unsupported,
      subject + " picture is of a type (" + std::string(itemType) + ") that is not supported");
}

/// The ids from the coded picture up to the primary item, which may be an edit of it, or its
/// rendition for HDR.
std::vector<std::uint64_t> derivationOf(const HeifItems& items) {
  std::vector<std::uint64_t> ids{items.primaryId()};
  while (ids.size() < kMostDerivations) {
    const HeifItem& item = items.find(ids.front());
    const auto inputs = item.targets("dimg");
    if (inputs.empty() || (item.type != "iden" && item.type != "tmap")) break;
    if (item.type == "tmap") ids.erase(ids.begin());
    ids.insert(ids.begin(), inputs.front());
  }
  return ids;
}

HeifImage imageOf(const HeifItems& items, const HeifItem& item, FileBytes& file,
                  PictureFormat format) {
  HeifImage image;
  ByteCursor size(item.property("ispe"));
  size.skip(4);
  image.width = size.clamped(4);
  image.height = size.clamped(4);
  if (item.type == "grid" && !item.extents.empty()) {
    const Bytes description = file.at(item.extents.front().offset, 4);
    ByteCursor grid(description);
    grid.skip(2);
    const int rows = grid.clamped(1) + 1;
    image.columns = grid.clamped(1) + 1;
    for (const std::uint64_t id : item.targets("dimg")) image.tiles.push_back(&items.find(id));
    if (std::cmp_not_equal(image.tiles.size(), rows * image.columns)) throw unusable(file, format);
  } else {
    image.tiles = {&item};
  }
  const HeifCodec* codec = codecOf(*image.tiles.front());
  if (codec == nullptr) throw unusable(file, format, image.tiles.front()->type);
  if (image.width == 0 || image.height == 0) throw unusable(file, format);
  image.codec = codec->id;
  return image;
}

/// Depth maps and gain maps are auxiliary pictures too.
bool isAlpha(const HeifItem& item) {
  const std::string_view kind = asText(item.property("auxC"));
  return kind.find("urn:mpeg:mpegB:cicp:systems:auxiliary:alpha") == 4 ||
         kind.find("urn:mpeg:hevc:2015:auxid:1") == 4;
}

/// Narrows the crop to a clean aperture, which is given for the picture as it is turned so far.
void applyAperture(ByteCursor fields, HeifLayout& layout) {
  std::array<double, 4> values{};
  for (double& value : values) {
    const auto numerator = static_cast<std::int32_t>(fields.number(4));
    value = numerator / static_cast<double>(std::max(fields.clamped(4), 1));
  }
  auto [width, height, across, down] = values;
  if (layout.orientation.mirroredLeftRight) across = -across;
  if (layout.orientation.mirroredTopBottom) down = -down;
  if (layout.orientation.transposed) {
    std::swap(width, height);
    std::swap(across, down);
  }
  HeifLayout::Crop& crop = layout.crop;
  if (width < 1 || height < 1 || width > crop.width || height > crop.height) return;
  const auto narrow = [](int& start, int& length, double wanted, double shift) {
    const double spare = length - std::round(wanted);
    start += static_cast<int>(std::clamp(spare / 2 + shift, 0.0, spare));
    length -= static_cast<int>(spare);
  };
  narrow(crop.left, crop.width, width, across);
  narrow(crop.top, crop.height, height, down);
}

void applyColor(ByteCursor fields, HeifLayout& layout) {
  const std::string_view type = fields.text(4);
  if (type == "prof" || type == "rICC") {
    layout.iccProfile.assign(fields.rest().begin(), fields.rest().end());
  } else if (type == "nclx") {
    // FFmpeg numbers these as the standard does, and gives 2 for "unspecified" in each.
    const auto code = [&fields](int end) {
      const int value = fields.clamped(2);
      return value < end ? value : 2;
    };
    layout.tags = {static_cast<AVColorPrimaries>(code(AVCOL_PRI_NB)),
                   static_cast<AVColorTransferCharacteristic>(code(AVCOL_TRC_NB)),
                   static_cast<AVColorSpace>(code(AVCOL_SPC_NB)),
                   fields.number(1) >= 0x80 ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG};
  }
}

void applyProperty(const HeifItems::Box& property, HeifLayout& layout) {
  ByteCursor fields(property.contents);
  Orientation& orientation = layout.orientation;
  if (property.type == "irot") {
    for (int turns = fields.clamped(1) % 4; turns > 0; --turns)
      orientation = orientation.turnedLeft();
  } else if (property.type == "imir") {
    bool& mirrored =
        fields.number(1) % 2 == 1 ? orientation.mirroredLeftRight : orientation.mirroredTopBottom;
    mirrored = !mirrored;
  } else if (property.type == "clap") {
    applyAperture(fields, layout);
  } else if (property.type == "colr") {
    applyColor(fields, layout);
  }
}

/// The kinds of file that an `ftyp` box lists. There are none if it is not one.
class HeifBrands {
 public:
  explicit HeifBrands(std::span<const std::uint8_t> start) {
    ByteCursor box(start);
    const std::uint64_t size = box.number(4);
    if (box.text(4) == "ftyp") brands_ = box.text(size - 8);
  }

  [[nodiscard]] bool isAvif() const { return has("avif") || has("avis"); }
  [[nodiscard]] bool hasPhoto() const {
    return has("mif1") || has("mif2") || has("avif") || has("heic") || has("heix");
  }
  /// A camera's burst is a photo and a sequence, and its first brand says which it is meant to be.
  [[nodiscard]] bool isAnimation() const {
    const bool isBurst = brands_.starts_with("hei") || brands_.starts_with("mif");
    return (has("avis") || has("msf1")) && !isBurst;
  }

 private:
  [[nodiscard]] bool has(std::string_view brand) const { return brands_.find(brand) % 4 == 0; }

  std::string_view brands_;
};

/// An animation's first frame is also its primary item, which says what FFmpeg does not.
PictureHeader animationHeader(const HeifItems& items, FileBytes& file, PictureFormat format) {
  PictureHeader header{.format = format, .kind = PictureHeader::Kind::Animation};
  const HeifItem& first = items.find(items.primaryId());
  if (codecOf(first) == nullptr || first.property("ispe").empty()) return header;
  HeifLayout layout(items, file, format);
  if (layout.orientation != Orientation{}) header.orientation = layout.orientation;
  header.iccProfile = std::move(layout.iccProfile);
  if (layout.alpha) {
    using enum PictureHeader::AlphaTrack;
    header.alphaTrack = layout.isPremultiplied ? Premultiplied : Straight;
  }
  return header;
}

}  // namespace

std::span<const std::uint8_t> HeifImage::configurationOf(const HeifItem& tile) {
  const HeifCodec* codec = codecOf(tile);
  return codec == nullptr ? std::span<const std::uint8_t>() : tile.property(codec->configuration);
}

HeifLayout::HeifLayout(const HeifItems& items, FileBytes& file, PictureFormat format) {
  const std::vector<std::uint64_t> ids = derivationOf(items);
  const HeifItem& coded = items.find(ids.front());
  color = imageOf(items, coded, file, format);
  crop = {0, 0, color.width, color.height};
  // Some writers tag the tiles and not their grid.
  for (const HeifItems::Box& property : color.tiles.front()->properties) {
    if (property.type == "colr") applyProperty(property, *this);
  }
  for (const std::uint64_t id : ids) {
    for (const HeifItems::Box& property : items.find(id).properties) applyProperty(property, *this);
  }

  // Others give each tile its own alpha, and the grid none.
  std::map<const HeifItem*, const HeifItem*> alphaOf;
  for (const auto& [id, item] : items.all()) {
    if (!isAlpha(item)) continue;
    for (const std::uint64_t target : item.targets("auxl")) alphaOf[&items.find(target)] = &item;
  }
  const auto hasAlpha = [&alphaOf](const HeifItem* item) { return alphaOf.contains(item); };
  if (hasAlpha(&coded)) {
    alpha = imageOf(items, *alphaOf[&coded], file, format);
  } else if (std::ranges::all_of(color.tiles, hasAlpha)) {
    HeifImage& image = alpha.emplace(color);
    for (const HeifItem*& tile : image.tiles) tile = alphaOf[tile];
  }
  isPremultiplied = !coded.targets("prem").empty();
}

std::optional<PictureFormat> heifFormatOf(std::span<const std::uint8_t> start) {
  const HeifBrands brands(start);
  if (!brands.hasPhoto() && !brands.isAnimation()) return std::nullopt;
  return brands.isAvif() ? PictureFormat::Avif : PictureFormat::Heic;
}

PictureHeader readHeifHeader(std::span<const std::uint8_t> start, FileBytes& file,
                             PictureFormat format) {
  const HeifItems items(file);
  if (HeifBrands(start).isAnimation()) return animationHeader(items, file, format);
  HeifLayout layout(items, file, format);
  return PictureHeader{.format = format,
                       .codec = layout.color.codec,
                       .width = layout.crop.width,
                       .height = layout.crop.height,
                       .orientation = layout.orientation,
                       .iccProfile = std::move(layout.iccProfile),
                       .isReducible = layout.color.tiles.size() > 1};
}

}  // namespace playclock
