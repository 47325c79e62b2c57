#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "core/pcm_stream.h"
#include "decode/demuxer.h"

namespace playclock {

class SampleReader;

/// A source's sound as float frames, without encoder delay or padding.
/// Frame 0 is media time 0, so sound that starts after the pictures is preceded by silence. One
/// pool thread at a time uses it. Its methods may block, and throw `Error`.
class AudioReader {
 public:
  /// Plays `info().audio`, which must be present, of a demuxer that has not been read yet.
  /// Sound that may go on at a higher rate than it begins with is given at `outputRate`.
  explicit AudioReader(std::unique_ptr<Demuxer> demuxer, int outputRate = 0);
  ~AudioReader();
  AudioReader(const AudioReader&) = delete;
  AudioReader& operator=(const AudioReader&) = delete;

  [[nodiscard]] const MediaInfo& info() const;
  /// What `read` gives. Sound that changes format in mid-stream is converted to it.
  [[nodiscard]] PcmFormat format() const;
  /// Makes `read` mix each part's own channels to so many, in place of the first part's number.
  void mixTo(int channels);

  /// Fills `samples` with interleaved frames and returns their number, or 0 at the end. It gives
  /// fewer than fit only at the end, or where it would have to wait for the source.
  std::size_t read(std::span<float> samples);
  /// The frames that only what follows a pause in the source would push out, as they would be if
  /// the sound ended there. They last until the next call, and `read` still gives the true ones.
  std::span<const float> peekHeld();
  /// Whether `read` is likely to wait for the source.
  [[nodiscard]] bool wouldBlock() const;

  /// Makes `read` go on from `frame` with the samples that a straight decode gives there. Returns
  /// the position in force, which is the length if the sound ends before `frame`. Going to the
  /// present position costs nothing. Throws `Unsupported` if the source cannot go back there.
  std::int64_t seek(std::int64_t frame);
  /// The frame that `read` gives next.
  [[nodiscard]] std::int64_t position() const;
  /// The number of frames, once it is known exactly: from the headers, from `measureMedia`, or from
  /// reaching the end. A truncated file ends sooner than its headers say, and this then falls.
  [[nodiscard]] std::optional<std::int64_t> length() const;

 private:
  std::unique_ptr<Demuxer> demuxer_;
  std::unique_ptr<SampleReader> samples_;
};

}  // namespace playclock
