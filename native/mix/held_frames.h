#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/pcm_stream.h"
#include "mix/ring.h"

namespace playclock {

/// One read from a stream that may pause, into a ring. For as long as the read takes, the ring also
/// holds the frames that the stream is holding back. So they are heard if the source stays silent,
/// and are replaced by the true ones if it does not. Call the three methods in order.
class HeldFrames {
 public:
  /// Writes and commits `held` after what is written, as far as there is room.
  void lend(Ring& ring, std::span<const float> held);
  /// Reads about `samples` samples, and leaves the ring alone. It may wait for any time.
  void read(PcmStream& stream, std::size_t samples);
  /// Takes back what was lent and has not been mixed, and writes what was read. Returns the number
  /// of frames that the caller can commit, which is 0 at the end.
  std::int64_t settle(Ring& ring);

 private:
  std::int64_t index_ = 0;
  std::size_t channels_ = 1;
  std::size_t lentSamples_ = 0;
  std::vector<float> fresh_;
};

}  // namespace playclock
