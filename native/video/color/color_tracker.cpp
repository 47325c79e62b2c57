#include "video/color/color_tracker.h"

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "video/color/color_transform.h"

namespace playclock::video {

ColorTracker::ColorTracker(std::shared_ptr<const Source> source,
                           std::span<const std::uint8_t> iccProfile)
    : source_(std::move(source)), space_{.iccProfile = {iccProfile.begin(), iccProfile.end()}} {}

std::shared_ptr<const ColorTransform> ColorTracker::transformFor(const AVFrame& frame,
                                                                 const AVCodecParameters& stream) {
  const auto follow = [this](auto& known, auto now) {
    isStale_ = std::exchange(known, now) != now || isStale_;
  };
  // Some decoders overwrite the container's tags with their own, even where they have none.
  const bool hasPrimaries = frame.color_primaries != AVCOL_PRI_UNSPECIFIED;
  const bool hasTransfer = frame.color_trc != AVCOL_TRC_UNSPECIFIED;
  follow(space_.primaries, hasPrimaries ? frame.color_primaries : stream.color_primaries);
  follow(space_.transfer, hasTransfer ? frame.color_trc : stream.color_trc);
  if (const AVFrameSideData* own = av_frame_get_side_data(&frame, AV_FRAME_DATA_ICC_PROFILE)) {
    const std::span bytes(own->data, own->size);
    if (!std::ranges::equal(bytes, space_.iccProfile)) {
      space_.iccProfile.assign(bytes.begin(), bytes.end());
      isStale_ = true;
    }
  }
  if (!std::exchange(isStale_, false)) return transform_;
  try {
    transform_ = ColorTransform::of(space_);
  } catch (const Error& error) {
    transform_ = nullptr;
    source_->warn(WarningKind::Damaged,
                  "The colours of " + source_->name() + " are shown as stored: " + error.what());
  }
  return transform_;
}

}  // namespace playclock::video
