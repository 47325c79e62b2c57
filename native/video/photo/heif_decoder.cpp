#include "video/photo/heif_decoder.h"

extern "C" {
#include <libavutil/pixdesc.h>
}

#include <algorithm>
#include <cmath>
#include <utility>

#include "decode/limits.h"
#include "decode/photo/heif_layout.h"
#include "decode/stream_limits.h"
#include "video/converter.h"
#include "video/fit.h"
#include "video/pixels.h"

namespace playclock::video {
namespace {

/// The share of its size at which a grid is put together.
double gridScale(const HeifImage& image) {
  if (isWithinPictureLimits(image.width, image.height)) return 1;
  const double pixels = static_cast<double>(image.width) * image.height;
  const double longest = std::max(image.width, image.height);
  return std::min(std::sqrt(limits::kReducedPicturePixels / pixels),
                  limits::kMaxPictureSide / longest);
}

/// Decodes the tiles of one image, and lays them side by side.
class TileJoiner {
 public:
  TileJoiner(const HeifImage& image, FileBytes& file) : image_(image), file_(file) {}

  /// The frame is null if no tile can be decoded. Any other that cannot is left black.
  DecodedPhoto join() {
    DecodedPhoto joined;
    for (int index = 0; const HeifItems::Item* item : image_.tiles) {
      file_.cancel().throwIfCancelled();
      FramePtr tile = decodeTile(*item);
      if (tile && tile->decode_error_flags != 0) joined.flaw = WarningKind::Damaged;
      if (tile && image_.tiles.size() == 1) {
        joined.frame = std::move(tile);
      } else if (!tile || !place(*tile, index, joined.frame)) {
        joined.flaw = WarningKind::Damaged;
      }
      if (std::ranges::any_of(item->extents,
                              [this](const Extent& extent) { return isCut(extent); })) {
        joined.flaw = WarningKind::Truncated;
      }
      ++index;
    }
    return joined;
  }

  /// How much the tiles were reduced, across and down.
  [[nodiscard]] Size scale() const { return scale_; }

 private:
  bool isCut(const Extent& extent) {
    return extent.offset > file_.size() || extent.size > file_.size() - extent.offset;
  }

  FramePtr decodeTile(const HeifItems::Item& item) {
    const auto configuration = HeifImage::configurationOf(item);
    if (!decoder_ || !std::ranges::equal(configuration, configuration_)) {
      const int threads = image_.tiles.size() == 1 && image_.codec == AV_CODEC_ID_AV1 ? 0 : 1;
      decoder_ = openPhotoDecoder(image_.codec, configuration, file_.name(), threads);
      configuration_ = configuration;
    }
    return decodeExtents(*decoder_, file_, item.extents);
  }

  /// False for a tile that is not like the first.
  bool place(const AVFrame& tile, int index, FramePtr& canvas) {
    if (!canvas) canvas = makeCanvas(tile);
    if (!canvas || tile.width != tileWidth_ || tile.height != tileHeight_ ||
        tile.format != canvas->format) {
      return false;
    }
    FramePtr reduced;
    if (reducer_) {
      reducer_->push(tile);
      reduced = reducer_->pull();
    }
    const AVFrame& part = reduced ? *reduced : tile;
    pixels::paste(part, *canvas, index % image_.columns * part.width,
                  index / image_.columns * part.height);
    return true;
  }

  /// Null if such tiles would not cover the picture, or if a row or column would lie outside it.
  FramePtr makeCanvas(const AVFrame& tile) {
    const auto covers = [](int tileSide, std::int64_t count, int side) {
      return tileSide * count >= side && tileSide * (count - 1) < side;
    };
    if (!covers(tile.width, image_.columns, image_.width) ||
        !covers(tile.height, std::ssize(image_.tiles) / image_.columns, image_.height)) {
      return nullptr;
    }
    tileWidth_ = tile.width;
    tileHeight_ = tile.height;
    const auto format = static_cast<AVPixelFormat>(tile.format);
    if (const double scale = gridScale(image_); scale < 1) {
      // Even sides keep the chroma planes in step.
      const auto reduce = [scale](int side) {
        return std::max(static_cast<int>(side * scale) & ~1, 2);
      };
      const int width = reduce(tile.width);
      const int height = reduce(tile.height);
      scale_ = {static_cast<double>(width) / tile.width, static_cast<double>(height) / tile.height};
      reducer_.emplace(tile, "scale=w=" + std::to_string(width) + ":h=" + std::to_string(height) +
                                 ":flags=area,format=" + av_get_pix_fmt_name(format));
    }
    FramePtr canvas =
        pixels::black(format, static_cast<int>(std::ceil(image_.width * scale_.width)),
                      static_cast<int>(std::ceil(image_.height * scale_.height)));
    check(av_frame_copy_props(canvas.get(), &tile), "Joining tiles");
    return canvas;
  }

  const HeifImage& image_;
  FileBytes& file_;
  CodecContextPtr decoder_;
  std::span<const std::uint8_t> configuration_;
  std::optional<FilterChain> reducer_;
  int tileWidth_ = 0;
  int tileHeight_ = 0;
  Size scale_{1, 1};
};

/// The file's tags override those of its codec.
void applyTags(const HeifLayout::ColorTags& tags, AVFrame& frame) {
  if (tags.primaries != AVCOL_PRI_UNSPECIFIED) frame.color_primaries = tags.primaries;
  if (tags.transfer != AVCOL_TRC_UNSPECIFIED) frame.color_trc = tags.transfer;
  if (tags.matrix != AVCOL_SPC_UNSPECIFIED) frame.colorspace = tags.matrix;
  frame.color_range = tags.range;
  const std::string name = av_get_pix_fmt_name(static_cast<AVPixelFormat>(frame.format));
  const std::size_t whole = name.find("444p");
  if (tags.matrix == AVCOL_SPC_RGB && whole != std::string::npos && !name.starts_with("yuva")) {
    frame.format = av_get_pix_fmt(("gbrp" + name.substr(whole + 4)).c_str());
  } else if (tags.matrix == AVCOL_SPC_RGB && name.starts_with("yuv")) {
    frame.colorspace = AVCOL_SPC_UNSPECIFIED;
  }
}

/// Cuts a frame to a part of the image that it holds at `scale`.
void cropFrame(AVFrame& frame, const HeifLayout::Crop& crop, Size scale) {
  const auto trim = [](int start, int length, double share, int side, std::size_t& before,
                       std::size_t& after) {
    const int kept = std::clamp(static_cast<int>(std::lround(length * share)), 1, side);
    before = std::min(static_cast<int>(start * share), side - kept);
    after = side - kept - before;
  };
  trim(crop.left, crop.width, scale.width, frame.width, frame.crop_left, frame.crop_right);
  trim(crop.top, crop.height, scale.height, frame.height, frame.crop_top, frame.crop_bottom);
  check(av_frame_apply_cropping(&frame, AV_FRAME_CROP_UNALIGNED), "Cropping a picture");
}

/// Gives the photo its alpha, which may have been stored at another size.
void addHeifAlpha(DecodedPhoto& photo, const HeifLayout& layout, FileBytes& file) {
  const HeifImage& image = *layout.alpha;
  checkPictureLimits(image.width, image.height, file.name(), image.tiles.size() > 1);
  TileJoiner joiner(image, file);
  const DecodedPhoto alpha = joiner.join();
  if (!photo.flaw)
    photo.flaw = alpha.frame ? alpha.flaw : alpha.flaw.value_or(WarningKind::Damaged);
  if (!alpha.frame) return;
  cropFrame(*alpha.frame, layout.crop,
            {joiner.scale().width * image.width / layout.color.width,
             joiner.scale().height * image.height / layout.color.height});
  photo.frame =
      pixels::withAlpha(std::move(photo.frame), *alpha.frame, image.codec, layout.isPremultiplied);
}

}  // namespace

DecodedPhoto decodeHeif(FileBytes& file, PictureFormat format) {
  const HeifItems items(file);
  const HeifLayout layout(items, file, format);
  const HeifImage& image = layout.color;
  checkPictureLimits(image.width, image.height, file.name(), image.tiles.size() > 1);
  TileJoiner joiner(image, file);
  DecodedPhoto photo = joiner.join();
  if (!photo.frame) {
    throw undecodable(file, format,
                      photo.flaw == WarningKind::Truncated ? "the file is cut off" : "");
  }
  AVFrame& frame = *photo.frame;
  if (layout.tags) applyTags(*layout.tags, frame);
  if (frame.colorspace == AVCOL_SPC_UNSPECIFIED) frame.colorspace = AVCOL_SPC_BT470BG;
  cropFrame(frame, layout.crop, joiner.scale());
  if (layout.alpha) addHeifAlpha(photo, layout, file);
  attachProfile(*photo.frame, layout.iccProfile);
  return photo;
}

}  // namespace playclock::video
