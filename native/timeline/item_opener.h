#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "timeline/open_item.h"
#include "timeline/timeline_state.h"

namespace playclock {

/// Opens a timeline's items to learn their lengths, and keeps a few open for the sound. Its methods
/// are called with the state's lock. Those that take the lock let go of it while they wait, so the
/// list may have changed when they return. They throw only if cancelled, unless they say otherwise.
class ItemOpener {
 public:
  using Lock = TimelineState::Lock;

  /// What came of opening one version.
  struct Outcome {
    std::unique_ptr<OpenItem> opened;
    /// Unopened if there is an error.
    Item version;
    std::optional<Error> error;
  };

  explicit ItemOpener(TimelineState& state) : state_(state) {}

  /// Opens an item that has never been opened. A plain Player's errors are thrown.
  void learn(Lock& lock, std::size_t index, const CancelToken& cancel, bool keepOpen);
  /// Has the sound of the version at `place` ready. Returns why it no longer opens.
  std::optional<Error> prepare(Lock& lock, Place place);
  /// Opens a version, and changes nothing. Call it without the lock.
  [[nodiscard]] Outcome open(std::shared_ptr<const ItemSpec> spec, bool measure,
                             const CancelToken& cancel) const;
  /// Whether a file that states no exact length should be scanned for it.
  [[nodiscard]] bool needsExactLengths() const;

  /// Runs `work` without the lock, as the only thread at that item. If another is at it already,
  /// this only waits for that one, and returns false.
  bool workOn(Lock& lock, std::int64_t id, const CancelToken& cancel,
              const std::function<void()>& work);

  void keep(std::unique_ptr<OpenItem> opened);
  /// Takes an item that was opened ahead of time, waiting for it if that is under way.
  std::unique_ptr<OpenItem> take(Lock& lock, const Play& play, const CancelToken& cancel);
  void drop(const std::function<bool(const ItemSpec&)>& isStale);

  bool measuresAll = false;

 private:
  bool awaitOthers(Lock& lock, std::int64_t id, const CancelToken& cancel);

  TimelineState& state_;
  std::condition_variable finished_;
  std::vector<std::int64_t> busyIds_;
  std::vector<std::unique_ptr<OpenItem>> kept_;
};

}  // namespace playclock
