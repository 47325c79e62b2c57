#include "decode/audio_frames.h"

#include <cstddef>

namespace playclock {

void makeSilence(AVFrame& frame, const AVCodecContext& decoder, int frames) {
  av_frame_unref(&frame);
  frame.format = decoder.sample_fmt;
  frame.sample_rate = decoder.sample_rate;
  frame.nb_samples = frames;
  check(av_channel_layout_copy(&frame.ch_layout, &decoder.ch_layout), "Making silence");
  check(av_frame_get_buffer(&frame, 0), "Making silence");
  av_samples_set_silence(frame.extended_data, 0, frames, decoder.ch_layout.nb_channels,
                         decoder.sample_fmt);
}

void cropAudio(AVFrame& frame, int first, int end) {
  const auto format = static_cast<AVSampleFormat>(frame.format);
  const int channels = frame.ch_layout.nb_channels;
  const int planes = av_sample_fmt_is_planar(format) != 0 ? channels : 1;
  const std::ptrdiff_t bytes =
      std::ptrdiff_t{first} * av_get_bytes_per_sample(format) * (channels / planes);
  for (int plane = 0; plane < planes; ++plane) {
    frame.extended_data[plane] += bytes;
    if (plane < AV_NUM_DATA_POINTERS) frame.data[plane] = frame.extended_data[plane];
  }
  frame.nb_samples = end - first;
}

}  // namespace playclock
