#include "source/file_source.h"

#include <algorithm>
#include <chrono>
#include <utility>
#include <vector>

#include "core/error.h"

namespace playclock {
namespace {

Error overwritten(const std::string& path) {
  return {ErrorKind::Changed, "Cannot read " + path + ": it was overwritten while it played"};
}

/// A copy that keeps the time, or the same file on a mount that has come back.
bool isCopy(const FileStamp& a, const FileStamp& b) {
  return a.size == b.size && a.modifiedNanos == b.modifiedNanos;
}

/// Recorders can hold their data back for some seconds, and a server's clock may differ from ours.
bool wasJustWritten(const FileStamp& stamp) {
  constexpr std::chrono::seconds kLately(30);
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  return std::chrono::nanoseconds(stamp.changedNanos) > now - kLately;
}

}  // namespace

class FileSource::Reader final : public ByteReader {
 public:
  Reader(const FileSource& source, Look look, const Version& version, CancelToken cancel)
      : path_(source.path_),
        patience_(source.patience_),
        cancel_(std::move(cancel)),
        file_(std::move(look.file)),
        version_(version),
        seen_(look.found.stamp) {}

  std::size_t read(std::span<std::uint8_t> into) override {
    cancel_.throwIfCancelled();
    // The stamp comes second: if it is as before, so were the bytes.
    std::optional<std::size_t> count = file_->tryRead(offset_, into);
    if (!count || file_->stamp() != seen_) count = readSlowly(into);
    offset_ += static_cast<std::int64_t>(*count);
    return *count;
  }

  void seek(std::int64_t offset) override { offset_ = offset; }
  [[nodiscard]] std::optional<std::int64_t> size() const override { return seen_.size; }
  [[nodiscard]] bool seekable() const override { return true; }

 private:
  std::size_t readSlowly(std::span<std::uint8_t> into) {
    struct Result {
      std::vector<std::uint8_t> bytes;
      FileStamp stamp;
    };
    const auto result =
        std::make_shared<Result>(Result{std::vector<std::uint8_t>(into.size()), {}});
    const auto call = [result, path = path_, file = file_, offset = offset_, version = version_,
                       seen = seen_] {
      result->bytes.resize(file->read(offset, result->bytes));
      const FileStamp now = result->stamp = file->stamp();
      if (now != seen && (now.size < seen.size || !version.survivesIn(*file, now))) {
        throw overwritten(path);
      }
    };
    callFileSystem(path_, patience_, cancel_, call);
    seen_ = result->stamp;
    std::ranges::copy(result->bytes, into.begin());
    return result->bytes.size();
  }

  const std::string path_;
  const FilePatience patience_;
  const CancelToken cancel_;
  const std::shared_ptr<OpenFile> file_;
  const Version version_;
  FileStamp seen_;
  std::int64_t offset_ = 0;
};

bool FileSource::Version::survivesIn(const OpenFile& file, const FileStamp& now) const {
  if (now == stamp) return true;
  const bool mayBe = now.isSameFile(stamp) ? now.size >= stamp.size : isCopy(now, stamp);
  return mayBe && file.fingerprint(stamp.size) == fingerprint;
}

std::optional<FileSource::Version> FileSource::version() const {
  const std::lock_guard lock(mutex_);
  return version_;
}

FileSource::Look FileSource::look(std::shared_ptr<OpenFile> file, FilePatience patience,
                                  const CancelToken& cancel) const {
  const auto result = std::make_shared<Look>(Look{std::move(file), {}, true});
  callFileSystem(path_, patience, cancel, [result, path = path_, known = version()] {
    if (!result->file) result->file = OpenFile::open(path);
    const OpenFile& opened = *result->file;
    const FileStamp now = opened.stamp();
    result->found = {now, known ? 0 : opened.fingerprint(now.size), opened.isOnLocalDisk(),
                     wasJustWritten(now)};
    result->survives = !known || known->survivesIn(opened, now);
  });
  return *result;
}

std::unique_ptr<ByteReader> FileSource::open(const CancelToken& cancel) {
  std::unique_lock lock(mutex_);
  std::optional<Version> known = version_;
  // Sound and pictures share a descriptor, so a file that is replaced between them is still one.
  std::shared_ptr<OpenFile> file = shared_.lock();
  lock.unlock();

  if (!file && known && known->isOnLocalDisk) file = OpenFile::tryOpen(path_, known->stamp.device);
  const bool isAsKnown = known && file && file->isOnLocalDisk() && file->stamp() == known->stamp;
  Look seen = isAsKnown ? Look{file, *known, true} : look(file, patience_, cancel);
  if (!seen.survives) {
    throw Error(ErrorKind::Changed,
                "Cannot read " + path_ + ": it has changed since it was opened");
  }

  lock.lock();
  if (!version_) version_ = seen.found;
  if (!known && version_->stamp != seen.found.stamp) {
    // Another reader came first, and found something else.
    lock.unlock();
    return open(cancel);
  }
  shared_ = seen.file;
  return std::make_unique<Reader>(*this, std::move(seen), *version_, cancel);
}

FileSource::Change FileSource::change(const CancelToken& cancel, FilePatience patience) {
  const std::optional<Version> known = version();
  std::optional<FileStamp> now;
  if (known && known->isOnLocalDisk) now = OpenFile::tryStampOf(path_, known->stamp.device);
  if (!now) {
    const auto stamp = std::make_shared<FileStamp>();
    callFileSystem(path_, patience, cancel,
                   [stamp, path = path_] { *stamp = OpenFile::stampOf(path); });
    now = *stamp;
  }
  if (!known) return Change::Replaced;
  if (now == known->stamp) return Change::None;

  const Look seen = look(nullptr, patience, cancel);
  if (!seen.survives) return Change::Replaced;
  if (seen.found.stamp.size > known->stamp.size) return Change::Grown;
  if (!isCopy(seen.found.stamp, known->stamp)) return Change::Replaced;
  const std::lock_guard lock(mutex_);
  version_ = {seen.found.stamp, known->fingerprint, seen.found.isOnLocalDisk, seen.found.isRecent};
  if (!seen.found.stamp.isSameFile(known->stamp)) shared_.reset();
  return Change::None;
}

bool FileSource::isRecent() const {
  const std::lock_guard lock(mutex_);
  return version_ && version_->isRecent;
}

bool FileSource::isSameVersion(const FileSource& other) const {
  const auto [mine, theirs] = std::pair(version(), other.version());
  return mine && theirs && isCopy(mine->stamp, theirs->stamp) &&
         mine->fingerprint == theirs->fingerprint;
}

std::shared_ptr<FileSource> FileSource::next() const {
  auto source = std::make_shared<FileSource>(path_);
  source->setPatience(patience_);
  return source;
}

}  // namespace playclock
