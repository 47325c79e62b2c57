#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "video/reel.h"
#include "video/reply.h"
#include "video/screen.h"

namespace playclock::video {

/// Shows a reel on the screen. Own it through a `shared_ptr`.
class Window : public std::enable_shared_from_this<Window> {
 public:
  struct News {
    std::vector<std::string> keys;
    bool closed = false;  ///< By the person at the screen.
  };

  /// `onNews` is called on the display thread.
  Window(std::shared_ptr<Reel> reel, WindowSpec spec, std::function<void()> onNews);

  // For any thread. None of these blocks.
  void open(Reply<std::monostate> reply);
  /// Shows another reel. The last picture of the old one stays until the new one has a picture.
  void setReel(std::shared_ptr<Reel> reel);
  void setLayout(const WindowLayout& layout);
  News takeNews();
  void close();

  // For the display thread.
  [[nodiscard]] const WindowSpec& spec() const { return spec_; }
  [[nodiscard]] bool isClosed();
  [[nodiscard]] bool isOnScreen() const { return screen_.has_value(); }
  void appear(const sdl::Api& api, bool vsync);
  void disappear(const Error& reason);
  void handle(const sdl::Api& api, const sdl::Event& event);
  /// Draws if anything has changed. Returns when the picture next will, on the monotonic clock.
  std::optional<std::int64_t> refresh();

 private:
  void answer(std::variant<std::monostate, Error> outcome);

  const WindowSpec spec_;
  const std::function<void()> onNews_;

  std::mutex mutex_;
  std::shared_ptr<Reel> reel_;
  WindowLayout layout_;
  News news_;
  bool closed_ = false;

  // From `open` on, only the display thread touches these.
  Reply<std::monostate> reply_;
  std::optional<Screen> screen_;
  std::shared_ptr<Reel> drawnReel_;
  Slide slide_;
  WindowLayout drawnLayout_;
  std::uint64_t drawnSerial_ = 0;
  bool damaged_ = true;
};

}  // namespace playclock::video
