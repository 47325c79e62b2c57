#include "source/file_calls.h"

#include <algorithm>
#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <utility>

#include "core/error.h"
#include "core/pool.h"
#include "core/thread.h"
#include "core/units.h"

namespace playclock {
namespace {

/// A call that takes less than this is not worth another thread for the pool.
constexpr std::int64_t kQuickNanos = 20 * kNanosPerMilli;
constexpr std::int64_t kSlowNanos = 250 * kNanosPerMilli;
/// The time that a call is given in a folder where another hangs.
constexpr std::int64_t kSuspectNanos = 200 * kNanosPerMilli;
constexpr std::size_t kMaxHungInFolder = 4;
/// A mount can be replaced under calls that never return, so it is tried again, ever more seldom.
constexpr std::int64_t kFirstProbeNanos = kNanosPerSecond;
constexpr std::size_t kMaxProbeDoublings = 12;

/// Starts a thread for each call that finds none idle, and keeps one.
class FileThreads {
 public:
  static FileThreads& shared() {
    static auto* const threads = new FileThreads();  // Never destroyed: a call may outlast main().
    return *threads;
  }

  void post(std::function<void()> call) {
    std::unique_lock lock(mutex_);
    if (hasIdle_ && !next_) {
      next_ = std::move(call);
      lock.unlock();
      wake_.notify_one();
      return;
    }
    lock.unlock();
    startThread("playclock-file", [this, call = std::move(call)]() mutable {
      work(std::move(call));
    }).detach();
  }

 private:
  void work(std::function<void()> call) {
    while (true) {
      std::exchange(call, nullptr)();
      std::unique_lock lock(mutex_);
      if (std::exchange(hasIdle_, true)) return;
      wake_.wait(lock, [this] { return next_ != nullptr; });
      call = std::exchange(next_, nullptr);
      hasIdle_ = false;
    }
  }

  std::mutex mutex_;
  std::condition_variable wake_;
  std::function<void()> next_;
  bool hasIdle_ = false;
};

/// The calls that were given up on and have not returned, by folder.
class HungCalls {
 public:
  static HungCalls& shared() {
    static auto* const calls = new HungCalls();
    return *calls;
  }

  /// How long a new call may take. 0 if it must not be made.
  std::int64_t allowance(const std::string& path, std::int64_t usualNanos) {
    const std::lock_guard lock(mutex_);
    const auto found = folders_.find(folderOf(path));
    if (found == folders_.end()) return usualNanos;
    Folder& folder = found->second;
    const std::size_t count = folder.paths.size();
    if (count >= kMaxHungInFolder || folder.paths.contains(path)) {
      const std::int64_t pause = kFirstProbeNanos << std::min(count, kMaxProbeDoublings);
      if (monotonicNanos() < folder.lastNanos + pause) return 0;
    }
    return std::min(usualNanos, kSuspectNanos);
  }

  void add(const std::string& path) {
    const std::lock_guard lock(mutex_);
    Folder& folder = folders_[folderOf(path)];
    folder.paths.insert(path);
    folder.lastNanos = monotonicNanos();
  }

  /// A call on `path` has returned, be it the one that hung or a later one.
  void answered(const std::string& path) {
    const std::lock_guard lock(mutex_);
    if (folders_.empty()) return;
    const auto found = folders_.find(folderOf(path));
    if (found == folders_.end()) return;
    const auto& paths = found->second.paths;
    if (paths.contains(path) || paths.size() >= kMaxHungInFolder) folders_.erase(found);
  }

 private:
  struct Folder {
    std::multiset<std::string> paths;
    std::int64_t lastNanos = 0;
  };

  static std::string folderOf(const std::string& path) { return path.substr(0, path.rfind('/')); }

  std::mutex mutex_;
  std::map<std::string, Folder> folders_;
};

/// What the caller and the thread that makes its call share.
struct Outcome {
  std::mutex mutex;
  std::condition_variable changed;
  bool done = false;
  std::optional<Error> error;

  bool waitUntil(std::optional<std::int64_t> nanos, const CancelToken& cancel) {
    std::unique_lock lock(mutex);
    const auto over = [&] { return done || cancel.cancelled(); };
    if (!nanos) changed.wait(lock, over);
    return over() || changed.wait_until(lock, toTimePoint(*nanos), over);
  }
};

void waitLong(Outcome& outcome, std::optional<std::int64_t> deadlineNanos,
              const CancelToken& cancel) {
  const BlockingScope blocking;
  const CancelToken::Subscription subscription(cancel, [&outcome] {
    const std::lock_guard lock(outcome.mutex);
    outcome.changed.notify_all();
  });
  outcome.waitUntil(deadlineNanos, cancel);
}

Error stalled(const std::string& path) {
  return {ErrorKind::Stalled, "Cannot read " + path + ": its file system does not answer"};
}

}  // namespace

void postToFileSystem(std::function<void()> call) { FileThreads::shared().post(std::move(call)); }

void callFileSystem(const std::string& path, FilePatience patience, const CancelToken& cancel,
                    std::function<void()> call) {
  cancel.throwIfCancelled();
  const std::int64_t began = monotonicNanos();
  std::optional<std::int64_t> deadline;
  if (patience) {
    const std::int64_t allowed = HungCalls::shared().allowance(path, *patience);
    if (allowed == 0) throw stalled(path);
    deadline = began + allowed;
  }

  const auto outcome = std::make_shared<Outcome>();
  postToFileSystem([outcome, path, call = std::move(call)] {
    std::optional<Error> error;
    try {
      call();
    } catch (const std::exception& exception) {
      error = Error::from(exception);
    }
    const std::lock_guard lock(outcome->mutex);
    HungCalls::shared().answered(path);
    outcome->error = std::move(error);
    outcome->done = true;
    outcome->changed.notify_all();
  });
  if (!outcome->waitUntil(began + kQuickNanos, cancel)) {
    waitLong(*outcome, deadline, cancel);
  }

  const std::lock_guard lock(outcome->mutex);
  if (outcome->error) throw Error(*outcome->error);
  if (outcome->done) return;
  // A seek can cancel every wait before its patience is spent.
  if (!cancel.cancelled() || monotonicNanos() - began > kSlowNanos) HungCalls::shared().add(path);
  cancel.throwIfCancelled();
  throw stalled(path);
}

}  // namespace playclock
