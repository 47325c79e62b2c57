#include "decode/audio_reader.h"

#include "core/error.h"
#include "decode/sample_reader.h"

namespace playclock {

AudioReader::AudioReader(std::unique_ptr<Demuxer> demuxer) : demuxer_(std::move(demuxer)) {
  if (!info().audio) {
    throw Error(ErrorKind::NotMedia, "Cannot play " + demuxer_->name() + ": it has no audio");
  }
  samples_ = std::make_unique<SampleReader>(*demuxer_->packets_);
}

AudioReader::~AudioReader() = default;

const MediaInfo& AudioReader::info() const { return demuxer_->info(); }
PcmFormat AudioReader::format() const { return samples_->format(); }
const ChannelLayout& AudioReader::layout() const { return samples_->layout(); }
std::size_t AudioReader::read(std::span<float> samples) { return samples_->read(samples); }
bool AudioReader::wouldBlock() const { return samples_->wouldBlock(); }
std::int64_t AudioReader::seek(std::int64_t frame) { return samples_->seek(frame); }
std::int64_t AudioReader::position() const { return samples_->position(); }
std::optional<std::int64_t> AudioReader::length() const { return samples_->length(); }

}  // namespace playclock
