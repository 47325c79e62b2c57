#pragma once

#include <cstddef>
#include <vector>

#include "decode/ffmpeg.h"

namespace playclock {

/// Sends an item's channels to the output's. Equal counts pass unchanged, mono goes to the first
/// two channels at unity, and no output channel can exceed full scale if no input does.
class ChannelMap {
 public:
  ChannelMap(const ChannelLayout& from, int toChannels);

  [[nodiscard]] bool isIdentity() const { return from_ == to_; }
  /// Maps interleaved frames. The buffers must not overlap.
  void apply(const float* in, float* out, std::size_t frames) const;

 private:
  struct Route {
    std::size_t from;
    std::size_t to;
    float gain;
  };

  bool routeBySpeaker(const ChannelLayout& from);
  void routeInOrder();
  void leaveHeadroom();

  std::size_t from_;
  std::size_t to_;
  std::vector<Route> routes_;
};

}  // namespace playclock
