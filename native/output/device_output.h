#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "core/units.h"
#include "output/card_stream.h"
#include "output/output.h"

namespace playclock {

/// A real-time output: a sound card, or the silent device "null".
///
/// While it is open a thread of its own supervises the card. When the card stops calling, that
/// thread mixes in its place, and looks for it or the next preference until one plays. No method
/// waits for that thread or for PortAudio.
class DeviceOutput final : public Output, public std::enable_shared_from_this<DeviceOutput> {
 public:
  struct Options {
    CardStream::Request request;
    std::int64_t offsetNanos = 0;
    /// Whether a card that is absent at first counts as lost, and not as a failure.
    bool waits = false;
  };

  struct News {
    enum class Kind : std::uint8_t { Open, Lost, Failed };
    Kind kind;
    std::string text;  ///< The device's name, or the reason.
  };

  /// `wake` is called, on any thread, when there is news.
  DeviceOutput(Options options, std::function<void()> wake);

  [[nodiscard]] PcmFormat format() const override;
  [[nodiscard]] bool paced() const noexcept override { return true; }
  std::int64_t nanos() noexcept override { return driver_->clock().read(monotonicNanos()); }
  [[nodiscard]] CardDriver& driver() const noexcept { return *driver_; }

  /// The answer is the first news that follows. After `Failed` the output is closed again.
  void open();
  void close();
  std::vector<News> takeNews();
  /// Has the delay of this card and of any later one checked, for comparing with another clock.
  void wantTrueTime() noexcept { wantsTrueTime_ = true; }
  /// Whether the clock is as true as it will get.
  [[nodiscard]] bool settled() const noexcept;

 private:
  /// One `open`, up to its `close`.
  using Term = std::uint64_t;

  void supervise();
  void serve(Term term);
  /// Opens and starts a card, and returns null if the term ends first. Throws `Error`.
  std::unique_ptr<CardStream> findCard(Term term, std::vector<std::string> devices, bool pacing);
  [[nodiscard]] CardStream::Request requestFor(std::vector<std::string> devices) const;
  /// Waits for one round of `watch`, and surveys the card's delay meanwhile if that is wanted.
  bool restOrSurvey(Term term, const CardStream& card);
  /// Returns when the card stops or the term ends.
  void watch(Term term, const CardStream& card);
  /// Waits for up to `nanos`, mixing meanwhile if `pacing`. Returns false if the term has ended.
  bool pause(Term term, std::int64_t nanos, bool pacing);
  void fixFormat(PcmFormat format);
  void report(Term term, News::Kind kind, std::string text);

  const Options options_;
  const std::function<void()> wake_;
  const std::shared_ptr<CardDriver> driver_;
  std::atomic<bool> wantsTrueTime_{false};
  std::atomic<bool> delayIsUnchecked_{false};

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Term term_ = 0;
  bool wanted_ = false;
  bool supervised_ = false;
  PcmFormat format_;
  std::vector<News> news_;
};

}  // namespace playclock
