#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "core/cancel_token.h"
#include "core/pcm_stream.h"
#include "timeline/resampler.h"
#include "timeline/reverser.h"
#include "timeline/sequencer.h"
#include "timeline/stretcher.h"

namespace playclock {

class Timeline;

/// A timeline's sound at the playback rate. At rate 1 it only hands reads on.
class RateStream final : public PcmStream {
 public:
  RateStream(const std::shared_ptr<Timeline>& timeline, PcmFormat format,
             const CancelToken& cancel);

  std::int64_t seek(std::int64_t mediaFrame, double rate) override;
  std::size_t read(std::span<float> samples) override;
  std::optional<std::span<const float>> peekHeld() override {
    return speed_ == 1 && !reverser_ ? sequencer_.peekHeld() : std::nullopt;
  }

 private:
  std::size_t readAtUnitSpeed(std::span<float> samples);
  std::size_t pullEndlessly(std::span<float> samples);
  [[nodiscard]] std::int64_t framesLeft() const;

  const PcmFormat format_;
  const bool preservePitch_;
  Sequencer sequencer_;
  std::unique_ptr<Reverser> reverser_;
  std::unique_ptr<Stretcher> stretcher_;
  std::unique_ptr<Resampler> resampler_;
  double speed_ = 1;
  std::int64_t framesIn_ = 0;
  std::int64_t framesOut_ = 0;
  bool inputEnded_ = false;
};

}  // namespace playclock
