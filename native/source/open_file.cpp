#include "source/open_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#else
#include <sys/mount.h>
#endif

#include <algorithm>
#include <array>
#include <cerrno>
#include <string_view>
#include <system_error>

#include "core/error.h"
#include "core/units.h"
#include "source/file_calls.h"

namespace playclock {
namespace {

// O_NONBLOCK keeps open() from waiting for a writer if the path turns out to be a pipe.
constexpr int kOpenFlags = O_RDONLY | O_CLOEXEC | O_NONBLOCK;
constexpr std::int64_t kFingerprintBytes = 512;

Error cannotRead(const std::string& path, const std::string& cause) {
  return {ErrorKind::Unreadable, "Cannot read " + path + ": " + cause};
}

Error lastError(const std::string& path) {
  return cannotRead(path, std::generic_category().message(errno));
}

FileStamp toStamp(const std::string& path, const struct stat& status) {
  if (S_ISDIR(status.st_mode)) throw cannotRead(path, "it is a directory");
  if (!S_ISREG(status.st_mode)) throw cannotRead(path, "it is not a regular file");
  const auto nanos = [](timespec time) {
    return static_cast<std::int64_t>(static_cast<std::uint64_t>(time.tv_sec) * kNanosPerSecond +
                                     time.tv_nsec);
  };
#ifdef __APPLE__
  const auto [modified, changed] = std::pair(status.st_mtimespec, status.st_ctimespec);
#else
  const auto [modified, changed] = std::pair(status.st_mtim, status.st_ctim);
#endif
  return {static_cast<std::uint64_t>(status.st_dev), status.st_ino, status.st_size, nanos(modified),
          nanos(changed)};
}

#ifdef __linux__

bool isLocalDisk(int descriptor) {
  // ext2 to ext4, XFS, Btrfs, F2FS, ZFS, FAT, exFAT, SquashFS, tmpfs and overlayfs.
  constexpr std::array<std::uint32_t, 10> kTypes{0xEF53,     0x58465342, 0x9123683E, 0xF2F52010,
                                                 0x2FC12FC1, 0x4D44,     0x2011BAB0, 0x73717368,
                                                 0x01021994, 0x794C7630};
  struct statfs system {};
  return ::fstatfs(descriptor, &system) == 0 &&
         std::ranges::count(kTypes, static_cast<std::uint32_t>(system.f_type)) > 0;
}

/// openat2 with RESOLVE_CACHED, of Linux 5.12, fails where the way to the file is not in memory.
/// They are spelt out because the headers of the oldest supported systems lack them.
int openCached(const std::string& path, int flags) {
  constexpr long kOpenAt2 = 437;
  constexpr std::uint64_t kResolveCached = 0x20;
  const std::array<std::uint64_t, 3> how{static_cast<std::uint64_t>(flags), 0, kResolveCached};
  return static_cast<int>(::syscall(kOpenAt2, AT_FDCWD, path.c_str(), how.data(), sizeof how));
}

#else

bool isLocalDisk(int descriptor) {
  struct statfs system {};
  return ::fstatfs(descriptor, &system) == 0 && (system.f_flags & MNT_LOCAL) != 0;
}

#endif

}  // namespace

std::shared_ptr<OpenFile> OpenFile::open(const std::string& path) {
  const int descriptor = ::open(path.c_str(), kOpenFlags);
  if (descriptor < 0) throw lastError(path);
  return std::make_shared<OpenFile>(path, descriptor, isLocalDisk(descriptor));
}

FileStamp OpenFile::stampOf(const std::string& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) throw lastError(path);
  return toStamp(path, status);
}

#ifdef __linux__

std::optional<FileStamp> OpenFile::tryStampOf(const std::string& path, std::uint64_t device) {
  // Neither O_PATH nor AT_STATX_DONT_SYNC asks anything of a mount that has come over the path.
  const int place = openCached(path, O_PATH | O_CLOEXEC);
  if (place < 0) return std::nullopt;
  struct statx known {};
  struct stat status {};
  const bool found =
      ::syscall(SYS_statx, place, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, 0, &known) == 0 &&
      makedev(known.stx_dev_major, known.stx_dev_minor) == device && ::fstat(place, &status) == 0;
  ::close(place);
  return found ? std::optional(toStamp(path, status)) : std::nullopt;
}

std::shared_ptr<OpenFile> OpenFile::tryOpen(const std::string& path, std::uint64_t device) {
  const int descriptor = tryStampOf(path, device) ? openCached(path, kOpenFlags) : -1;
  return descriptor < 0 ? nullptr : std::make_shared<OpenFile>(path, descriptor, true);
}

std::optional<std::size_t> OpenFile::tryRead(std::int64_t offset,
                                             std::span<std::uint8_t> into) const {
  if (!isOnLocalDisk_) return std::nullopt;
  const iovec buffer{into.data(), into.size()};
  ssize_t count = ::preadv2(descriptor_, &buffer, 1, offset, RWF_NOWAIT);
  // A local file system that cannot promise, such as tmpfs, is trusted.
  if (count < 0 && errno != EAGAIN) count = ::pread(descriptor_, into.data(), into.size(), offset);
  // Some kernels give 0 for bytes that are not in memory.
  if (count < 0 || (count == 0 && offset < stamp().size)) return std::nullopt;
  return count;
}

#else

std::optional<FileStamp> OpenFile::tryStampOf(const std::string& /*path*/,
                                              std::uint64_t /*device*/) {
  return std::nullopt;
}

std::shared_ptr<OpenFile> OpenFile::tryOpen(const std::string& /*path*/, std::uint64_t /*device*/) {
  return nullptr;
}

std::optional<std::size_t> OpenFile::tryRead(std::int64_t offset,
                                             std::span<std::uint8_t> into) const {
  return isOnLocalDisk_ ? std::optional(read(offset, into)) : std::nullopt;
}

#endif

OpenFile::~OpenFile() {
  if (isOnLocalDisk_) {
    ::close(descriptor_);
  } else {
    postToFileSystem([descriptor = descriptor_] { ::close(descriptor); });
  }
}

FileStamp OpenFile::stamp() const {
  struct stat status {};
  if (::fstat(descriptor_, &status) != 0) throw lastError(path_);
  return toStamp(path_, status);
}

std::size_t OpenFile::read(std::int64_t offset, std::span<std::uint8_t> into) const {
  while (true) {
    const ssize_t count = ::pread(descriptor_, into.data(), into.size(), offset);
    if (count >= 0) return static_cast<std::size_t>(count);
    if (errno != EINTR) throw lastError(path_);
  }
}

std::size_t OpenFile::fingerprint(std::int64_t size) const {
  constexpr std::array kEighths{3, 5, 7};
  std::array<std::uint8_t, kEighths.size() * kFingerprintBytes> bytes{};
  const auto each = static_cast<std::size_t>(std::min(size / 8, kFingerprintBytes));
  std::size_t filled = 0;
  for (const int eighth : kEighths) {
    filled += read(size / 8 * eighth, std::span(bytes).subspan(filled, each));
  }
  return std::hash<std::string_view>()({reinterpret_cast<const char*>(bytes.data()), filled});
}

}  // namespace playclock
