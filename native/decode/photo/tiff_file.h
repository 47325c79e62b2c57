#pragma once

#include <tiffio.h>

#include <array>
#include <cstdarg>
#include <cstdint>
#include <exception>
#include <memory>
#include <string>

#include "decode/photo/picture_header.h"

namespace playclock {

/// The first page of a TIFF file, open in libtiff. libtiff sees an exception as a failed read, so
/// call `rethrow` after every call that may have read.
class TiffFile {
 public:
  /// Throws `NotMedia` if its header is damaged.
  explicit TiffFile(FileBytes& file);
  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;
  ~TiffFile() = default;

  [[nodiscard]] TIFF* get() const { return tiff_.get(); }
  [[nodiscard]] PictureHeader header() const;
  /// A tag that holds one 16-bit number, or its default.
  [[nodiscard]] std::uint16_t shortField(std::uint32_t tag) const;

  /// Throws what the source threw.
  void rethrow() const;
  /// libtiff's first complaint since the last call, or nothing.
  std::string takeComplaint();

 private:
  static tmsize_t read(thandle_t self, void* buffer, tmsize_t size) noexcept;
  static toff_t seek(thandle_t self, toff_t offset, int whence) noexcept;
  static toff_t size(thandle_t self) noexcept;
  static int complain(TIFF* tiff, void* self, const char* module, const char* format,
                      va_list arguments) noexcept;

  FileBytes& file_;
  std::uint64_t size_;
  std::uint64_t position_ = 0;
  std::exception_ptr failure_;
  std::array<char, 256> complaint_{};
  std::unique_ptr<TIFF, FreeByValue<TIFFClose>> tiff_;
};

}  // namespace playclock
