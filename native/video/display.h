#pragma once

#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "video/sdl.h"

namespace playclock::video {

class Window;
struct WindowSpec;

/// The one owner of SDL in the process. Its thread draws every window, and runs only while there
/// is one. Any thread may call it.
class Display {
 public:
  static Display& shared();

  void add(std::shared_ptr<Window> window);
  /// Has the thread look at its windows again.
  void wake();
  /// Waits briefly for the thread to end, as it does once every window is closed.
  void drain();

 private:
  Display() = default;

  void run() noexcept;
  std::int64_t serve(std::vector<std::shared_ptr<Window>>& windows);
  const sdl::Api& startVideo(const WindowSpec& spec);
  void stopVideo();
  void halt();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<std::shared_ptr<Window>> added_;
  bool woken_ = false;
  bool running_ = false;
  bool halted_ = false;

  const sdl::Api* video_ = nullptr;  // The thread's own. Set while SDL's video is started.
};

}  // namespace playclock::video
