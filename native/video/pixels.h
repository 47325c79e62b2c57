#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "video/picture.h"

/// Plain operations on frames, which are 8-bit I420 or packed RGB unless it says otherwise.
namespace playclock::video::pixels {

/// Opaque black.
FramePtr black(AVPixelFormat format, int width, int height);
/// `frame` in the middle of a black one that is at least as large.
FramePtr padded(const AVFrame& frame, int width, int height);
/// `mix` of `to`, and the rest of `from`. Both have the same size and format.
FramePtr blended(const AVFrame& from, const AVFrame& to, double mix);
/// Copies as much of `part` as fits into `canvas`, which has the same format, at any depth.
void paste(const AVFrame& part, AVFrame& canvas, int left, int top);

/// Has a planar YUV frame share the first plane of `alpha`, if they are of one size and format.
void attachAlphaPlane(AVFrame& frame, const AVFrame& alpha);
/// A frame of any format as RGBA, with the alpha that a HEIF file holds for it in that codec. That
/// is the first plane of `alpha`, which may have any size and depth.
FramePtr withAlpha(FramePtr frame, const AVFrame& alpha, AVCodecID codec, bool isPremultiplied);
/// Divides the colours of an RGBA or RGBA64 frame by its alpha.
void unpremultiply(AVFrame& frame);

/// The size of the planes one after another, with no padding.
std::size_t packedSize(const AVFrame& frame);
void pack(const AVFrame& frame, std::span<std::uint8_t> into);

}  // namespace playclock::video::pixels
