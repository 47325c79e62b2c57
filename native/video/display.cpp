#include "video/display.h"

#include <algorithm>
#include <cstdlib>
#include <thread>
#include <utility>

#include "core/log.h"
#include "core/thread.h"
#include "core/units.h"
#include "video/window.h"

namespace playclock::video {
namespace {

// SDL's events cannot be waited for together with a condition variable.
constexpr std::int64_t kPollNanos = 40 * kNanosPerMilli;
constexpr std::chrono::milliseconds kDrainPatience{1500};
// An X server with no window manager resets when its last client leaves, and refuses meanwhile.
constexpr int kX11Attempts = 10;
constexpr std::chrono::milliseconds kX11RetryPause{100};

thread_local bool isDisplayThread = false;

bool startDriver(const sdl::Api& api, const std::string& driver) {
  for (int attempt = 1; api.VideoInit(driver.c_str()) != 0; ++attempt) {
    if (driver != "x11" || attempt == kX11Attempts) return false;
    std::this_thread::sleep_for(kX11RetryPause);
  }
  return true;
}

}  // namespace

Display& Display::shared() {
  // Never destroyed: its thread may outlast main().
  static auto* const display = new Display();
  return *display;
}

void Display::add(std::shared_ptr<Window> window) {
  const std::lock_guard lock(mutex_);
  if (!running_) startThread("playclock-video", [this] { run(); }).detach();
  running_ = woken_ = true;
  added_.push_back(std::move(window));
  changed_.notify_all();
}

void Display::wake() {
  const std::lock_guard lock(mutex_);
  woken_ = true;
  changed_.notify_all();
}

void Display::drain() {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, kDrainPatience, [this] { return !running_; });
}

void Display::halt() {
  // Xlib ends the process from the display thread when it loses its server.
  if (isDisplayThread) return;
  {
    const std::lock_guard lock(mutex_);
    if (std::exchange(halted_, true)) return;
  }
  wake();
  drain();
}

void Display::run() noexcept {
  isDisplayThread = true;
  std::vector<std::shared_ptr<Window>> windows;
  std::unique_lock lock(mutex_);
  while (!windows.empty() || !added_.empty()) {
    windows.insert(windows.end(), added_.begin(), added_.end());
    added_.clear();
    woken_ = false;
    const bool halted = halted_;
    lock.unlock();
    for (const auto& window : windows) {
      if (halted) window->close();
    }
    const std::int64_t untilNanos = serve(windows);
    if (windows.empty()) stopVideo();
    lock.lock();
    if (!windows.empty())
      changed_.wait_until(lock, toTimePoint(untilNanos), [&] { return woken_; });
  }
  running_ = false;
  changed_.notify_all();
}

std::int64_t Display::serve(std::vector<std::shared_ptr<Window>>& windows) {
  std::vector<sdl::Event> events;
  for (sdl::Event event{}; video_ != nullptr && video_->PollEvent(&event) != 0;) {
    events.push_back(event);
  }
  std::int64_t untilNanos = monotonicNanos() + kPollNanos;
  for (const auto& window : windows) {
    try {
      if (!window->isOnScreen() && !window->isClosed()) {
        // Windows are drawn in turn, so only one may wait for the vertical blank.
        window->appear(startVideo(window->spec()), window == windows.front());
        // Handlers run last first, and this one must come before those of the graphics driver.
        static const int registered = std::atexit([] { shared().halt(); });
        static_cast<void>(registered);
      }
      if (video_ != nullptr) {
        for (const sdl::Event& event : events) window->handle(*video_, event);
      }
      if (window->isClosed()) {
        window->disappear(Error(ErrorKind::Cancelled, "The window was closed"));
      } else {
        untilNanos = std::min(untilNanos, window->refresh().value_or(untilNanos));
      }
    } catch (const std::exception& exception) {
      log("sdl", LogLevel::Error, exception.what());
      window->disappear(Error::from(exception));
    }
  }
  std::erase_if(windows, [](const auto& window) { return !window->isOnScreen(); });
  return untilNanos;
}

const sdl::Api& Display::startVideo(const WindowSpec& spec) {
  if (video_ != nullptr) return *video_;
  const sdl::Api& api = sdl::load(spec.library);
  std::string reasons;
  for (const std::string& driver : spec.drivers) {
    if (startDriver(api, driver)) {
      video_ = &api;
      return api;
    }
    reasons += (reasons.empty() ? "" : "; ") + std::string(api.GetError());
  }
  throw Error(ErrorKind::Device,
              "Cannot open a window: there is no display (" + reasons +
                  "). Set DISPLAY or WAYLAND_DISPLAY to a running desktop, or use the console as "
                  "a member of the video and render groups");
}

void Display::stopVideo() {
  if (video_ != nullptr) std::exchange(video_, nullptr)->VideoQuit();
}

}  // namespace playclock::video
