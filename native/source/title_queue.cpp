#include "source/title_queue.h"

#include <iterator>
#include <utility>

namespace playclock {
namespace {

// A server may send a new title with every byte. The oldest go first.
constexpr std::size_t kMaxTitles = 1'024;

}  // namespace

void TitleQueue::expect(std::string text, std::int64_t offset, std::int64_t delayNanos) {
  const std::lock_guard lock(mutex_);
  if (expected_.size() == kMaxTitles) expected_.pop_front();
  expected_.push_back({std::move(text), offset, delayNanos});
}

void TitleQueue::reach(std::int64_t offset, std::int64_t mediaNanos) {
  const std::lock_guard lock(mutex_);
  while (!expected_.empty() && expected_.front().offset <= offset) {
    keep({std::move(expected_.front().text), mediaNanos + expected_.front().delayNanos});
    expected_.pop_front();
  }
}

void TitleQueue::addTag(std::string text, std::int64_t mediaNanos) {
  const std::lock_guard lock(mutex_);
  tagged_ = tagged_ || !text.empty();
  if (tagged_) keep({std::move(text), mediaNanos});
}

std::vector<TimedTitle> TitleQueue::take() {
  const std::lock_guard lock(mutex_);
  auto taken = std::exchange(timed_, {});
  return {std::make_move_iterator(taken.begin()), std::make_move_iterator(taken.end())};
}

void TitleQueue::clear() {
  const std::lock_guard lock(mutex_);
  expected_.clear();
  timed_.clear();
  tagged_ = false;
}

void TitleQueue::keep(TimedTitle title) {
  if (timed_.size() == kMaxTitles) timed_.pop_front();
  timed_.push_back(std::move(title));
}

}  // namespace playclock
