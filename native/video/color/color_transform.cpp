#include "video/color/color_transform.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>
#include <vector>

#include "core/error.h"

namespace playclock::video {
namespace {

constexpr std::size_t kMostKeptTransforms = 4;

bool usesProfile(const ColorSpace& space) { return !space.isHdr() && !space.iccProfile.empty(); }

/// Curves so unlike sRGB's that the picture is wrong without them.
bool hasOwnCurve(const ColorSpace& space) {
  return space.isHdr() || space.transfer == AVCOL_TRC_LINEAR ||
         space.transfer == AVCOL_TRC_SMPTE428;
}

ProfilePtr sourceProfile(const ColorSpace& space) {
  if (usesProfile(space)) return asRgbProfile(openProfile(space.iccProfile));
  if (!space.isHdr()) return profileOf(space.primaries, space.transfer);
  const bool isUntagged = space.primaries == AVCOL_PRI_UNSPECIFIED;
  return profileOf(isUntagged ? AVCOL_PRI_BT2020 : space.primaries, AVCOL_TRC_LINEAR);
}

/// BT.709 video is shown with its curve as it is, so other SDR video keeps its curve too.
ProfilePtr targetProfile(const ColorSpace& space) {
  if (usesProfile(space) || hasOwnCurve(space)) return srgbProfile();
  return profileOf(AVCOL_PRI_BT709, space.transfer);
}

}  // namespace

std::shared_ptr<const ColorTransform> ColorTransform::of(const ColorSpace& space) {
  if (!usesProfile(space) && !hasOwnCurve(space) && !differFromSrgb(space.primaries)) {
    return nullptr;
  }
  using Entry = std::pair<ColorSpace, std::shared_ptr<const ColorTransform>>;
  struct Kept {
    std::mutex mutex;
    std::deque<Entry> entries;
  };
  // Never destroyed, as the pool's threads outlive the statics.
  static Kept& kept = *new Kept;
  const std::scoped_lock lock(kept.mutex);
  const auto found = std::ranges::find(kept.entries, space, &Entry::first);
  if (found != kept.entries.end()) return found->second;
  auto transform = std::make_shared<const ColorTransform>(space);
  if (transform->changesNothing()) transform = nullptr;
  if (kept.entries.size() == kMostKeptTransforms) kept.entries.pop_front();
  kept.entries.emplace_back(space, transform);
  return transform;
}

ColorTransform::ColorTransform(ColorSpace space) : space_(std::move(space)) {
  const ProfilePtr from = sourceProfile(space_);
  const ProfilePtr to = targetProfile(space_);
  const ProfilePtr linear = profileOf(AVCOL_PRI_BT709, AVCOL_TRC_LINEAR);
  const auto join = [](const ProfilePtr& first, const ProfilePtr& second, cmsUInt32Number layout,
                       cmsUInt32Number flags) {
    CmsTransformPtr joined = joinProfiles(first, layout, second, layout, flags);
    if (!joined)
      throw Error(ErrorKind::NotMedia, "its colour profile is damaged or does not fit it");
    return joined;
  };
  // Optimising samples the transform on a grid, which is several levels out at the edge of sRGB.
  // Only a matrix and its curves at 8 bits are spared that, and are the common case.
  bytes_ = join(from, to, TYPE_RGBA_8, cmsFLAGS_HIGHRESPRECALC);
  words_ = join(from, to, TYPE_RGBA_16, cmsFLAGS_NOOPTIMIZE);
  toLight_ = join(from, linear, TYPE_RGB_FLT, cmsFLAGS_NOOPTIMIZE);
  toSignal_ = join(linear, to, TYPE_RGB_FLT, cmsFLAGS_NOOPTIMIZE);
}

void ColorTransform::apply(AVFrame& frame) const {
  const CmsTransformPtr& transform = frame.format == AV_PIX_FMT_RGBA ? bytes_ : words_;
  for (int y = 0; y < frame.height; ++y) {
    std::uint8_t* pixels = frame.data[0] + std::ptrdiff_t{y} * frame.linesize[0];
    cmsDoTransform(transform.get(), pixels, pixels, frame.width);
  }
}

const YuvTable& ColorTransform::tableFor(ColorMatrix from, ColorMatrix to) const {
  const std::scoped_lock lock(mutex_);
  const auto first = [this](std::span<Rgb> colors) { toLight(colors); };
  const auto second = [this](std::span<Rgb> colors) { toSignal(colors); };
  return tables_.try_emplace({from, to}, from, to, first, second).first->second;
}

void ColorTransform::toLight(std::span<Rgb> colors) const {
  if (isHdr()) {
    for (Rgb& color : colors) color = toneMapped(color, space_.transfer);
  }
  cmsDoTransform(toLight_.get(), colors.data(), colors.data(), colors.size());
}

void ColorTransform::toSignal(std::span<Rgb> colors) const {
  cmsDoTransform(toSignal_.get(), colors.data(), colors.data(), colors.size());
}

bool ColorTransform::changesNothing() const {
  // The many sRGB profiles differ by their rounding, which shows most in a channel that is at 0.
  constexpr float kTolerance = 2.5F / 255;
  constexpr std::array kLevels{0.06F, 0.25F, 0.5F, 0.75F, 1.0F};
  std::vector<Rgb> before;
  for (const float level : kLevels) {
    for (const float other : kLevels) {
      before.insert(before.end(),
                    {{level, other, other}, {other, level, other}, {other, other, level}});
    }
  }
  std::vector<Rgb> after = before;
  toLight(after);
  toSignal(after);
  return std::ranges::equal(before, after, [](const Rgb& one, const Rgb& other) {
    return std::ranges::equal(one, other,
                              [](float a, float b) { return std::abs(a - b) < kTolerance; });
  });
}

}  // namespace playclock::video
