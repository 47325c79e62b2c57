#include "decode/demuxer.h"

#include <limits>

#include "core/error.h"
#include "core/pool.h"
#include "decode/key_packets.h"
#include "decode/packet_reader.h"
#include "decode/sample_reader.h"

namespace playclock {
namespace {

/// Finds where each stream really ends, and leaves that in the source's notes.
void measureEnds(PacketReader& first, const std::shared_ptr<Source>& source,
                 const CancelToken& cancel) {
  const MediaInfo info = first.info();
  SourceNotes& notes = first.notes();
  const bool sound = info.audio && info.audio->decodable && !notes.ends().audioFrames;
  if (sound) {
    // The length is by definition where a reader stops, so let one find it.
    SampleReader samples(first);
    notes.setAudioEnd(samples.seek(std::numeric_limits<std::int64_t>::max()));
  }
  const bool stated = info.durationIsExact && first.quirks().length == LengthRecord::SampleTable;
  if (info.video && !info.video->still && !stated && !notes.ends().videoNanos) {
    std::optional<PacketReader> second;
    if (sound) second.emplace(source, cancel);
    notes.setVideoEnd(KeyPackets(second ? *second : first, StreamKind::Video).findEnd());
  }
  first.refreshDuration();
}

}  // namespace

Demuxer::Demuxer(const std::shared_ptr<Source>& source, const CancelToken& cancel)
    : packets_(std::make_unique<PacketReader>(source, cancel)) {
  const MediaInfo& info = packets_->info();
  // Matroska states a rounded length with the encoder's delay in it. Sound alone may be looped or
  // joined, so it is worth a look at the last cluster before anybody asks.
  if (info.durationIsExact || info.video || !info.durationNanos || !source->isLocal() ||
      packets_->quirks().length != LengthRecord::LastCluster) {
    return;
  }
  PacketReader tail(source, cancel);
  tail.select(StreamKind::Audio);
  if (!tail.hasIndex()) return;
  measureEnds(tail, source, cancel);
  packets_->refreshDuration();
}

Demuxer::~Demuxer() = default;

const MediaInfo& Demuxer::info() const { return packets_->info(); }
std::string Demuxer::name() const { return packets_->name(); }

void Demuxer::select(int streamIndex) {
  const auto is = [&](const std::optional<StreamInfo>& stream) {
    return stream && stream->index == streamIndex;
  };
  if (!is(info().video) && !is(info().audio)) {
    throw Error(ErrorKind::Internal, "Stream " + std::to_string(streamIndex) + " of " + name() +
                                         " is not one that plays");
  }
  keys_ = std::make_unique<KeyPackets>(*packets_,
                                       is(info().video) ? StreamKind::Video : StreamKind::Audio);
}

const AVStream& Demuxer::stream() const { return packets_->stream(); }
bool Demuxer::read(AVPacket& packet) { return keys_->read(packet); }
bool Demuxer::wouldBlock() const { return packets_->wouldBlock(); }
void Demuxer::seek(std::int64_t mediaNanos) { keys_->seek(mediaNanos); }

std::int64_t Demuxer::toMediaNanos(std::int64_t timestamp) const {
  return packets_->toMediaNanos(timestamp);
}

MediaInfo measureMedia(const std::shared_ptr<Source>& source, const CancelToken& cancel) {
  const BlockingScope longScan;
  PacketReader reader(source, cancel);
  if (!reader.info().live) measureEnds(reader, source, cancel);
  return reader.info();
}

MediaInfo probeMedia(const std::shared_ptr<Source>& source, const CancelToken& cancel) {
  const BlockingScope longScan;
  PacketReader reader(source, cancel);
  if (source->isLocal() && reader.canJump()) measureEnds(reader, source, cancel);
  return reader.info();
}

}  // namespace playclock
