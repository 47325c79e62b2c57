#include "video/color/profiles.h"

extern "C" {
#include <libavutil/csp.h>
}

#include <array>
#include <numeric>

namespace playclock::video {
namespace {

using CurvePtr = std::unique_ptr<cmsToneCurve, FreeByValue<cmsFreeToneCurve>>;

cmsToneCurve* newCurve(AVColorTransferCharacteristic transfer) {
  constexpr int kSrgbCurveType = 4;
  constexpr std::array kSrgbCurve{2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045};
  switch (transfer) {
    case AVCOL_TRC_IEC61966_2_1:
      return cmsBuildParametricToneCurve(nullptr, kSrgbCurveType, kSrgbCurve.data());
    case AVCOL_TRC_LINEAR:
      return cmsBuildGamma(nullptr, 1);
    case AVCOL_TRC_SMPTE428:
      return cmsBuildGamma(nullptr, 2.6);
    default:
      return cmsBuildGamma(nullptr, 2.4);  // BT.1886
  }
}

cmsCIExyY toChromaticity(AVCIExy point) { return {av_q2d(point.x), av_q2d(point.y), 1}; }

ProfilePtr profileWithCurve(AVColorPrimaries primaries, const CurvePtr& curve) {
  const AVColorPrimariesDesc& gamut =
      *av_csp_primaries_desc_from_id(differFromSrgb(primaries) ? primaries : AVCOL_PRI_BT709);
  const cmsCIExyY white = toChromaticity(gamut.wp);
  const cmsCIExyYTRIPLE corners{toChromaticity(gamut.prim.r), toChromaticity(gamut.prim.g),
                                toChromaticity(gamut.prim.b)};
  const std::array curves{curve.get(), curve.get(), curve.get()};
  return ProfilePtr(cmsCreateRGBProfile(&white, &corners, curves.data()));
}

}  // namespace

ProfilePtr srgbProfile() { return ProfilePtr(allocated(cmsCreate_sRGBProfile())); }

ProfilePtr openProfile(std::span<const std::uint8_t> bytes) {
  if (bytes.empty()) return nullptr;
  return ProfilePtr(cmsOpenProfileFromMem(bytes.data(), bytes.size()));
}

bool differFromSrgb(AVColorPrimaries primaries) {
  return primaries != AVCOL_PRI_BT709 && av_csp_primaries_desc_from_id(primaries) != nullptr;
}

ProfilePtr profileOf(AVColorPrimaries primaries, AVColorTransferCharacteristic transfer) {
  return profileWithCurve(primaries, CurvePtr(allocated(newCurve(transfer))));
}

ProfilePtr asRgbProfile(ProfilePtr profile) {
  if (!profile || cmsGetColorSpace(profile.get()) != cmsSigGrayData) return profile;
  const CmsTransformPtr toLight =
      joinProfiles(profile, TYPE_GRAY_8, profileOf(AVCOL_PRI_BT709, AVCOL_TRC_LINEAR),
                   TYPE_RGB_16_PLANAR, cmsFLAGS_NOOPTIMIZE);
  if (!toLight) return nullptr;
  constexpr std::size_t kLevels = 256;
  std::array<std::uint8_t, kLevels> levels{};
  std::iota(levels.begin(), levels.end(), 0);
  std::array<std::uint16_t, 3 * kLevels> light{};
  cmsDoTransformLineStride(toLight.get(), levels.data(), light.data(), kLevels, 1, 0, 0, 0,
                           kLevels * sizeof light[0]);
  return profileWithCurve(
      AVCOL_PRI_BT709,
      CurvePtr(allocated(cmsBuildTabulatedToneCurve16(nullptr, kLevels, light.data()))));
}

CmsTransformPtr joinProfiles(const ProfilePtr& from, cmsUInt32Number fromLayout,
                             const ProfilePtr& to, cmsUInt32Number toLayout,
                             cmsUInt32Number flags) {
  if (!from || !to) return nullptr;
  return CmsTransformPtr(cmsCreateTransform(from.get(), fromLayout, to.get(), toLayout,
                                            INTENT_PERCEPTUAL, flags | cmsFLAGS_NOCACHE));
}

}  // namespace playclock::video
