#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "source/file_calls.h"
#include "source/open_file.h"
#include "source/source.h"

namespace playclock {

/// One version of a regular file: what its path held when it was first opened, and whatever has
/// been appended since. Readers never get other bytes. They throw `Changed` if it is overwritten,
/// and `open` does if it has been replaced. It holds a descriptor only while it is read.
class FileSource final : public Source {
 public:
  enum class Change : std::uint8_t { None, Grown, Replaced };

  explicit FileSource(std::string path) : path_(std::move(path)) {}

  std::unique_ptr<ByteReader> open(const CancelToken& cancel) override;
  [[nodiscard]] std::string name() const override { return path_; }
  [[nodiscard]] bool isLocal() const override { return true; }

  /// Call it before the source is first opened.
  void setPatience(FilePatience patience) { patience_ = patience; }
  /// A source for whatever the path holds when that is first opened.
  [[nodiscard]] std::shared_ptr<FileSource> next() const;
  /// How what the path holds now differs from this version. Throws if it holds no file.
  Change change(const CancelToken& cancel) { return change(cancel, patience_); }
  Change change(const CancelToken& cancel, FilePatience patience);
  /// Whether it had been written to shortly before it was opened.
  [[nodiscard]] bool isRecent() const;
  /// Whether both have been opened, and found the same content.
  [[nodiscard]] bool isSameVersion(const FileSource& other) const;

 private:
  class Reader;
  struct Version {
    FileStamp stamp;
    std::size_t fingerprint = 0;
    bool isOnLocalDisk = false;
    bool isRecent = false;

    /// Whether `file`, as `now` describes it, still begins with this version.
    [[nodiscard]] bool survivesIn(const OpenFile& file, const FileStamp& now) const;
  };
  struct Look {
    std::shared_ptr<OpenFile> file;
    Version found;
    bool survives = true;
  };

  [[nodiscard]] std::optional<Version> version() const;
  /// Looks at `file`, or without one at the path, on a thread that may hang.
  [[nodiscard]] Look look(std::shared_ptr<OpenFile> file, FilePatience patience,
                          const CancelToken& cancel) const;

  const std::string path_;
  FilePatience patience_;
  mutable std::mutex mutex_;
  std::optional<Version> version_;
  std::weak_ptr<OpenFile> shared_;
};

}  // namespace playclock
