#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <random>
#include <thread>

#include "core/units.h"
#include "source/feed.h"

namespace playclock {
namespace {

constexpr std::int64_t kCapacity = ByteCache::kMinCapacity;
constexpr std::int64_t kSize = 3 * kCapacity + 123;

std::uint8_t byteAt(std::int64_t offset) {
  return static_cast<std::uint8_t>(offset ^ (offset >> 8) ^ (offset >> 16));
}

/// Supplies a feed from a thread of its own, as JavaScript does, and only when woken.
class Supplier {
 public:
  explicit Supplier(Feed::Description description)
      : feed_(std::make_shared<Feed>("test", [this] { wake(); })), access_(description.access) {
    description.capacity = kCapacity;
    feed_->describe(std::move(description));
    thread_ = std::thread([this] { run(); });
  }
  ~Supplier() {
    stopping_ = true;
    wake();
    thread_.join();
  }
  Supplier(const Supplier&) = delete;
  Supplier& operator=(const Supplier&) = delete;

  [[nodiscard]] Feed& feed() const { return *feed_; }
  [[nodiscard]] int moves() const { return moves_; }
  [[nodiscard]] std::int64_t mostCached() const { return mostCached_; }

 private:
  void wake() {
    const std::lock_guard lock(mutex_);
    woken_ = true;
    changed_.notify_one();
  }

  void run() {
    while (!stopping_) {
      const Feed::Status status = feed_->poll();
      mostCached_ = std::max(mostCached_.load(), status.cachedBytes);
      if (status.request) {
        answer(*status.request);
        continue;
      }
      std::unique_lock lock(mutex_);
      changed_.wait(lock, [this] { return woken_; });
      woken_ = false;
    }
  }

  void answer(const Feed::Request& request) {
    const bool random = access_ == Access::Random;
    if (request.stream != stream_ || request.offset < offset_ ||
        (random && request.offset > offset_)) {
      ++moves_;
      stream_ = request.stream;
      offset_ = random ? request.offset : 0;
      feed_->begin(stream_, request.fromNanos);
    }
    std::vector<std::uint8_t> bytes(std::clamp<std::int64_t>(kSize - offset_, 0, 50'000));
    std::ranges::generate(bytes, [at = offset_]() mutable { return byteAt(at++); });
    if (bytes.empty()) feed_->finish(stream_, offset_);
    feed_->write(stream_, offset_, bytes);
    offset_ += std::ssize(bytes);
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  bool woken_ = false;
  std::atomic<bool> stopping_{false};
  std::atomic<int> moves_{0};
  std::atomic<std::int64_t> mostCached_{0};
  std::shared_ptr<Feed> feed_;
  Access access_;
  int stream_ = 0;
  std::int64_t offset_ = 0;
  std::thread thread_;
};

Feed::Description with(Access access) {
  Feed::Description description;
  description.access = access;
  if (access == Access::Random) description.size = kSize;
  return description;
}

/// Reads up to `count` bytes, and returns how many of them were right for that offset.
std::int64_t readAndCheck(ByteReader& reader, std::int64_t offset, std::int64_t count) {
  std::array<std::uint8_t, 20'000> buffer{};
  std::int64_t done = 0;
  while (done < count) {
    const auto into = std::span(buffer).first(std::min<std::size_t>(buffer.size(), count - done));
    const std::size_t got = reader.read(into);
    if (got == 0) break;
    for (const std::uint8_t byte : into.first(got)) {
      if (byte != byteAt(offset + done)) return done;
      ++done;
    }
  }
  return done;
}

std::string kindThrownBy(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return toString(error.kind());
  }
  return "nothing";
}

}  // namespace

TEST_CASE("feed: readers on several threads that seek at random get the right bytes") {
  for (const Access access : {Access::Random, Access::Rewind}) {
    const Supplier supplier(with(access));
    std::atomic<int> wrong{0};
    const auto wander = [&](unsigned seed) {
      std::mt19937 random(seed);
      const auto reader = supplier.feed().open({});
      for (int turn = 0; turn < 6; ++turn) {
        const auto offset = static_cast<std::int64_t>(random() % kSize);
        reader->seek(offset);
        const std::int64_t expected = std::min<std::int64_t>(100'000, kSize - offset);
        if (readAndCheck(*reader, offset, 100'000) != expected) ++wrong;
      }
    };
    std::thread other(wander, 1);
    wander(2);
    other.join();
    CHECK(wrong == 0);
    CHECK(supplier.mostCached() <= kCapacity);
  }
}

TEST_CASE("feed: two readers far apart do not move the supplier for every block") {
  const Supplier supplier(with(Access::Random));
  const auto near = supplier.feed().open({});
  const auto far = supplier.feed().open({});
  far->seek(2 * kCapacity);
  for (std::int64_t done = 0; done < kCapacity; done += 4096) {
    REQUIRE(readAndCheck(*near, done, 4096) == 4096);
    REQUIRE(readAndCheck(*far, 2 * kCapacity + done, 4096) == 4096);
  }
  CHECK(supplier.moves() < 20);
}

TEST_CASE("feed: a reader that has stopped does not hold up another, and learns what it lost") {
  const Supplier supplier(with(Access::Forward));
  const auto idle = supplier.feed().open({});
  const auto reader = supplier.feed().open({});
  CHECK(readAndCheck(*reader, 0, 2 * kSize) == kSize);
  CHECK(supplier.mostCached() <= kCapacity);
  CHECK(readAndCheck(*idle, 0, 1000) == 1000);
  CHECK(kindThrownBy([&] { idle->seek(kCapacity); }) == "unsupported");
}

TEST_CASE("feed: a late reader of a broadcast gets the headers and then joins the others") {
  Feed::Description live = with(Access::Forward);
  live.live = true;
  const Supplier supplier(live);
  const auto first = supplier.feed().open({});
  REQUIRE(readAndCheck(*first, 0, 2 * kCapacity) == 2 * kCapacity);
  const auto late = supplier.feed().open({});
  CHECK(readAndCheck(*late, 0, ByteCache::kBlockBytes) == ByteCache::kBlockBytes);
  CHECK(readAndCheck(*late, 2 * kCapacity, 1000) == 1000);
}

TEST_CASE("feed: seeks to nearly the same time share one stream") {
  Feed::Description timed = with(Access::Rewind);
  timed.seeksByTime = true;
  const Supplier supplier(timed);
  const auto pictures =
      supplier.feed().openAt(60 * kNanosPerSecond, {}).value_or(Source::Excerpt{});
  const auto sound =
      supplier.feed().openAt(59'900 * kNanosPerMilli, {}).value_or(Source::Excerpt{});
  CHECK(pictures.startNanos == 59 * kNanosPerSecond);
  CHECK(sound.startNanos == pictures.startNanos);
  CHECK(readAndCheck(*sound.reader, 0, 1000) == 1000);
  CHECK(supplier.moves() == 1);
}

TEST_CASE("feed: what is held is read before a failure is thrown") {
  const auto feed = std::make_shared<Feed>("test", [] {});
  feed->describe(with(Access::Forward));
  feed->write(0, 0, std::array{byteAt(0), byteAt(1)});
  feed->fail({ErrorKind::Connection, "lost"});
  const auto reader = feed->open({});
  CHECK(readAndCheck(*reader, 0, 2) == 2);
  CHECK(kindThrownBy([&] { readAndCheck(*reader, 2, 1); }) == "connection");
  CHECK_FALSE(feed->reset());
}

TEST_CASE("feed: cancelling or closing ends a wait") {
  for (const bool closing : {false, true}) {
    const auto feed = std::make_shared<Feed>("test", [] {});
    const CancelToken cancel;
    std::string kind;
    std::thread opener([&] { kind = kindThrownBy([&] { feed->open(cancel); }); });
    while (!feed->poll().waiting) std::this_thread::yield();
    if (closing) {
      feed->close();
    } else {
      cancel.cancel();
    }
    opener.join();
    CHECK(kind == "cancelled");
    CHECK(feed->poll().users == 0);
  }
}

}  // namespace playclock
