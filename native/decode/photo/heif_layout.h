#pragma once

#include <optional>
#include <span>
#include <vector>

#include "decode/photo/heif_items.h"
#include "decode/photo/picture_header.h"

namespace playclock {

/// One coded image of a HEIC or AVIF file, as a grid of one or more tiles.
struct HeifImage {
  AVCodecID codec = AV_CODEC_ID_NONE;
  /// Row by row. They belong to the table of items.
  std::vector<const HeifItems::Item*> tiles;
  int columns = 1;
  int width = 0;
  int height = 0;

  /// What the decoder must be given before it can decode that tile.
  static std::span<const std::uint8_t> configurationOf(const HeifItems::Item& tile);
};

/// How the primary picture of a HEIC or AVIF file is put together. Thumbnails, depth maps and gain
/// maps have no part in it. The table of items must outlive it.
struct HeifLayout {
  struct Crop {
    int left = 0;
    int top = 0;
    int width = 0;
    int height = 0;
  };
  struct ColorTags {
    AVColorPrimaries primaries;
    AVColorTransferCharacteristic transfer;
    AVColorSpace matrix;
    AVColorRange range;
  };

  /// Throws `NotMedia` or `Unsupported` if there is no picture that can be shown.
  HeifLayout(const HeifItems& items, FileBytes& file, PictureFormat format);

  HeifImage color;
  std::optional<HeifImage> alpha;
  bool isPremultiplied = false;
  Crop crop;  ///< In stored pixels.
  Orientation orientation;
  std::optional<ColorTags> tags;
  Bytes iccProfile;
};

/// Empty unless the file that begins so is a HEIC or AVIF picture or animation.
std::optional<PictureFormat> heifFormatOf(std::span<const std::uint8_t> start);
PictureHeader readHeifHeader(std::span<const std::uint8_t> start, FileBytes& file,
                             PictureFormat format);

}  // namespace playclock
