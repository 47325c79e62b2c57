#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "video/picture.h"

/// Plain operations on frames of 8-bit I420 or packed RGB.
namespace playclock::video::pixels {

/// Opaque black.
FramePtr black(AVPixelFormat format, int width, int height);
/// `frame` in the middle of a black one that is at least as large.
FramePtr padded(const AVFrame& frame, int width, int height);
/// `mix` of `to`, and the rest of `from`. Both have the same size and format.
FramePtr blended(const AVFrame& from, const AVFrame& to, double mix);

/// The size of the planes one after another, with no padding.
std::size_t packedSize(const AVFrame& frame);
void pack(const AVFrame& frame, std::span<std::uint8_t> into);

}  // namespace playclock::video::pixels
