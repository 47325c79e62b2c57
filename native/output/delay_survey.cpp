#include "output/delay_survey.h"

#include <chrono>
#include <future>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "clock/delay_consensus.h"
#include "core/error.h"
#include "core/log.h"
#include "core/units.h"
#include "output/audio_host.h"

namespace playclock {
namespace {

constexpr std::size_t kMaxProbes = 7;
// A stream settles in a fifth of a second, or a few buffers if those are long.
constexpr std::int64_t kProbePatienceNanos = 700 * kNanosPerMilli;

std::optional<std::int64_t> probe(const CardStream::Request& request,
                                  const std::function<bool()>& rest) {
  const std::int64_t giveUpNanos =
      monotonicNanos() + kProbePatienceNanos + 2 * request.latencyNanos;
  const auto waitUntil = [&](const auto& isDone) {
    while (!isDone()) {
      if (!rest() || monotonicNanos() > giveUpNanos) return false;
    }
    return true;
  };

  const auto driver = std::make_shared<CardDriver>(std::make_shared<Mixer>(), 0);
  auto opening = AudioHost::shared().run(
      [request, driver] { return std::make_unique<CardStream>(request, driver); });
  if (!waitUntil(
          [&] { return opening.wait_for(std::chrono::seconds(0)) == std::future_status::ready; })) {
    return std::nullopt;
  }
  const std::unique_ptr<CardStream> stream = opening.get();
  stream->start();
  if (!waitUntil([&] { return driver->clock().settled(); })) return std::nullopt;
  return driver->clock().delayNanos();
}

}  // namespace

void surveyDelay(const CardStream::Request& card, CardClock& clock,
                 const std::function<bool()>& rest) {
  std::vector<std::int64_t> probed;
  try {
    while (probed.size() < kMaxProbes) {
      const std::optional<std::int64_t> delayNanos = probe(card, rest);
      if (!delayNanos) return;
      probed.push_back(*delayNanos);
      std::vector<std::int64_t> estimates = probed;
      estimates.push_back(clock.delayNanos());
      if (const auto agreed = delayConsensus(estimates)) {
        clock.confirmDelay(*agreed);
        return;
      }
      if (probed.size() == kMaxProbes) clock.confirmDelay(delayCompromise(std::move(estimates)));
    }
  } catch (const Error& error) {
    log("playclock", LogLevel::Info, error.what());
  }
}

}  // namespace playclock
