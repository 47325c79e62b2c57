#include "decode/photo/tiff_file.h"

#include <algorithm>
#include <cstdio>
#include <string_view>

#include "decode/limits.h"

namespace playclock {

TiffFile::TiffFile(FileBytes& file) : file_(file), size_(file.size()) {
  const std::unique_ptr<TIFFOpenOptions, FreeByValue<TIFFOpenOptionsFree>> options(
      allocated(TIFFOpenOptionsAlloc()));
  TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), limits::kMaxPhotoBytes);
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), complain, this);
  // Most warnings are of private tags. Those of the JPEG and fax decoders are of damage.
  const auto warn = [](TIFF* tiff, void* self, const char* module, const char* format,
                       va_list arguments) noexcept {
    const std::string_view from = module == nullptr ? "" : module;
    const bool isDamage = from == "JPEGLib" || from.starts_with("Fax");
    return isDamage ? complain(tiff, self, module, format, arguments) : 1;
  };
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), warn, this);
  const auto write = [](thandle_t, void*, tmsize_t) -> tmsize_t { return -1; };
  const auto close = [](thandle_t) { return 0; };
  tiff_.reset(TIFFClientOpenExt("TIFF", "rm", this, read, write, seek, close, size, nullptr,
                                nullptr, options.get()));
  rethrow();
  const std::string complaint = takeComplaint();
  if (!tiff_) {
    throw file.refusal(ErrorKind::NotMedia,
                       "its TIFF header is damaged or incomplete (" + complaint + ")");
  }
}

PictureHeader TiffFile::header() const {
  const auto side = [this](std::uint32_t tag) {
    std::uint32_t pixels = 0;
    TIFFGetField(get(), tag, &pixels);
    return static_cast<int>(std::min<std::uint32_t>(pixels, INT32_MAX));
  };
  PictureHeader header{.format = PictureFormat::Tiff,
                       .codec = AV_CODEC_ID_TIFF,
                       .width = side(TIFFTAG_IMAGEWIDTH),
                       .height = side(TIFFTAG_IMAGELENGTH),
                       .orientation = Orientation::fromExif(shortField(TIFFTAG_ORIENTATION))};
  std::uint32_t subfileType = 0;
  TIFFGetField(get(), TIFFTAG_SUBFILETYPE, &subfileType);
  header.isPreview = (subfileType & FILETYPE_REDUCEDIMAGE) != 0;
  float across = 0;
  float down = 0;
  TIFFGetField(get(), TIFFTAG_XRESOLUTION, &across);
  TIFFGetField(get(), TIFFTAG_YRESOLUTION, &down);
  if (across > 0 && down > 0) header.pixelAspect = av_d2q(down / across, UINT16_MAX);
  std::uint32_t profileBytes = 0;
  const std::uint8_t* profile = nullptr;
  if (TIFFGetField(get(), TIFFTAG_ICCPROFILE, &profileBytes, &profile) != 0) {
    header.iccProfile.assign(profile, profile + profileBytes);
  }
  return header;
}

std::uint16_t TiffFile::shortField(std::uint32_t tag) const {
  std::uint16_t value = 0;
  TIFFGetFieldDefaulted(get(), tag, &value);
  return value;
}

void TiffFile::rethrow() const {
  if (failure_) std::rethrow_exception(failure_);
}

std::string TiffFile::takeComplaint() {
  std::string text = complaint_.data();
  complaint_[0] = 0;
  return text;
}

tmsize_t TiffFile::read(thandle_t self, void* buffer, tmsize_t size) noexcept {
  auto& tiff = *static_cast<TiffFile*>(self);
  if (tiff.failure_) return -1;
  try {
    const std::size_t count = tiff.file_.copy(
        tiff.position_, {static_cast<std::uint8_t*>(buffer), static_cast<std::size_t>(size)});
    tiff.position_ += count;
    return static_cast<tmsize_t>(count);
  } catch (...) {
    tiff.failure_ = std::current_exception();
    return -1;
  }
}

toff_t TiffFile::seek(thandle_t self, toff_t offset, int whence) noexcept {
  auto& tiff = *static_cast<TiffFile*>(self);
  if (whence != SEEK_SET) offset += whence == SEEK_CUR ? tiff.position_ : tiff.size_;
  return tiff.position_ = offset;
}

toff_t TiffFile::size(thandle_t self) noexcept { return static_cast<TiffFile*>(self)->size_; }

int TiffFile::complain(TIFF* /*tiff*/, void* self, const char* /*module*/, const char* format,
                       va_list arguments) noexcept {
  auto& text = static_cast<TiffFile*>(self)->complaint_;
  if (text[0] == 0 && std::vsnprintf(text.data(), text.size(), format, arguments) < 0) text[0] = 0;
  return 1;  // Handled, so that nothing goes to stderr.
}

}  // namespace playclock
