#pragma once

#include <cstdint>
#include <deque>
#include <mutex>
#include <string>
#include <vector>

namespace playclock {

/// What is playing from some time on, in the media's own time.
struct TimedTitle {
  std::string text;
  std::int64_t mediaNanos = 0;
};

/// Gives times to a stream's titles. A supplier knows only the byte at which a title applies, and
/// the decoder knows when that byte is heard. Any thread may use it.
class TitleQueue {
 public:
  /// The title applies `delayNanos` after the first packet at or past `offset`. Call it in the
  /// order of the offsets, and before those bytes are supplied.
  void expect(std::string text, std::int64_t offset, std::int64_t delayNanos);
  /// Says when the packet at `offset` is heard.
  void reach(std::int64_t offset, std::int64_t mediaNanos);
  /// Adds a title from the media's own tags. An empty one counts only as the end of another.
  void addTag(std::string text, std::int64_t mediaNanos);
  /// The titles that have been given a time since the last call.
  std::vector<TimedTitle> take();
  void clear();

 private:
  struct Expected {
    std::string text;
    std::int64_t offset;
    std::int64_t delayNanos;
  };

  void keep(TimedTitle title);

  std::mutex mutex_;
  std::deque<Expected> expected_;
  std::deque<TimedTitle> timed_;
  bool tagged_ = false;
};

}  // namespace playclock
