#include "decode/audio_reader.h"

#include "core/error.h"
#include "decode/sample_reader.h"
#include "decode/working_rate.h"

namespace playclock {

AudioReader::AudioReader(std::unique_ptr<Demuxer> demuxer, int outputRate)
    : demuxer_(std::move(demuxer)) {
  if (!info().audio) {
    throw Error(ErrorKind::NotMedia, "Cannot play " + demuxer_->name() + ": it has no audio");
  }
  PacketReader& packets = *demuxer_->packets_;
  samples_ = std::make_unique<SampleReader>(packets, chooseWorkingRate(packets, outputRate));
}

AudioReader::~AudioReader() = default;

const MediaInfo& AudioReader::info() const { return demuxer_->info(); }
PcmFormat AudioReader::format() const { return samples_->format(); }
void AudioReader::mixTo(int channels) { samples_->mixTo(channels); }
std::size_t AudioReader::read(std::span<float> samples) { return samples_->read(samples); }
std::span<const float> AudioReader::peekHeld() { return samples_->peekHeld(); }
bool AudioReader::wouldBlock() const { return samples_->wouldBlock(); }
std::int64_t AudioReader::seek(std::int64_t frame) { return samples_->seek(frame); }
std::int64_t AudioReader::position() const { return samples_->position(); }
std::optional<std::int64_t> AudioReader::length() const { return samples_->length(); }

}  // namespace playclock
