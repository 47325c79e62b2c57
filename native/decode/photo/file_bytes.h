#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "core/cancel_token.h"
#include "core/error.h"
#include "decode/byte_input.h"
#include "decode/photo/byte_cursor.h"

namespace playclock {

/// A stretch of a file.
struct Extent {
  std::uint64_t offset = 0;
  std::uint64_t size = 0;  ///< 0 for all the rest.
};

/// The bytes of a picture file, at any offset. Of a source that cannot seek, all that was read
/// stays in memory. One pool thread at a time uses it. Its methods may block, and throw `Error`.
class FileBytes {
 public:
  FileBytes(std::shared_ptr<ByteInput> input, std::string name, CancelToken cancel);

  /// Fills `into` from `offset`, and returns how many bytes there were.
  std::size_t copy(std::uint64_t offset, std::span<std::uint8_t> into);
  /// The `count` bytes from `offset`, or as many as there are.
  Bytes at(std::uint64_t offset, std::uint64_t count);
  /// The bytes from `offset` that are at hand, which are none only at the end. They last until the
  /// next call.
  std::span<const std::uint8_t> from(std::uint64_t offset);
  /// It reads to the end of a source that does not state its size.
  std::uint64_t size();
  /// Puts the input back at its start, for FFmpeg to read.
  void rewind();

  [[nodiscard]] const ByteReader& reader() const { return input_->reader(); }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const CancelToken& cancel() const { return cancel_; }
  /// Whether it is a whole file with the extension of a JPEG or PNG. Only that can tell a photo
  /// that is followed by others of its size from a video.
  [[nodiscard]] bool isNamedAsPhoto() const;
  /// An error that says that the file cannot be played, and why.
  [[nodiscard]] Error refusal(ErrorKind kind, const std::string& cause) const;
  /// Throws `Limit` if that is too much of a picture to keep in memory.
  void checkCanHold(std::uint64_t bytes) const;

 private:
  std::shared_ptr<ByteInput> input_;
  std::string name_;
  CancelToken cancel_;
  Bytes window_;
  std::uint64_t windowOffset_ = 0;
  bool hasMoved_ = false;
};

}  // namespace playclock
