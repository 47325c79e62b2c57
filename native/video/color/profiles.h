#pragma once

// Little CMS's header otherwise uses a keyword that C++17 took away.
#define CMS_NO_REGISTER_KEYWORD
#include <lcms2.h>

#include <memory>
#include <span>

#include "decode/ffmpeg.h"

/// Little CMS's objects, and its profiles for what FFmpeg's tags name.
namespace playclock::video {

using ProfilePtr = std::unique_ptr<void, FreeByValue<cmsCloseProfile>>;
using CmsTransformPtr = std::unique_ptr<void, FreeByValue<cmsDeleteTransform>>;

ProfilePtr srgbProfile();
/// Null if the bytes are no ICC profile.
ProfilePtr openProfile(std::span<const std::uint8_t> bytes);
/// A profile of grey as one with its curve in each channel of sRGB, so that a colour picture that
/// has one by mistake stays in colour. Any other profile is returned as it is.
ProfilePtr asRgbProfile(ProfilePtr profile);
/// Unknown primaries are taken to be BT.709's, and an unknown transfer to be that of SDR video.
ProfilePtr profileOf(AVColorPrimaries primaries, AVColorTransferCharacteristic transfer);
/// Whether they are known, and are not those of BT.709 and sRGB.
bool differFromSrgb(AVColorPrimaries primaries);

/// Null if the profiles cannot be joined. Many threads may use the result at once.
CmsTransformPtr joinProfiles(const ProfilePtr& from, cmsUInt32Number fromLayout,
                             const ProfilePtr& to, cmsUInt32Number toLayout,
                             cmsUInt32Number flags = 0);

}  // namespace playclock::video
