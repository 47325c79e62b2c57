#include "source/pushed_bytes.h"

#include <algorithm>

namespace playclock {
namespace {

constexpr std::size_t kMaxBytes = std::size_t{4} << 20;

}  // namespace

void PushedBytes::push(std::span<const std::uint8_t> bytes) {
  const std::lock_guard lock(mutex_);
  if (bytes_.size() > kMaxBytes) bytes_.clear();
  bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
  changed_.notify_all();
}

std::size_t PushedBytes::read(std::span<std::uint8_t> into, const CancelToken& cancel) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return cancel.cancelled() || !bytes_.empty(); });
  if (cancel.cancelled()) return 0;
  const auto count = std::min(std::ssize(into), std::ssize(bytes_));
  std::copy_n(bytes_.begin(), count, into.begin());
  bytes_.erase(bytes_.begin(), bytes_.begin() + count);
  return static_cast<std::size_t>(count);
}

void PushedBytes::wake() {
  const std::lock_guard lock(mutex_);
  changed_.notify_all();
}

}  // namespace playclock
