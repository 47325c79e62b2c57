#include "source/feed.h"

#include <algorithm>

#include "core/pool.h"
#include "core/units.h"
#include "source/feed_reader.h"

namespace playclock {
namespace {

// Sound and pictures seek to slightly different times, and the supplier can be in only one place.
// So a stream begins this much early, and serves seeks to a little later as well.
constexpr std::int64_t kSeekMarginNanos = kNanosPerSecond;

}  // namespace

std::vector<std::int64_t> Feed::Stream::positions() const {
  std::vector<std::int64_t> result;
  result.reserve(readers.size() + 1);
  for (const Reader* reader : readers) result.push_back(reader->position());
  if (result.empty()) result.push_back(lastPosition);
  return result;
}

bool Feed::Stream::starving() const {
  return (!startNanos && !readers.empty()) || std::ranges::any_of(readers, &Reader::starving);
}

std::unique_ptr<ByteReader> Feed::open(const CancelToken& cancel) {
  auto reader = std::make_unique<Reader>(shared_from_this(), cancel);
  await(cancel, [this] { return description_ || redirect_; });
  std::unique_lock lock(mutex_);
  if (description_) {
    reader->join(streams_.front(), *description_);
    return reader;
  }
  lock.unlock();
  return redirect_->open(cancel);
}

std::optional<Source::Excerpt> Feed::openAt(std::int64_t mediaNanos, const CancelToken& cancel) {
  auto reader = std::make_unique<Reader>(shared_from_this(), cancel);
  await(cancel, [this] { return description_ || redirect_; });
  Stream* stream = nullptr;
  {
    const std::lock_guard lock(mutex_);
    if (!description_ || !description_->seeksByTime) return std::nullopt;
    stream = &streamFor(mediaNanos);
    reader->join(*stream, *description_);
  }
  std::int64_t startNanos = 0;
  await(cancel, [&] {
    startNanos = stream->startNanos.value_or(0);
    return stream->startNanos.has_value();
  });
  return Excerpt{std::move(reader), startNanos};
}

bool Feed::isLocal() const {
  const std::lock_guard lock(mutex_);
  return redirect_ || (description_ && description_->local);
}

void Feed::describe(Description description) {
  const std::lock_guard lock(mutex_);
  if (description_ || redirect_) return;
  const ByteCache cache(description.capacity, description.access, description.size);
  streams_.push_back({.id = 0, .fromNanos = 0, .startNanos = 0, .cache = cache, .readers = {}});
  description_ = std::move(description);
  changed_.notify_all();
}

void Feed::redirect(std::shared_ptr<Source> source) {
  const std::lock_guard lock(mutex_);
  if (description_ || redirect_) return;
  redirect_ = std::move(source);
  changed_.notify_all();
}

Feed::Status Feed::poll() {
  const std::lock_guard lock(mutex_);
  Status status;
  status.users = users_;
  status.waiting = waiters_ > 0 && !description_ && !redirect_;
  chooseStream();
  for (const Stream& stream : streams_) {
    status.cachedBytes += stream.cache.heldBytes();
    status.waiting |= stream.starving();
    if (stream.id != currentStream_) continue;
    const std::vector<std::int64_t> positions = stream.positions();
    status.position = std::ranges::max(positions);
    status.bufferedBytes = stream.cache.lead(status.position);
    if (const auto offset = stream.cache.wanted(positions); offset && !error_) {
      status.request = {stream.id, stream.fromNanos, *offset};
    }
  }
  status.waiting &= !error_;
  supplierIdle_ = !status.request;
  return status;
}

void Feed::begin(int stream, std::int64_t startNanos) {
  const std::lock_guard lock(mutex_);
  if (Stream* found = find(stream); found != nullptr && !found->startNanos) {
    found->startNanos = startNanos;
  }
  changed_.notify_all();
}

void Feed::write(int stream, std::int64_t offset, std::span<const std::uint8_t> bytes) {
  const std::lock_guard lock(mutex_);
  if (Stream* found = find(stream)) found->cache.store(offset, bytes, found->positions());
  changed_.notify_all();
}

void Feed::finish(int stream, std::int64_t offset) {
  const std::lock_guard lock(mutex_);
  if (Stream* found = find(stream)) found->cache.finish(offset);
  changed_.notify_all();
}

void Feed::fail(const Error& error) {
  const std::lock_guard lock(mutex_);
  if (!error_) error_ = error;
  changed_.notify_all();
}

bool Feed::reset() {
  const std::lock_guard lock(mutex_);
  if (users_ > 0 || closed_) return false;
  description_.reset();
  error_.reset();
  titles_.clear();
  streams_.clear();
  currentStream_ = 0;
  return true;
}

void Feed::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  error_ = Error(ErrorKind::Cancelled, name_ + " is closed");
  for (Stream& stream : streams_) stream.cache = ByteCache(0, Access::Forward, std::nullopt);
  changed_.notify_all();
}

// Returns once `ready`, which it calls under the lock, is true. Throws if it never will be.
void Feed::await(const CancelToken& cancel, const std::function<bool()>& ready) {
  {
    const std::lock_guard lock(mutex_);
    if (!closed_ && ready()) return;
  }
  const CancelToken::Subscription subscription(cancel, [this] {
    const std::lock_guard lock(mutex_);
    changed_.notify_all();
  });
  const BlockingScope blocking;
  std::unique_lock lock(mutex_);
  ++waiters_;
  wakeSupplier_();
  changed_.wait(lock, [&] { return error_ || cancel.cancelled() || ready(); });
  --waiters_;
  cancel.throwIfCancelled();
  if (error_ && (closed_ || !ready())) throw Error(*error_);
}

Feed::Stream* Feed::find(int id) {
  const auto found = std::ranges::find(streams_, id, &Stream::id);
  return closed_ || found == streams_.end() ? nullptr : &*found;
}

Feed::Stream& Feed::streamFor(std::int64_t mediaNanos) {
  const Description description = description_.value_or(Description{});
  // Raw samples have no pictures to share with.
  const std::int64_t margin = description.rawFormat ? 0 : kSeekMarginNanos;
  for (Stream& stream : streams_) {
    const bool earlyEnough = stream.startNanos.value_or(stream.fromNanos) <= mediaNanos;
    if (earlyEnough && mediaNanos - stream.fromNanos <= 2 * margin) return stream;
  }
  return streams_.emplace_back(Stream{
      .id = ++lastStream_,
      .fromNanos = std::max<std::int64_t>(mediaNanos - margin, 0),
      .startNanos = std::nullopt,
      .cache = ByteCache(description.capacity, Access::Rewind, std::nullopt),
      .readers = {},
  });
}

// Moving the supplier is costly, so it goes to another stream only for a reader that is waiting.
void Feed::chooseStream() {
  const Stream* current = find(currentStream_);
  if (current == nullptr || current->starving()) return;
  const auto starving = std::ranges::find_if(streams_, &Stream::starving);
  if (starving != streams_.end()) currentStream_ = starving->id;
  const auto unused = [this](const Stream& stream) {
    return stream.id != currentStream_ && stream.readers.empty();
  };
  if (unused(streams_.front())) streams_.front().cache.keepOnlyHead();
  streams_.remove_if([&](const Stream& stream) { return stream.id != 0 && unused(stream); });
}

}  // namespace playclock
