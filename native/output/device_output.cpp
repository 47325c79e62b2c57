#include "output/device_output.h"

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "core/log.h"
#include "core/thread.h"
#include "output/audio_host.h"
#include "output/delay_survey.h"

namespace playclock {
namespace {

constexpr const char* kNullDevice = "null";
constexpr PcmFormat kSilentFormat{48000, 2};

constexpr std::int64_t kOpenPollNanos = 2 * kNanosPerMilli;
constexpr std::int64_t kOpenPatienceNanos = 10 * kNanosPerSecond;
// A Bluetooth card can take seconds to make its first calls.
constexpr std::int64_t kStartPatienceNanos = 3 * kNanosPerSecond;
constexpr std::int64_t kSurveyPollNanos = 10 * kNanosPerMilli;
constexpr std::int64_t kWatchNanos = 250 * kNanosPerMilli;
// Looking costs about 75 ms of a core, so it slows down once a quick return is unlikely.
constexpr std::int64_t kEagerRetryNanos = 300 * kNanosPerMilli;
constexpr std::int64_t kPatientRetryNanos = 1500 * kNanosPerMilli;
constexpr int kEagerRetries = 30;

}  // namespace

DeviceOutput::DeviceOutput(Options options, std::function<void()> wake)
    : options_(std::move(options)),
      wake_(std::move(wake)),
      driver_(std::make_shared<CardDriver>(mixer(), options_.offsetNanos)),
      format_(options_.request.format) {}

PcmFormat DeviceOutput::format() const {
  const std::lock_guard lock(mutex_);
  return format_;
}

void DeviceOutput::open() {
  const std::lock_guard lock(mutex_);
  if (std::exchange(wanted_, true) || supervised_) return;
  startThread("playclock-watch", [self = shared_from_this()] { self->supervise(); }).detach();
  supervised_ = true;
}

void DeviceOutput::close() {
  const std::lock_guard lock(mutex_);
  wanted_ = false;
  ++term_;
  news_.clear();
  changed_.notify_all();
}

std::vector<DeviceOutput::News> DeviceOutput::takeNews() {
  const std::lock_guard lock(mutex_);
  return std::exchange(news_, {});
}

bool DeviceOutput::settled() const noexcept {
  return !(wantsTrueTime_ && delayIsUnchecked_) && driver_->clock().settled();
}

void DeviceOutput::supervise() {
  std::unique_lock lock(mutex_);
  while (wanted_) {
    const Term term = term_;
    lock.unlock();
    try {
      serve(term);
    } catch (const std::exception& exception) {
      report(term, News::Kind::Failed, exception.what());
    }
    driver_->detach();
    // Lets go of the takes that were stopped last.
    mixer()->mix({}, mixer()->nextFrame(), 0);
    mixer()->collect();
    lock.lock();
  }
  supervised_ = false;
}

void DeviceOutput::serve(Term term) {
  const std::vector<std::string>& preferences = options_.request.devices;
  const auto null = std::find(preferences.begin(), preferences.end(), kNullDevice);
  const std::vector<std::string> cards(preferences.begin(), null);
  const auto fallSilent = [&](News::Kind kind, const std::string& text) {
    fixFormat(kSilentFormat);
    pause(term, 0, true);
    report(term, kind, text);
  };

  std::unique_ptr<CardStream> card;
  std::string absence;
  try {
    if (!cards.empty()) card = findCard(term, cards, false);
  } catch (const Error& error) {
    if (null == preferences.end() && !options_.waits) throw;
    absence = error.what();
  }
  if (!card && options_.waits && !cards.empty()) {
    fallSilent(News::Kind::Lost, absence);
  } else if (!card) {
    fallSilent(News::Kind::Open, kNullDevice);
    while (pause(term, kWatchNanos, true)) mixer()->collect();
  }

  for (int attempt = 0; pause(term, 0, false); ++attempt) {
    if (card) {
      delayIsUnchecked_ = card->estimatesDelay();
      report(term, News::Kind::Open, card->name());
      watch(term, *card);
      delayIsUnchecked_ = false;
      driver_->detach();
      report(term, News::Kind::Lost, '"' + card->name() + "\" stopped playing");
      card.reset();
      attempt = 0;
    }
    mixer()->collect();
    if (!pause(term, attempt < kEagerRetries ? kEagerRetryNanos : kPatientRetryNanos, true)) return;
    try {
      card = findCard(term, cards, true);
    } catch (const Error& error) {
      log("playclock", LogLevel::Info, error.what());
    }
  }
}

std::unique_ptr<CardStream> DeviceOutput::findCard(Term term, std::vector<std::string> devices,
                                                   bool pacing) {
  auto opening =
      AudioHost::shared().run([request = requestFor(std::move(devices)), driver = driver_] {
        return std::make_unique<CardStream>(request, driver);
      });
  const std::int64_t giveUpNanos = monotonicNanos() + kOpenPatienceNanos;
  while (opening.wait_for(std::chrono::nanoseconds(kOpenPollNanos)) != std::future_status::ready) {
    if (!pause(term, 0, pacing)) return nullptr;
    // Once playing, it waits on: asking again would only lengthen the stuck host's queue.
    if (!pacing && monotonicNanos() > giveUpNanos) {
      throw Error(ErrorKind::Device, "the sound system does not answer");
    }
  }

  std::unique_ptr<CardStream> card = opening.get();
  const std::int64_t before = driver_->framesMixed();
  const std::int64_t deadline = monotonicNanos() + kStartPatienceNanos;
  card->start();
  // It is playing once it has filled its buffer and paused for breath.
  for (std::int64_t seen = before; monotonicNanos() < deadline && !driver_->racing();) {
    if (!pause(term, kOpenPollNanos, false)) return nullptr;
    const std::int64_t mixed = driver_->framesMixed();
    const bool steady = mixed - seen < nanosToFrames(4 * kOpenPollNanos, card->format().sampleRate);
    if (seen > before && steady && !driver_->racing()) {
      fixFormat(card->format());
      return card;
    }
    seen = mixed;
  }
  driver_->detach();
  throw Error(
      ErrorKind::Device,
      '"' + card->name() + (driver_->racing() ? "\" does not keep time" : "\" does not play"));
}

CardStream::Request DeviceOutput::requestFor(std::vector<std::string> devices) const {
  CardStream::Request request = options_.request;
  request.devices = std::move(devices);
  request.format = format();
  return request;
}

bool DeviceOutput::restOrSurvey(Term term, const CardStream& card) {
  const std::int64_t until = monotonicNanos() + kWatchNanos;
  if (wantsTrueTime_ && delayIsUnchecked_) {
    surveyDelay(requestFor({card.name()}), driver_->clock(),
                [&] { return pause(term, kSurveyPollNanos, false); });
    delayIsUnchecked_ = false;
  }
  return pause(term, until - monotonicNanos(), false);
}

void DeviceOutput::watch(Term term, const CardStream& card) {
  // Counted in rounds and not by the clock, which also runs while the whole process is suspended.
  const std::int64_t patience = 2 + 2 * card.latencyNanos() / kWatchNanos;
  const std::int64_t startPatience = kStartPatienceNanos / kWatchNanos;
  std::int64_t seen = driver_->framesMixed();
  bool proven = false;
  for (std::int64_t quiet = 0; quiet < (proven ? patience : startPatience);) {
    if (!restOrSurvey(term, card)) return;
    mixer()->collect();
    const std::int64_t mixed = driver_->framesMixed();
    quiet = mixed == seen ? quiet + 1 : 0;
    proven = proven || quiet == 0;
    seen = mixed;
  }
}

bool DeviceOutput::pause(Term term, std::int64_t nanos, bool pacing) {
  const std::int64_t aheadNanos = options_.request.latencyNanos;
  const std::int64_t until = monotonicNanos() + nanos;
  while (true) {
    if (pacing) driver_->pace(format(), aheadNanos);
    const std::int64_t now = monotonicNanos();
    const std::int64_t next = pacing ? std::min(until, now + aheadNanos / 3) : until;
    std::unique_lock lock(mutex_);
    if (term != term_ || now >= until) return term == term_;
    changed_.wait_until(lock, toTimePoint(next), [&] { return term != term_; });
  }
}

void DeviceOutput::fixFormat(PcmFormat format) {
  const std::lock_guard lock(mutex_);
  if (format_.sampleRate == 0) format_.sampleRate = format.sampleRate;
  if (format_.channels == 0) format_.channels = format.channels;
}

void DeviceOutput::report(Term term, News::Kind kind, std::string text) {
  {
    const std::lock_guard lock(mutex_);
    if (term != term_) return;
    if (kind == News::Kind::Failed) wanted_ = false;
    news_.push_back({kind, std::move(text)});
  }
  wake_();
}

}  // namespace playclock
