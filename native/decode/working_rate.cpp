#include "decode/working_rate.h"

#include "core/pool.h"

namespace playclock {
namespace {

// From this rate up, a start holds all that can be heard of any later part.
constexpr int kFullRate = 44'100;
// Reading the packets of this much takes some tens of milliseconds.
constexpr std::int64_t kMaxScanBytes = std::int64_t{32} << 20;
// Damage can make a few packets look like those of another rate.
constexpr int kMinPartPackets = 4;

bool statesRateInEachPacket(const PacketReader& reader) {
  const Timing timing = reader.quirks().timing;
  const AVCodecID codec = reader.audioStart().codec->codec_id;
  const bool framed = timing == Timing::Counted || timing == Timing::Broadcast ||
                      (timing == Timing::Rounded && !reader.bytes().seekable());
  return framed && findCodecQuirks(*reader.audioStart().codec).sizing == PacketSizing::Fixed &&
         codec != AV_CODEC_ID_AMR_NB && codec != AV_CODEC_ID_AMR_WB;
}

bool scanForChange(const PacketReader& original) {
  const BlockingScope longScan;
  const auto reader = original.reopen();
  reader->select(StreamKind::Audio);
  const int rate = reader->audioStart().format.sampleRate;
  const PacketPtr packet = makePacket();
  std::int64_t link = 0;
  int linkRate = 0;  // In the headers of HE-AAC it is half the true one.
  int others = 0;
  while (others < kMinPartPackets && reader->read(*packet)) {
    const AudioStart& start = reader->audioStart();
    if (start.format.sampleRate != rate) return true;
    if (std::exchange(link, reader->containerOffset()) != link) linkRate = 0;
    if (!statesRateInEachPacket(*reader)) continue;
    const int stated = headerSampleRate(start.codec->codec_id, *packet)
                           .value_or(reader->stream().codecpar->sample_rate);
    if (linkRate == 0) linkRate = stated;
    others = stated != 0 && stated != linkRate ? others + 1 : 0;
  }
  return others > 0;
}

}  // namespace

int chooseWorkingRate(const PacketReader& reader, int outputRate) {
  const int rate = reader.audioStart().format.sampleRate;
  if (outputRate <= rate) return rate;
  const ByteReader& bytes = reader.bytes();
  const bool chained = reader.notes().isChained() && bytes.seekable();
  const bool isWhole = bytes.seekable() && reader.statedLength().exact;
  const bool mayChain = reader.quirks().signature && !reader.info().video && !reader.isLocal();
  const bool mayWiden =
      rate < kFullRate && !isWhole && (mayChain || statesRateInEachPacket(reader));
  if (!reader.isLocal() || !bytes.seekable()) return mayWiden ? outputRate : rate;
  if (!chained && !mayWiden) return rate;
  if (bytes.size().value_or(0) > kMaxScanBytes) return rate < kFullRate ? outputRate : rate;

  if (!reader.notes().rateChanges()) reader.notes().setRateChanges(scanForChange(reader));
  return reader.notes().rateChanges().value_or(false) ? outputRate : rate;
}

}  // namespace playclock
