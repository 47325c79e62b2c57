#pragma once

#include "decode/ffmpeg.h"

namespace playclock {

/// Replaces `frame` with so many frames of silence in the decoder's format.
void makeSilence(AVFrame& frame, const AVCodecContext& decoder, int frames);

/// Leaves only the frames from `first` up to `end`. No samples are moved.
void cropAudio(AVFrame& frame, int first, int end);

}  // namespace playclock
