#include "source/file_source.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "core/error.h"

namespace playclock {
namespace {

Error unreadable(const std::string& path, const std::string& cause) {
  return {ErrorKind::Unreadable, "Cannot read " + path + ": " + cause};
}

class FileReader final : public ByteReader {
 public:
  // O_NONBLOCK keeps open() from waiting for a writer if the path turns out to be a pipe.
  FileReader(std::string path, CancelToken cancel)
      : path_(std::move(path)),
        cancel_(std::move(cancel)),
        descriptor_(::open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
    if (descriptor_ < 0) throw lastError();
  }
  ~FileReader() override { ::close(descriptor_); }
  FileReader(const FileReader&) = delete;
  FileReader& operator=(const FileReader&) = delete;

  std::size_t read(std::span<std::uint8_t> into) override {
    for (;;) {
      cancel_.throwIfCancelled();
      const ssize_t count = ::pread(descriptor_, into.data(), into.size(), offset_);
      if (count >= 0) {
        offset_ += count;
        return static_cast<std::size_t>(count);
      }
      if (errno != EINTR) throw lastError();
    }
  }

  void seek(std::int64_t offset) override { offset_ = offset; }
  [[nodiscard]] std::optional<std::int64_t> size() const override { return status().st_size; }
  [[nodiscard]] bool seekable() const override { return true; }

  [[nodiscard]] struct stat status() const {
    struct stat result {};
    if (::fstat(descriptor_, &result) != 0) throw lastError();
    return result;
  }

 private:
  [[nodiscard]] Error lastError() const {
    return unreadable(path_, std::generic_category().message(errno));
  }

  std::string path_;
  CancelToken cancel_;
  int descriptor_;
  std::int64_t offset_ = 0;
};

}  // namespace

std::unique_ptr<ByteReader> FileSource::open(const CancelToken& cancel) {
  auto reader = std::make_unique<FileReader>(path_, cancel);
  const mode_t mode = reader->status().st_mode;
  if (S_ISDIR(mode)) throw unreadable(path_, "it is a directory");
  if (!S_ISREG(mode)) throw unreadable(path_, "it is not a regular file");
  return reader;
}

}  // namespace playclock
