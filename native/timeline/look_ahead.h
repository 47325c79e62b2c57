#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>

#include "timeline/play.h"

namespace playclock {

class Timeline;

/// Opens, in the background, the items that a timeline's sound will soon need. Any thread may use
/// it. Own it through a `shared_ptr`.
class LookAhead : public std::enable_shared_from_this<LookAhead> {
 public:
  explicit LookAhead(std::weak_ptr<Timeline> timeline) : timeline_(std::move(timeline)) {}

  /// Opens what follows `play`, up to `horizonTicks`.
  void request(const Play& play, std::int64_t horizonTicks, std::uint64_t epoch);

 private:
  struct Request {
    Play from;
    std::int64_t horizonTicks;
    std::uint64_t epoch;
  };

  void serveWhileWanted() noexcept;
  static void serve(Timeline& timeline, const Request& request);

  const std::weak_ptr<Timeline> timeline_;
  std::mutex mutex_;
  std::optional<Request> wanted_;
  bool isBusy_ = false;
};

}  // namespace playclock
