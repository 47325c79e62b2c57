#pragma once

#include <atomic>
#include <cstdint>
#include <limits>
#include <span>

#include "core/pcm_stream.h"
#include "mix/sample_pages.h"

namespace playclock {

/// Decoded frames on their way from one pool thread to the audio callback, under indexes that start
/// at 0 and only grow. The reader keeps time, so it may run past the writer.
class Ring {
 public:
  static constexpr std::int64_t kEndless = std::numeric_limits<std::int64_t>::max();
  /// Frames behind the reader that stay intact, for interpolation.
  static constexpr std::int64_t kHistoryFrames = 16;

  enum class Length : std::uint8_t {
    Full,   ///< At least half a second.
    Short,  ///< Half of that.
  };

  static std::int64_t capacityFor(int sampleRate, Length length = Length::Full) noexcept;

  explicit Ring(PcmFormat format, Length length = Length::Full);

  [[nodiscard]] int channels() const noexcept { return channels_; }
  [[nodiscard]] std::int64_t capacity() const noexcept { return capacity_; }
  [[nodiscard]] std::int64_t written() const noexcept { return written_.load(); }
  [[nodiscard]] std::int64_t consumed() const noexcept { return consumed_.load(); }
  /// The index after the last frame, or `kEndless` until that is known.
  [[nodiscard]] std::int64_t end() const noexcept { return end_.load(); }
  /// Up to `frames` frames from `index`: fewer where the ring wraps.
  [[nodiscard]] std::span<float> at(std::int64_t index, std::int64_t frames) const noexcept;

  /// Reader: announces that it may read below `until`, and returns `written`.
  std::int64_t claim(std::int64_t until) noexcept;
  /// Reader: it is done with the frames before `index`.
  void release(std::int64_t index) noexcept { consumed_.store(index); }

  /// Writer: how many frames it may write now.
  [[nodiscard]] std::int64_t room() const noexcept;
  /// Writer: the frames before `index` are written, or the reader has passed them.
  void commit(std::int64_t index) noexcept { written_.store(index); }
  void setEnd(std::int64_t index) noexcept { end_.store(index); }
  /// Writer: takes back the frames from `index` on, but none that the reader has claimed.
  void truncate(std::int64_t index) noexcept;

 private:
  int channels_;
  std::int64_t capacity_;
  SamplePages samples_;
  std::atomic<std::int64_t> written_{0};
  std::atomic<std::int64_t> end_{kEndless};
  std::atomic<std::int64_t> claimed_{0};
  std::atomic<std::int64_t> consumed_{0};
};

}  // namespace playclock
