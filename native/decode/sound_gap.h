#pragma once

#include <cstdint>
#include <optional>

namespace playclock {

/// Tells from the order of a stream's packets that its sound has stopped while its pictures go on.
/// It goes by their times alone, so demuxers that read the two separately agree.
class SoundGap {
 public:
  /// A step of more than `maxStepNanos` between pictures is a jump, unless they are all that slow.
  SoundGap(bool live, std::int64_t maxStepNanos) : live_(live), maxStepNanos_(maxStepNanos) {}

  /// Notes a picture whose timestamp is `stepNanos` after that of the one before.
  void picture(std::int64_t stepNanos);
  /// Notes a packet of sound. `followsOn` says that none is missing since the one before.
  void sound(bool followsOn);

  /// Whether the sound has stopped.
  [[nodiscard]] bool isOpen() const { return open_; }
  /// How long after the last sound there is sure to be none.
  [[nodiscard]] std::int64_t silentNanos() const { return aloneNanos_ - usualNanos_; }
  /// How far the next sound may be from the end of that silence, and still be on the same clock.
  [[nodiscard]] std::int64_t doubtNanos() const;
  /// By how much the pictures' timestamps have jumped since the last sound, or the last call.
  std::int64_t takeJump();

 private:
  [[nodiscard]] std::int64_t limitNanos() const;

  bool live_;
  std::int64_t maxStepNanos_;
  std::int64_t lastStepNanos_ = 0;
  std::int64_t frameNanos_ = 0;    // The last step that was no jump.
  std::int64_t watchedNanos_ = 0;  // All the pictures so far, until there have been enough.
  std::int64_t aloneNanos_ = 0;    // The pictures since the last sound.
  std::int64_t usualNanos_ = 0;    // The most that there have been while the sound went on.
  std::int64_t jumpNanos_ = 0;
  bool afterPicture_ = false;
  bool open_ = false;
};

}  // namespace playclock
