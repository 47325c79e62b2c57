#include "decode/channel_map.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "decode/limits.h"

namespace playclock {
namespace {

/// libswresample writes a square of this size, whatever the layouts.
constexpr std::size_t kMatrixSide = limits::kMaxChannels;
/// Centre and surround channels join the front pair at -3 dB, as ITU-R BS.775 has it.
constexpr double kFoldLevel = 1 / std::numbers::sqrt2;
/// Room for the rounding of a sum of floats.
constexpr double kHeadroom = 1 - 1e-5;

}  // namespace

ChannelMap::ChannelMap(const ChannelLayout& from, int toChannels)
    : from_(static_cast<std::size_t>(from.channels())), to_(static_cast<std::size_t>(toChannels)) {
  if (isIdentity()) return;
  if (from_ == 1) {
    routes_ = {{0, 0, 1}, {0, 1, 1}};
    return;
  }
  // Stereo belongs on a card's first pair, whatever the other sockets are called.
  if (from_ == 2 || !routeBySpeaker(from)) routeInOrder();
  leaveHeadroom();
}

bool ChannelMap::routeBySpeaker(const ChannelLayout& from) {
  const bool named = from.get().order != AV_CHANNEL_ORDER_UNSPEC;
  const ChannelLayout in = named ? from : ChannelLayout(from.channels());
  const ChannelLayout out(static_cast<int>(to_));
  if (in.get().order != AV_CHANNEL_ORDER_NATIVE || out.get().order != AV_CHANNEL_ORDER_NATIVE) {
    return false;
  }
  std::vector<double> matrix(kMatrixSide * kMatrixSide);
  if (swr_build_matrix2(&in.get(), &out.get(), kFoldLevel, kFoldLevel, 0, 1, 1, matrix.data(),
                        kMatrixSide, AV_MATRIX_ENCODING_NONE, nullptr) < 0) {
    return false;
  }
  for (std::size_t to = 0; to < to_; ++to) {
    for (std::size_t source = 0; source < from_; ++source) {
      const double gain = matrix[to * kMatrixSide + source];
      if (gain != 0) routes_.push_back({source, to, static_cast<float>(gain)});
    }
  }
  return !routes_.empty();
}

void ChannelMap::routeInOrder() {
  const std::size_t rounds = (from_ + to_ - 1) / to_;
  for (std::size_t source = 0; source < from_; ++source) {
    routes_.push_back({source, source % to_, 1 / static_cast<float>(rounds)});
  }
}

void ChannelMap::leaveHeadroom() {
  // Halves and wholes multiply and add without passing full scale, so they stay as they are.
  const bool exact = std::all_of(routes_.begin(), routes_.end(), [](const Route& route) {
    return route.gain == 1 || route.gain == 0.5F;
  });
  if (exact) return;
  for (Route& route : routes_) route.gain = static_cast<float>(route.gain * kHeadroom);
}

void ChannelMap::apply(const float* in, float* out, std::size_t frames) const {
  if (from_ == 1 && to_ == 2) {
    for (std::size_t frame = 0; frame < frames; ++frame) {
      out[2 * frame] = in[frame];
      out[2 * frame + 1] = in[frame];
    }
    return;
  }
  std::fill_n(out, frames * to_, 0.0F);
  for (const Route& route : routes_) {
    for (std::size_t frame = 0; frame < frames; ++frame) {
      out[frame * to_ + route.to] += in[frame * from_ + route.from] * route.gain;
    }
  }
}

}  // namespace playclock
