#include "clock/card_clock.h"

#include <algorithm>
#include <bit>

#include "core/units.h"

namespace playclock {
namespace {

using Words = std::array<std::int64_t, 5>;

constexpr std::int64_t kPatienceNanos = 250 * kNanosPerMilli;
// No card's buffer is this much longer than it said when it opened.
constexpr std::int64_t kMaxExtraDelayNanos = kNanosPerSecond;
constexpr std::int64_t kUnderrunMarginNanos = kNanosPerMilli;
// One underrun can show in several callbacks: a late one, and then the first of the restarted card.
constexpr std::int64_t kOneUnderrunNanos = 100 * kNanosPerMilli;

}  // namespace

CardClock::CardClock(std::int64_t monotonicNanos) noexcept {
  publish({{monotonicNanos, 0, 0}, 0, monotonicNanos});
}

std::int64_t CardClock::read(std::int64_t monotonicNanos) noexcept {
  const Record record = load();
  std::int64_t nanos = record.line.at(monotonicNanos);
  if (monotonicNanos < record.ceilingEndsNanos) nanos = std::min(nanos, record.ceilingNanos);
  std::int64_t latest = latestNanos_.load();
  while (latest < nanos && !latestNanos_.compare_exchange_weak(latest, nanos)) {
  }
  return std::max(latest, nanos);
}

void CardClock::attach(const Card& card) noexcept {
  card_ = card;
  fresh_ = true;
  countedNanos_.reset();
  settled_ = false;
}

std::int64_t CardClock::observe(const Callback& callback, std::int64_t frame) noexcept {
  CardLine::Report report{callback.arrivalNanos + card_.offsetNanos,
                          framesToNanos(frame, card_.sampleRate), std::nullopt};
  if (callback.delayNanos > 0 &&
      callback.delayNanos < card_.nominalDelayNanos + kMaxExtraDelayNanos) {
    report.delayNanos = callback.delayNanos;
  }
  const std::int64_t delayNanos = report.delayNanos.value_or(card_.nominalDelayNanos);

  if (fresh_ || callback.arrivalNanos >= ceilingEndsNanos_) {
    if (!fresh_) countUnderrunAt(callback.arrivalNanos);
    fresh_ = false;
    const std::int64_t heardNanos = read(callback.arrivalNanos) + delayNanos + card_.offsetNanos;
    frame = std::max(frame, nanosToFrames(heardNanos, card_.sampleRate));
    report.cardNanos = framesToNanos(frame, card_.sampleRate);
    fit_.reset(report, card_.nominalDelayNanos);
  } else {
    if (callback.underrun ||
        fit_.line().at(report.arrivalNanos) > report.cardNanos + kUnderrunMarginNanos) {
      const bool isAnother =
          countedNanos_ && callback.arrivalNanos - *countedNanos_ > kOneUnderrunNanos;
      if (fit_.settled() || isAnother) countUnderrunAt(callback.arrivalNanos);
      fit_.unsettle(report.arrivalNanos);
    }
    fit_.observe(report);
  }
  const std::int64_t confirmed = fit_.settled() ? confirmedNanos_.load() : 0;
  if (confirmed != 0) fit_.confirmDelay(report.arrivalNanos, confirmed);

  ceilingEndsNanos_ = callback.arrivalNanos + delayNanos + kPatienceNanos +
                      framesToNanos(callback.frames, card_.sampleRate);
  const std::int64_t writtenNanos = framesToNanos(frame + callback.frames, card_.sampleRate);
  publish({fit_.line(), writtenNanos - card_.offsetNanos, ceilingEndsNanos_});
  delayNanos_ = static_cast<std::int64_t>(fit_.delayNanos());
  settled_ = fit_.settled();
  if (confirmed != 0) confirmedNanos_ = 0;
  return frame;
}

std::int64_t CardClock::dueNanos(std::int64_t frame, std::int64_t nowNanos) const noexcept {
  if (fresh_) return nowNanos;
  const std::int64_t aheadNanos =
      framesToNanos(frame, card_.sampleRate) - fit_.line().at(nowNanos + card_.offsetNanos);
  return nowNanos + aheadNanos - delayNanos_;
}

void CardClock::detach(std::int64_t monotonicNanos) noexcept {
  publish({{monotonicNanos, read(monotonicNanos), 0}, 0, 0});
  confirmedNanos_ = 0;
  settled_ = true;
}

void CardClock::countUnderrunAt(std::int64_t monotonicNanos) noexcept {
  countUnderrun();
  countedNanos_ = monotonicNanos;
}

void CardClock::publish(const Record& record) noexcept {
  const std::uint64_t next = published_.load(std::memory_order_relaxed) + 1;
  const auto words = std::bit_cast<Words>(record);
  Slot& slot = slots_[next % slots_.size()];
  for (std::size_t i = 0; i < words.size(); ++i) slot[i].store(words[i], std::memory_order_release);
  published_.store(next, std::memory_order_release);
}

CardClock::Record CardClock::load() const noexcept {
  while (true) {
    const std::uint64_t seen = published_.load(std::memory_order_acquire);
    const Slot& slot = slots_[seen % slots_.size()];
    Words words{};
    for (std::size_t i = 0; i < words.size(); ++i)
      words[i] = slot[i].load(std::memory_order_acquire);
    if (published_.load(std::memory_order_acquire) - seen < slots_.size() - 1) {
      return std::bit_cast<Record>(words);
    }
  }
}

}  // namespace playclock
