#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "decode/audio_packets.h"
#include "decode/frame_converter.h"
#include "decode/resampler_tail.h"
#include "decode/sound_trouble.h"

namespace playclock {

/// The work behind `AudioReader`, whose header describes these methods. Every decoded frame has a
/// position, and trimming is by position alone: what lies before the one being read is dropped, be
/// it encoder delay or a seek's pre-roll, and a gap before the next is filled with silence.
class SampleReader {
 public:
  /// Gives the sound at `sampleRate`, or by default at the rate that it begins with.
  explicit SampleReader(PacketReader& reader, std::optional<int> sampleRate = std::nullopt);

  [[nodiscard]] PcmFormat format() const { return converter_.format(); }
  void mixTo(int channels) { converter_.setChannels(channels); }
  std::size_t read(std::span<float> samples);
  std::span<const float> peekHeld();
  [[nodiscard]] bool wouldBlock() const;
  std::int64_t seek(std::int64_t frame);
  [[nodiscard]] std::int64_t position() const { return position_ + liveShift_; }
  [[nodiscard]] std::optional<std::int64_t> length() const;

 private:
  enum class Stage : std::uint8_t { Decoding, DrainingForNewCodec, Draining, Ended };

  /// One step: takes a frame from the decoder, or gives it a packet.
  void advance();
  void feedNext();
  void send();
  void takeFrame();
  void resampleFrame();
  void hold(std::size_t frames, double limit);
  bool flushResampler();
  void noteEnd();
  void lookPastStatedEnd();
  void finishDecoder();
  void seekLive(std::int64_t frame);
  void restartAt(std::int64_t frame);
  void decodeUpTo(std::int64_t frame);

  PacketReader& reader_;
  AudioPackets packets_;
  const int rate_;
  const double scale_;  // Our frames for each that `packets_` counts.
  FrameConverter converter_;
  ResamplerTail tail_;
  SoundDamage damage_;
  FramePtr frame_ = makeFrame();

  CodecParametersPtr codec_;
  CodecContextPtr decoder_;
  Stage stage_ = Stage::Decoding;
  AudioPacket packet_;
  bool freshDecoder_ = true;
  bool muted_ = false;     // The present packet's output is not sound.
  bool anchored_ = false;  // The decoder has given sound, so `cursor_` runs on.
  bool hungry_ = true;     // The decoder has given all that it can.
  bool pending_ = false;   // `frame_` has yet to be loaded.
  bool meterProved_ = false;
  bool gaveSound_ = false;  // The present packet has.
  int failures_ = 0;        // Since the last packet.
  std::int64_t packetStart_ = 0;
  std::pair<double, double> audible_;  // What lies outside is delay or padding.
  double decodedTo_ = 0;  // Where the next decoded frame begins, if it is to be resampled.
  // Where the sound that a resampler has been given ends. `cursor_` trails it.
  double resampledTo_ = 0;
  std::optional<double> resampledEnd_;  // The end of all sound so far, if the last was resampled.

  std::int64_t cursor_ = 0;    // Where the next decoded frame goes.
  std::int64_t heldFrom_ = 0;  // What `converter_` holds.
  std::int64_t heldTo_ = 0;
  std::int64_t landing_ = 0;              // Where the last seek went.
  std::optional<std::int64_t> furthest_;  // The end of all sound since the last seek.
  std::int64_t position_ = 0;
  std::int64_t liveShift_ = 0;  // A live source cannot move, so a seek renumbers its frames.
  std::optional<std::int64_t> end_;
};

}  // namespace playclock
