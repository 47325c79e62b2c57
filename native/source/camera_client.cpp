#include "source/camera_client.h"

#include <utility>

#include "core/pool.h"
#include "core/units.h"

namespace playclock {
namespace {

constexpr std::size_t kMaxUntakenBytes = std::size_t{1} << 20;
// A recording that stops within this of its stated length is complete.
constexpr std::int64_t kEndSlackNanos = kNanosPerSecond;

}  // namespace

void CameraClient::connect() {
  disconnect();
  const std::lock_guard lock(mutex_);
  connection_ = CancelToken();
  news_.error.reset();
  Pool::shared().post(monotonicNanos(), [self = shared_from_this(), cancel = connection_] {
    const BlockingScope blocking;
    try {
      self->receive(cancel);
    } catch (const std::exception& exception) {
      const std::lock_guard failing(self->mutex_);
      if (cancel.cancelled()) return;
      self->news_.error = Error::from(exception);
      self->wakeOwner_();
    }
  });
}

void CameraClient::disconnect() {
  const std::lock_guard lock(mutex_);
  connection_.cancel();
  pushed_.wake();
  taken_.notify_all();
}

CameraClient::News CameraClient::take() {
  const std::lock_guard lock(mutex_);
  std::vector<std::uint8_t> bytes = std::exchange(news_.bytes, {});
  News news = news_;
  news.bytes = std::move(bytes);
  taken_.notify_all();
  return news;
}

void CameraClient::receive(const CancelToken& cancel) {
  std::unique_lock lock(mutex_);
  const auto resumeNanos = news_.durationNanos ? packager_.reachedNanos() : std::nullopt;
  lock.unlock();
  const auto session = settings_.url.empty()
                           ? std::make_unique<CameraSession>(pushed_, cancel)
                           : std::make_unique<CameraSession>(
                                 settings_.url, resumeNanos.value_or(settings_.fromNanos), cancel);
  // The owner takes a wake-up for a sign of life, and so does not time out.
  session->begin(wakeOwner_);
  join(*session, cancel);
  const PacketPtr packet = makePacket();
  while (const AVStream* stream = session->read(*packet)) deliver(*packet, *stream, cancel);
  if (!finish(cancel)) throw session->failure();
}

void CameraClient::join(const CameraSession& session, const CancelToken& cancel) {
  const std::lock_guard lock(mutex_);
  cancel.throwIfCancelled();
  const bool prompt = settings_.lowDelay && !settings_.finite && !session.durationNanos();
  if (!packager_.reachedNanos()) {
    news_.startNanos = session.startNanos();
    news_.durationNanos = session.durationNanos();
    news_.edgeNanos = prompt ? std::optional<std::int64_t>(0) : std::nullopt;
  }
  packager_.join(session, prompt);
}

void CameraClient::deliver(AVPacket& packet, const AVStream& stream, const CancelToken& cancel) {
  std::unique_lock lock(mutex_);
  taken_.wait(lock, [&] { return cancel.cancelled() || news_.bytes.size() < kMaxUntakenBytes; });
  cancel.throwIfCancelled();
  packager_.write(packet, stream);
  if (news_.edgeNanos) news_.edgeNanos = packager_.edgeNanos();
  collect();
}

// Returns false if the connection ended and the media did not.
bool CameraClient::finish(const CancelToken& cancel) {
  const std::lock_guard lock(mutex_);
  cancel.throwIfCancelled();
  const auto duration = news_.durationNanos;
  news_.ended =
      duration ? packager_.reachedNanos() >= *duration - kEndSlackNanos : settings_.finite;
  if (!news_.ended) return false;
  packager_.finish();
  collect();
  return true;
}

void CameraClient::collect() {
  const std::vector<std::uint8_t> bytes = packager_.take();
  news_.bytes.insert(news_.bytes.end(), bytes.begin(), bytes.end());
  if (!bytes.empty() || news_.ended) wakeOwner_();
}

}  // namespace playclock
