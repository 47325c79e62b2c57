#pragma once

#include <cstdint>
#include <deque>
#include <limits>
#include <optional>
#include <vector>

#include "decode/packet_meter.h"
#include "decode/packet_reader.h"

namespace playclock {

/// A packet and its place in media time, in frames at the rate that the sound starts with.
struct AudioPacket {
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();

  PacketPtr data;
  /// The same object for as long as one decoder will do.
  CodecParametersPtr codec;
  double position = 0;
  double frames = 0;
  /// What it holds before this position is the encoder's delay,
  double from = 0;
  /// and from this one on, padding.
  double limit = kInfinity;
  /// Decoded sound simply runs on, unless that would put it further than this from `position`.
  double slack = kInfinity;
  /// The position that its timestamp implies, if the container really stores one for it.
  std::optional<double> stamp;
  /// It has no data, and only says that there is no sound before `position`.
  bool isSilence = false;
  /// Damaged data lay between it and the packet before.
  bool followsDamage = false;

  /// Counts in frames of a rate that is `factor` times as high.
  void scale(double factor);
};

/// Gives every audio packet its exact position without decoding, and finds the one for a position.
///
/// A position is the sum of the lengths before it, which is what a straight decode gives.
/// Timestamps only reveal gaps, and say roughly where a seek has landed. The landing is then made
/// exact by the grid that whole packets lie on or, failing that, by counting from a known point.
class AudioPackets {
 public:
  explicit AudioPackets(PacketReader& reader);

  bool next(AudioPacket& packet);
  [[nodiscard]] bool wouldBlock() const { return queue_.empty() && reader_.wouldBlock(); }
  /// Makes `next` start early enough for a fresh decoder to be right by `frame`. If the sound ends
  /// before that, `next` gives its last few packets.
  void seek(std::int64_t frame);
  /// False after a seek that could only estimate where it landed.
  [[nodiscard]] bool isExact() const { return trust_ != Trust::Estimated; }
  /// Whether `next` has run out before the end that the headers state.
  [[nodiscard]] bool endedEarly() const { return endedEarly_ || reader_.isCutShort(); }

 private:
  enum class Trust : std::uint8_t { Counted, Verified, Estimated };

  // Reading on, in audio_packets.cpp.
  void begin();
  void enterContainer();
  void adoptFormat();
  void checkLinkIsWhole();
  bool followsLostPage(const AVPacket& packet);
  bool fetch(AudioPacket& packet);
  bool readOn(AudioPacket& packet);
  void place(AudioPacket& packet);
  void followStamp(AudioPacket& packet, double stamp);
  [[nodiscard]] bool isBelievable(double stamp) const;
  void trim(AudioPacket& packet);
  void record(const AudioPacket& packet);
  [[nodiscard]] std::optional<double> stampOf(const AVPacket& packet) const;
  /// The position of the present container's first audible frame.
  [[nodiscard]] double linkStart() const;
  [[nodiscard]] bool isLoss(const AudioPacket& afterGap) const;
  /// Packets begin at multiples of this from the first.
  [[nodiscard]] double grid() const;
  [[nodiscard]] double snap(double position) const;
  [[nodiscard]] double stampTolerance() const;
  [[nodiscard]] bool stampsAreExact() const;
  [[nodiscard]] std::int64_t toNanos(double frame) const;
  /// The middle of `values`, steadied by those near it and unmoved by the rest.
  [[nodiscard]] double consensus(std::vector<double> values) const;

  // Seeking, in audio_packets_seek.cpp.
  void goBefore(double frame);
  bool jumpByTimestamp(double frame);
  bool jumpByBitRate(double frame);
  bool returnTo(const SeekIndex::Route& route);
  void calibrate();
  bool land();
  void arrive(std::deque<AudioPacket> packets, double position, Trust trust);
  [[nodiscard]] bool canScan(double fromFrame, double toFrame) const;

  static constexpr int kCalibrationPackets = 48;

  PacketReader& reader_;
  const AudioStart first_;  // Of the first container, which sets the rate.
  const double framesPerTick_;

  // Of the present container.
  std::int64_t containerOffset_ = 0;
  CodecParametersPtr codec_;
  CodecQuirks quirks_;
  std::unique_ptr<PacketMeter> meter_;
  double rateRatio_ = 1;
  double leadIn_ = 0;
  double packetFrames_ = 0;
  double firstStamp_ = 0;  // The first packet's timestamp, in frames.
  std::optional<double> promisedFrames_;
  double promiseSlack_ = 0;
  double frameAtTimestampZero_ = 0;

  std::deque<AudioPacket> queue_;
  double position_ = 0;             // Of the next packet that `fetch` gives.
  std::optional<double> soundEnd_;  // Where padding began, if the last packets have held some.
  Trust trust_ = Trust::Counted;
  bool lost_ = false;    // The reader has been moved, and `position_` says nothing.
  bool broken_ = false;  // The next packet does not simply continue the last.
  bool onTime_ = true;
  bool awaited_ = false;       // The format is a guess, as no sound has come yet.
  bool afterSilence_ = false;  // Only the next packet's timestamp can say where it belongs.
  std::int64_t lastOffset_ = -1;
  int lastSize_ = 0;
  std::int64_t pageBytes_ = 0;  // Of the packets in the present Ogg page, and the one before them.
  bool endedEarly_ = false;
  std::int64_t nextPointNanos_ = 0;

  // How the first packets' timestamps sit against their count, and whether all have one length.
  int calibrationPackets_ = 0;
  std::vector<double> calibration_;
  double bias_ = 0;
  bool uniform_ = true;
};

}  // namespace playclock
