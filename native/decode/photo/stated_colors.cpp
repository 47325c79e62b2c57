#include "decode/photo/stated_colors.h"

extern "C" {
#include <libavutil/csp.h>
}

#define CMS_NO_REGISTER_KEYWORD
#include <lcms2.h>

#include <algorithm>
#include <memory>

namespace playclock {
namespace {

AVColorPrimaries tagOf(const Chromaticities& points) {
  const auto at = [&points](std::size_t i) {
    constexpr int kPrecision = 100'000;
    return AVCIExy{av_d2q(points.at(i), kPrecision), av_d2q(points.at(i + 1), kPrecision)};
  };
  const AVColorPrimariesDesc gamut{at(0), {at(2), at(4), at(6)}};
  return av_csp_primaries_id_from_desc(&gamut);
}

Bytes profileBytes(const Chromaticities& points, double gamma) {
  const auto at = [&points](std::size_t i) { return cmsCIExyY{points.at(i), points.at(i + 1), 1}; };
  const cmsCIExyY white = at(0);
  const cmsCIExyYTRIPLE corners{at(2), at(4), at(6)};
  const std::unique_ptr<cmsToneCurve, FreeByValue<cmsFreeToneCurve>> curve(
      allocated(cmsBuildGamma(nullptr, gamma)));
  const std::array curves{curve.get(), curve.get(), curve.get()};
  const std::unique_ptr<void, FreeByValue<cmsCloseProfile>> profile(
      cmsCreateRGBProfile(&white, &corners, curves.data()));
  cmsUInt32Number size = 0;
  if (!profile || cmsSaveProfileToMem(profile.get(), nullptr, &size) == 0) return {};
  Bytes bytes(size);
  if (cmsSaveProfileToMem(profile.get(), bytes.data(), &size) == 0) return {};
  // With no date, the photos of one camera have one profile, and so share a transform.
  std::fill_n(bytes.begin() + offsetof(cmsICCHeader, date), sizeof(cmsDateTimeNumber), 0);
  return bytes;
}

}  // namespace

void stateColors(PictureHeader& header, const Chromaticities& points, double gamma) {
  const auto isCoordinate = [](double value) { return value >= 0 && value <= 1; };
  if (!std::ranges::all_of(points, isCoordinate) || points[1] == 0) return;
  header.primaries = tagOf(points);
  if (header.primaries == AVCOL_PRI_UNSPECIFIED) header.iccProfile = profileBytes(points, gamma);
}

void stateAdobeRgb(PictureHeader& header) {
  stateColors(header, {0.3127, 0.329, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06}, 563.0 / 256);
}

}  // namespace playclock
