#include "video/photo/tiff_decoder.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <utility>

#include "decode/photo/tiff_file.h"
#include "decode/stream_limits.h"
#include "video/color/ink_converter.h"
#include "video/converter.h"
#include "video/pixels.h"

namespace playclock::video {
namespace {

double fromHalfFloat(std::uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const int mantissa = (bits & 1023) + (exponent == 0 ? 0 : 1024);
  return std::ldexp(bits >= 0x8000 ? -mantissa : mantissa, std::max(exponent, 1) - 25);
}

/// How a page's samples are stored. A block is a tile or a strip.
struct TiffLayout {
  explicit TiffLayout(const TiffFile& tiff, const PictureHeader& header)
      : bits(tiff.shortField(TIFFTAG_BITSPERSAMPLE)),
        samples(tiff.shortField(TIFFTAG_SAMPLESPERPIXEL)),
        sampleFormat(tiff.shortField(TIFFTAG_SAMPLEFORMAT)),
        isPlanar(tiff.shortField(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE),
        isTiled(TIFFIsTiled(tiff.get()) != 0) {
    const std::uint16_t photometric = tiff.shortField(TIFFTAG_PHOTOMETRIC);
    isInverted = photometric == PHOTOMETRIC_MINISWHITE;
    if (photometric == PHOTOMETRIC_PALETTE && bits <= 16) {
      auto& [red, green, blue] = palette;
      TIFFGetField(tiff.get(), TIFFTAG_COLORMAP, &red, &green, &blue);
    }
    if (photometric == PHOTOMETRIC_MINISBLACK || isInverted || hasPalette()) colors = 1;
    if (photometric == PHOTOMETRIC_RGB) colors = 3;
    if (photometric == PHOTOMETRIC_SEPARATED) colors = 4;
    std::uint16_t extras = 0;
    const std::uint16_t* kinds = nullptr;
    TIFFGetFieldDefaulted(tiff.get(), TIFFTAG_EXTRASAMPLES, &extras, &kinds);
    const int extra = extras > 0 && samples > colors ? kinds[0] : EXTRASAMPLE_UNSPECIFIED;
    hasAlpha = extra != EXTRASAMPLE_UNSPECIFIED;
    isPremultiplied = extra == EXTRASAMPLE_ASSOCALPHA;

    std::uint32_t across = header.width;
    std::uint32_t down = 0;
    if (isTiled) TIFFGetField(tiff.get(), TIFFTAG_TILEWIDTH, &across);
    TIFFGetFieldDefaulted(tiff.get(), isTiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, &down);
    blockWidth = static_cast<int>(std::clamp<std::uint32_t>(across, 1, INT32_MAX));
    blockHeight = static_cast<int>(std::clamp<std::uint32_t>(down, 1, header.height));
  }

  [[nodiscard]] bool hasPalette() const { return palette[0] != nullptr; }
  [[nodiscard]] bool isFloat() const {
    return sampleFormat == SAMPLEFORMAT_IEEEFP && (bits == 16 || bits == 32 || bits == 64);
  }
  /// Whether each sample is a plain amount of light, ink or alpha, or a place in a palette.
  [[nodiscard]] bool isPlain() const {
    const bool isWhole =
        sampleFormat == SAMPLEFORMAT_UINT && ((bits >= 1 && bits <= 16) || bits == 32);
    // libtiff is quicker with scans, and knows the palettes of old programs.
    const bool suitsLibtiff =
        samples == 1 && 8 % std::max(bits, 1) == 0 && (bits < 8 || hasPalette());
    return colors > 0 && samples >= colors && (isWhole || (isFloat() && !hasPalette())) &&
           !suitsLibtiff;
  }
  [[nodiscard]] int usedSamples() const { return colors + (hasAlpha ? 1 : 0); }

  int bits;
  int samples;
  int sampleFormat;
  bool isPlanar;
  bool isTiled;
  int colors = 0;
  bool isInverted = false;
  std::array<const std::uint16_t*, 3> palette{};
  bool hasAlpha = false;
  bool isPremultiplied = false;
  int blockWidth = 0;
  int blockHeight = 0;
};

/// Reads plain samples. libtiff's own RGBA would round them to 8 bits, multiply them by their
/// alpha or drop it, and flatten CMYK without its profile.
class TiffSampleReader {
 public:
  TiffSampleReader(TiffFile& tiff, const TiffLayout& layout, const PictureHeader& header,
                   FileBytes& file)
      : tiff_(tiff),
        layout_(layout),
        isDeep_(layout.bits > 8 && layout.colors != 4 && !header.iccProfile.empty()),
        planes_(layout.isPlanar ? layout.usedSamples() : 1) {
    const std::uint64_t blockBytes =
        layout.isTiled ? TIFFTileSize64(tiff.get()) : TIFFStripSize64(tiff.get());
    file.checkCanHold(blockBytes);
    file.checkCanHold(blockBytes * planes_.size());
    if (blockBytes < rowBytes() * layout.blockHeight) {
      throw undecodable(file, PictureFormat::Tiff, tiff.takeComplaint());
    }
    for (Bytes& plane : planes_) plane.resize(blockBytes);
    if (layout.colors == 4) inks_.emplace(header.iccProfile);
  }

  [[nodiscard]] bool hasAppliedProfile() const { return inks_ && inks_->usesProfile(); }
  [[nodiscard]] AVPixelFormat format() const {
    if (isDeep_) return layout_.hasAlpha ? AV_PIX_FMT_RGBA64 : AV_PIX_FMT_RGB48;
    return layout_.hasAlpha ? AV_PIX_FMT_RGBA : AV_PIX_FMT_RGB24;
  }

  /// Fills the block whose corner is there, and returns whether it could be read.
  bool readBlock(AVFrame& frame, int left, int top) {
    bool isWhole = true;
    for (std::uint16_t index = 0; Bytes & plane : planes_) {
      TIFF* tiff = tiff_.get();
      const auto size = static_cast<tmsize_t>(plane.size());
      std::ranges::fill(plane, 0);
      const tmsize_t count =
          layout_.isTiled
              ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, index), plane.data(),
                                    size)
              : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, index), plane.data(), size);
      isWhole = isWhole && count >= 0;
      ++index;
    }
    const int width = std::min(layout_.blockWidth, frame.width - left);
    const int channels = layout_.hasAlpha ? 4 : 3;
    for (int y = 0; y < std::min(layout_.blockHeight, frame.height - top); ++y) {
      std::uint8_t* row = frame.data[0] + std::ptrdiff_t{top + y} * frame.linesize[0];
      if (isDeep_) {
        writeRow(y, width, reinterpret_cast<std::uint16_t*>(row) + left * channels);
      } else {
        writeRow(y, width, row + left * channels);
      }
    }
    return isWhole;
  }

 private:
  [[nodiscard]] std::size_t pixelBits() const {
    return static_cast<std::size_t>(layout_.isPlanar ? 1 : layout_.samples) * layout_.bits;
  }
  [[nodiscard]] std::size_t rowBytes() const { return (pixelBits() * layout_.blockWidth + 7) / 8; }

  template <typename Value>
  static Value valueAt(const std::uint8_t* row, std::size_t bit) {
    Value value{};
    std::memcpy(&value, row + bit / 8, sizeof value);
    return value;
  }

  /// The whole number that begins at that bit of a row.
  [[nodiscard]] std::uint32_t codeAt(const std::uint8_t* row, std::size_t bit) const {
    if (layout_.bits == 8) return row[bit / 8];
    if (layout_.bits == 16) return valueAt<std::uint16_t>(row, bit);
    if (layout_.bits == 32) return valueAt<std::uint32_t>(row, bit);
    std::uint32_t code = 0;
    for (const std::size_t end = bit + layout_.bits; bit < end; ++bit) {
      code = code << 1 | (row[bit / 8] >> (7 - bit % 8) & 1);
    }
    return code;
  }

  /// The sample that begins at that bit of a row, in 16 bits.
  [[nodiscard]] std::uint16_t wordAt(const std::uint8_t* row, std::size_t bit) const {
    if (layout_.isFloat()) {
      double value = 0;
      if (layout_.bits == 16) value = fromHalfFloat(valueAt<std::uint16_t>(row, bit));
      if (layout_.bits == 32) value = valueAt<float>(row, bit);
      if (layout_.bits == 64) value = valueAt<double>(row, bit);
      return value > 0 ? static_cast<std::uint16_t>(std::min(value, 1.0) * UINT16_MAX) : 0;
    }
    const std::uint32_t code = codeAt(row, bit);
    if (layout_.bits == 8) return code * 257;
    if (layout_.bits >= 16) return code >> (layout_.bits - 16);
    return code * UINT16_MAX / ((1U << layout_.bits) - 1);
  }

  /// Copies one sample of each pixel in a row of the block, to every `step`th place of `into`.
  /// `palette`, unless it is null, is what the samples stand for.
  template <typename Sample>
  void copyChannel(int index, int y, int width, Sample* into, int step,
                   const std::uint16_t* palette = nullptr) const {
    const std::uint8_t* row = planes_[layout_.isPlanar ? index : 0].data() + y * rowBytes();
    const unsigned flipped = layout_.isInverted && index == 0 ? UINT16_MAX : 0;
    const std::size_t stride = pixelBits();
    std::size_t bit = layout_.isPlanar ? 0 : index * layout_.bits;
    for (int x = 0; x < width; ++x, bit += stride, into += step) {
      const unsigned word = palette != nullptr ? palette[codeAt(row, bit)] : wordAt(row, bit);
      *into = static_cast<Sample>((word ^ flipped) >> (16 - 8 * sizeof(Sample)));
    }
  }

  template <typename Sample>
  void writeRow(int y, int width, Sample* into) {
    const int channels = layout_.hasAlpha ? 4 : 3;
    if (layout_.hasAlpha) copyChannel(layout_.colors, y, width, into + 3, channels);
    if (!inks_) {
      for (int i = 0; i < 3; ++i) {
        copyChannel(i % layout_.colors, y, width, into + i, channels, layout_.palette.at(i));
      }
      return;
    }
    inkRow_.resize(std::size_t{4} * width);
    rgbRow_.resize(std::size_t{3} * width);
    for (int i = 0; i < 4; ++i) copyChannel(i, y, width, inkRow_.data() + i, 4);
    inks_->convert(inkRow_, rgbRow_.data());
    for (int x = 0; x < width; ++x) std::copy_n(&rgbRow_[x * 3], 3, into + x * channels);
  }

  TiffFile& tiff_;
  const TiffLayout& layout_;
  bool isDeep_;  // Only a conversion of its colours gains by more than 8 bits.
  std::vector<Bytes> planes_;
  std::optional<InkConverter> inks_;
  Bytes inkRow_;
  Bytes rgbRow_;
};

/// Has libtiff make RGBA of everything else: palettes, bilevel scans, YCbCr and Lab.
class TiffRgbaReader {
 public:
  TiffRgbaReader(TiffFile& tiff, const FileBytes& file) {
    std::array<char, 1024> why{};
    if (TIFFRGBAImageBegin(&image_, tiff.get(), 1, why.data()) == 0) {
      tiff.rethrow();
      throw file.refusal(ErrorKind::Unsupported,
                         std::string("its kind of TIFF is not supported (") + why.data() + ")");
    }
    // It can only flip, so the whole turn is left for later.
    image_.req_orientation = image_.orientation;
  }
  ~TiffRgbaReader() { TIFFRGBAImageEnd(&image_); }
  TiffRgbaReader(const TiffRgbaReader&) = delete;
  TiffRgbaReader& operator=(const TiffRgbaReader&) = delete;

  [[nodiscard]] bool hasAlpha() const { return image_.alpha != 0; }

  /// Fills the rows from `top`, and returns whether they could be read.
  bool readBand(AVFrame& frame, int top, int height) {
    band_.assign(static_cast<std::size_t>(frame.width) * height, 0);
    image_.row_offset = top;
    const bool isWhole = TIFFRGBAImageGet(&image_, band_.data(), frame.width, height) != 0;
    const std::uint32_t* pixel = band_.data();
    for (int y = top; y < top + height; ++y) {
      std::uint8_t* into = frame.data[0] + std::ptrdiff_t{y} * frame.linesize[0];
      for (int x = 0; x < frame.width; ++x, ++pixel) {
        *into++ = TIFFGetR(*pixel);
        *into++ = TIFFGetG(*pixel);
        *into++ = TIFFGetB(*pixel);
        if (hasAlpha()) *into++ = TIFFGetA(*pixel);
      }
    }
    return isWhole;
  }

 private:
  TIFFRGBAImage image_{};
  std::vector<std::uint32_t> band_;
};

void checkTiffCompression(const TiffFile& tiff, const FileBytes& file) {
  const std::uint16_t scheme = tiff.shortField(TIFFTAG_COMPRESSION);
  if (TIFFIsCODECConfigured(scheme) != 0) return;
  const TIFFCodec* codec = TIFFFindCODEC(scheme);
  const std::string name = codec != nullptr ? codec->name : "number " + std::to_string(scheme);
  throw file.refusal(ErrorKind::Unsupported,
                     "its TIFF compression (" + name + ") is not supported");
}

}  // namespace

DecodedPhoto decodeTiff(FileBytes& file) {
  TiffFile tiff(file);
  const PictureHeader header = tiff.header();
  checkPictureLimits(header.width, header.height, file.name());
  checkTiffCompression(tiff, file);
  const TiffLayout layout(tiff, header);

  DecodedPhoto photo;
  bool hasAnyBlock = false;
  const auto note = [&](bool isWhole) {
    tiff.rethrow();
    file.cancel().throwIfCancelled();
    hasAnyBlock = hasAnyBlock || isWhole;
  };
  if (layout.isPlain()) {
    TiffSampleReader reader(tiff, layout, header, file);
    photo.frame = allocateFrame(reader.format(), header.width, header.height);
    for (int top = 0; top < header.height; top += layout.blockHeight) {
      for (int left = 0; left < header.width; left += std::min(layout.blockWidth, header.width)) {
        note(reader.readBlock(*photo.frame, left, top));
      }
    }
    if (layout.isPremultiplied) pixels::unpremultiply(*photo.frame);
    if (!reader.hasAppliedProfile()) attachProfile(*photo.frame, header.iccProfile);
  } else {
    TiffRgbaReader reader(tiff, file);
    photo.frame = allocateFrame(reader.hasAlpha() ? AV_PIX_FMT_RGBA : AV_PIX_FMT_RGB24,
                                header.width, header.height);
    for (int top = 0; top < header.height; top += layout.blockHeight) {
      note(reader.readBand(*photo.frame, top, std::min(layout.blockHeight, header.height - top)));
    }
    if (reader.hasAlpha()) pixels::unpremultiply(*photo.frame);
    attachProfile(*photo.frame, header.iccProfile);
  }
  const std::string complaint = tiff.takeComplaint();
  if (!hasAnyBlock) throw undecodable(file, PictureFormat::Tiff, complaint);
  if (!complaint.empty()) photo.flaw = WarningKind::Damaged;
  return photo;
}

}  // namespace playclock::video
