#include "video/color/color_tracker.h"

extern "C" {
#include <libavutil/dovi_meta.h>
}

#include <algorithm>
#include <cstring>
#include <utility>

#include "core/error.h"
#include "video/color/color_transform.h"

namespace playclock::video {
namespace {

/// The name of a way of coding colour that nothing here can undo, or null.
const char* foreignCoding(const AVFrame& frame, const AVStream& stream) {
  // The other profiles of Dolby Vision are laid over ordinary HDR or SDR video.
  constexpr int kDolbyVisionOnly = 5;
  AVDOVIDecoderConfigurationRecord dolby{};
  const auto bytes = sideData(stream, AV_PKT_DATA_DOVI_CONF);
  if (!bytes.empty()) std::memcpy(&dolby, bytes.data(), std::min(bytes.size(), sizeof dolby));
  if (dolby.dv_profile == kDolbyVisionOnly) return "Dolby Vision profile 5";
  if (frame.colorspace == AVCOL_SPC_ICTCP) return "ICtCp";
  return frame.colorspace == AVCOL_SPC_YCGCO ? "YCgCo" : nullptr;
}

}  // namespace

ColorTracker::ColorTracker(std::shared_ptr<const Source> source,
                           std::span<const std::uint8_t> iccProfile)
    : source_(std::move(source)), space_{.iccProfile = {iccProfile.begin(), iccProfile.end()}} {}

std::shared_ptr<const ColorTransform> ColorTracker::transformFor(const AVFrame& frame,
                                                                 const AVStream& stream) {
  const auto follow = [this](auto& known, auto now) {
    isStale_ = std::exchange(known, now) != now || isStale_;
  };
  // Some decoders overwrite the container's tags with their own, even where they have none.
  const bool hasPrimaries = frame.color_primaries != AVCOL_PRI_UNSPECIFIED;
  const bool hasTransfer = frame.color_trc != AVCOL_TRC_UNSPECIFIED;
  follow(space_.primaries, hasPrimaries ? frame.color_primaries : stream.codecpar->color_primaries);
  follow(space_.transfer, hasTransfer ? frame.color_trc : stream.codecpar->color_trc);
  if (const AVFrameSideData* own = av_frame_get_side_data(&frame, AV_FRAME_DATA_ICC_PROFILE)) {
    const std::span bytes(own->data, own->size);
    if (!std::ranges::equal(bytes, space_.iccProfile)) {
      space_.iccProfile.assign(bytes.begin(), bytes.end());
      isStale_ = true;
    }
  }
  if (!std::exchange(isStale_, false)) return transform_;
  if (const char* coding = foreignCoding(frame, stream)) {
    source_->warn(WarningKind::Unsupported, "The colours of " + source_->name() +
                                                " are wrong: " + coding + " is not supported");
  }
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
