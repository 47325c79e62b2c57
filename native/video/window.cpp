#include "video/window.h"

#include <utility>

#include "video/display.h"

namespace playclock::video {
namespace {

// Keys wait here while the event loop is blocked.
constexpr std::size_t kMostKeys = 256;

}  // namespace

Window::Window(std::shared_ptr<Reel> reel, WindowSpec spec, std::function<void()> onNews)
    : spec_(std::move(spec)), onNews_(std::move(onNews)), reel_(std::move(reel)) {}

void Window::open(Reply<std::monostate> reply) {
  reply_ = std::move(reply);
  Display::shared().add(shared_from_this());
}

void Window::setReel(std::shared_ptr<Reel> reel) {
  const std::lock_guard lock(mutex_);
  reel_ = std::move(reel);
  Display::shared().wake();
}

void Window::setLayout(const WindowLayout& layout) {
  const std::lock_guard lock(mutex_);
  layout_ = layout;
  Display::shared().wake();
}

Window::News Window::takeNews() {
  const std::lock_guard lock(mutex_);
  return std::exchange(news_, {});
}

void Window::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  Display::shared().wake();
}

bool Window::isClosed() {
  const std::lock_guard lock(mutex_);
  return closed_;
}

void Window::appear(const sdl::Api& api, bool vsync) {
  screen_.emplace(api, spec_, vsync);
  refresh();
  answer(std::monostate{});
}

void Window::disappear(const Error& reason) {
  screen_.reset();
  drawnReel_.reset();
  slide_ = {};
  const bool wasOpening = reply_ != nullptr;
  answer(reason);
  const std::lock_guard lock(mutex_);
  if (std::exchange(closed_, true) || wasOpening) return;
  news_.closed = true;
  onNews_();
}

void Window::handle(const sdl::Api& api, const sdl::Event& event) {
  if (!screen_ || event.windowId != screen_->id()) return;
  const std::lock_guard lock(mutex_);
  if (event.type == sdl::kEventKeyDown && news_.keys.size() < kMostKeys) {
    news_.keys.emplace_back(api.GetKeyName(event.key));
    onNews_();
  }
  if (event.type != sdl::kEventWindow) return;
  if (event.windowEvent == sdl::kWindowClose) {
    closed_ = news_.closed = true;
    onNews_();
  } else if (event.windowEvent == sdl::kWindowEnter) {
    screen_->applyCursor();  // SDL has one setting for all its windows.
  } else if (event.windowEvent == sdl::kWindowExposed ||
             event.windowEvent == sdl::kWindowSizeChanged) {
    damaged_ = true;
  }
}

std::optional<std::int64_t> Window::refresh() {
  if (!screen_) return std::nullopt;
  std::unique_lock lock(mutex_);
  const std::shared_ptr<Reel> reel = reel_;
  damaged_ = damaged_ || layout_ != drawnLayout_;
  drawnLayout_ = layout_;
  lock.unlock();

  if (std::exchange(drawnReel_, reel) != reel) {
    reel->attachWindow(screen_->longestSide(), [] { Display::shared().wake(); });
    drawnSerial_ = 0;
  }
  Reel::Showing showing = reel->show();
  if (showing.slide && showing.serial != drawnSerial_) {
    slide_ = std::move(*showing.slide);
    drawnSerial_ = showing.serial;
    damaged_ = true;
  }
  if (std::exchange(damaged_, false)) screen_->draw(slide_, drawnLayout_);
  return showing.untilMonotonicNanos;
}

void Window::answer(std::variant<std::monostate, Error> outcome) {
  if (reply_) std::exchange(reply_, nullptr)(std::move(outcome));
}

}  // namespace playclock::video
