#include "decode/photo/file_bytes.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "decode/ffmpeg.h"
#include "decode/limits.h"

namespace playclock {
namespace {

constexpr std::size_t kWindowBytes = std::size_t{64} << 10;
// A stream may be live, and then every byte that is asked for too soon is a wait.
constexpr std::size_t kStreamWindowBytes = 2'048;

}  // namespace

FileBytes::FileBytes(std::shared_ptr<ByteInput> input, std::string name, CancelToken cancel)
    : input_(std::move(input)), name_(std::move(name)), cancel_(std::move(cancel)) {}

std::span<const std::uint8_t> FileBytes::from(std::uint64_t offset) {
  if (offset >= windowOffset_ && offset - windowOffset_ < window_.size()) {
    return std::span(window_).subspan(offset - windowOffset_);
  }
  cancel_.throwIfCancelled();
  window_.clear();
  windowOffset_ = offset;
  const std::int64_t end = input_->size().value_or(std::numeric_limits<std::int64_t>::max());
  if (std::cmp_greater_equal(offset, end)) return {};
  if (reader().seekable()) {
    hasMoved_ = true;
    input_->seek(static_cast<std::int64_t>(offset));
    Bytes block(kWindowBytes);
    block.resize(input_->read(block));
    window_ = std::move(block);
  } else {
    checkCanHold(offset);
    window_ = input_->peek(offset, kStreamWindowBytes);
  }
  return window_;
}

std::size_t FileBytes::copy(std::uint64_t offset, std::span<std::uint8_t> into) {
  std::size_t done = 0;
  while (done < into.size()) {
    const auto ready = from(offset + done);
    if (ready.empty()) break;
    const std::size_t count = std::min(ready.size(), into.size() - done);
    std::ranges::copy(ready.first(count), into.subspan(done).begin());
    done += count;
  }
  return done;
}

Bytes FileBytes::at(std::uint64_t offset, std::uint64_t count) {
  // A header's word for a length is no reason to allocate it.
  if (count > kWindowBytes) count = std::min(count, size() - std::min(offset, size()));
  checkCanHold(count);
  Bytes bytes(count);
  bytes.resize(copy(offset, bytes));
  return bytes;
}

std::uint64_t FileBytes::size() {
  if (const auto stated = input_->size()) return *stated;
  std::uint64_t offset = 0;
  while (const std::size_t count = from(offset).size()) offset += count;
  return offset;
}

void FileBytes::rewind() {
  if (std::exchange(hasMoved_, false)) input_->seek(0);
}

bool FileBytes::isNamedAsPhoto() const {
  return reader().seekable() && av_match_ext(name_.c_str(), "jpg,jpeg,jpe,jfif,mpo,png") != 0;
}

Error FileBytes::refusal(ErrorKind kind, const std::string& cause) const {
  return {kind, "Cannot play " + name_ + ": " + cause};
}

void FileBytes::checkCanHold(std::uint64_t bytes) const {
  if (bytes <= limits::kMaxPhotoBytes) return;
  throw refusal(ErrorKind::Limit, "its picture takes more than the limit of " +
                                      std::to_string(limits::kMaxPhotoBytes >> 20) + " MiB");
}

}  // namespace playclock
