#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

namespace playclock {

/// What a file system says of a file. Any change to the file changes it.
struct FileStamp {
  std::uint64_t device = 0;
  std::uint64_t inode = 0;
  std::int64_t size = 0;
  std::int64_t modifiedNanos = 0;
  std::int64_t changedNanos = 0;

  [[nodiscard]] bool isSameFile(const FileStamp& other) const {
    return device == other.device && inode == other.inode;
  }
  bool operator==(const FileStamp&) const = default;
};

/// A descriptor of a regular file. Any thread may use it. The methods named `try…` never wait for a
/// device or a server, and give nothing where they would have to. The others can hang for as long
/// as the mount does, and throw `Error`.
class OpenFile {
 public:
  static std::shared_ptr<OpenFile> open(const std::string& path);
  static FileStamp stampOf(const std::string& path);
  /// These two take the device of an earlier file at that path which `isOnLocalDisk`.
  static std::shared_ptr<OpenFile> tryOpen(const std::string& path, std::uint64_t device);
  static std::optional<FileStamp> tryStampOf(const std::string& path, std::uint64_t device);

  OpenFile(std::string path, int descriptor, bool isOnLocalDisk)
      : path_(std::move(path)), descriptor_(descriptor), isOnLocalDisk_(isOnLocalDisk) {}
  ~OpenFile();
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;

  /// Whether the kernel itself knows the file's state, so that `stamp` cannot hang.
  [[nodiscard]] bool isOnLocalDisk() const { return isOnLocalDisk_; }
  [[nodiscard]] FileStamp stamp() const;
  [[nodiscard]] std::size_t read(std::int64_t offset, std::span<std::uint8_t> into) const;
  [[nodiscard]] std::optional<std::size_t> tryRead(std::int64_t offset,
                                                   std::span<std::uint8_t> into) const;
  /// A hash of a few places within the first `size` bytes. It leaves out both ends, which recorders
  /// and tag editors rewrite.
  [[nodiscard]] std::size_t fingerprint(std::int64_t size) const;

 private:
  const std::string path_;
  const int descriptor_;
  const bool isOnLocalDisk_;
};

}  // namespace playclock
