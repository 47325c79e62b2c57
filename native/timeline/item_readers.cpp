#include "timeline/item_readers.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "source/source.h"
#include "timeline/open_item.h"
#include "timeline/timeline.h"

namespace playclock {
namespace {

/// Two sides of a crossfade, and the one that follows.
constexpr std::size_t kMaxReaders = 3;
/// A looped clip up to this long is kept decoded, as rewinding it would cost more than playing it.
constexpr std::int64_t kMaxHeldFrames = 16'384;
/// After an edit or a change of rate, a voice asks again for the sound that it had read ahead. A
/// source that cannot go back gives silence for that long, and media time stays true.
constexpr std::int64_t kMaxLostSeconds = 2;

}  // namespace

/// One open item. Frames count from the start of its sound.
class ItemReaders::Reader {
 public:
  Reader(std::unique_ptr<OpenItem> opened, int channels, const CancelToken& cancel)
      : opened_(std::move(opened)),
        link_(cancel, opened_->cancel),
        sound_(*opened_->sound),
        channels_(static_cast<std::size_t>(channels)),
        next_(sound_.position()) {
    sound_.mixTo(channels);
  }

  [[nodiscard]] bool reads(const Play& play) const { return opened_->spec == play.item; }
  [[nodiscard]] bool canRewind() const { return !held_.empty() || opened_->info->seekable; }

  std::span<const float> peekHeld() { return sound_.peekHeld(); }

  /// Gives the length each time that it becomes known or changes, and `kOpenEnd` if it no longer
  /// is.
  std::optional<std::int64_t> takeLength() {
    const auto length = sound_.length();
    if (std::exchange(reportedLength_, length) == length) return std::nullopt;
    return length.value_or(kOpenEnd);
  }

  /// Has a broadcast give each frame at its own time, where it would carry on from what it has.
  void keepToTime() { keepsToTime_ = true; }

  void hold(std::int64_t from, std::int64_t frames) {
    if (!held_.empty()) return;
    std::vector<float> clip(static_cast<std::size_t>(frames) * channels_);
    std::size_t filled = 0;
    while (filled * channels_ < clip.size()) {
      const std::size_t got = read(from + static_cast<std::int64_t>(filled),
                                   std::span(clip).subspan(filled * channels_));
      if (got == 0) break;
      filled += got;
    }
    held_ = std::move(clip);
    heldFrom_ = from;
  }

  std::size_t read(std::int64_t frame, std::span<float> samples) {
    if (!held_.empty()) {
      const std::size_t offset =
          std::min(static_cast<std::size_t>(frame - heldFrom_) * channels_, held_.size());
      const std::size_t count = std::min(samples.size(), held_.size() - offset);
      std::copy_n(held_.data() + offset, count, samples.data());
      return count / channels_;
    }
    if (keepsToTime_) {
      if (samples.empty() || !discardUpTo(frame, samples)) return 0;
    } else if (frame != next_ && frame != silentAt_ && !seek(frame)) {
      return 0;
    }
    if (frame < next_) {
      const auto frames =
          std::min(samples.size() / channels_, static_cast<std::size_t>(next_ - frame));
      std::fill_n(samples.data(), frames * channels_, 0.0F);
      silentAt_ = frame + static_cast<std::int64_t>(frames);
      return frames;
    }
    silentAt_.reset();
    const std::size_t frames = samples.empty() ? 0 : sound_.read(samples);
    next_ += static_cast<std::int64_t>(frames);
    return frames;
  }

  std::int64_t pass = 0;
  bool used = false;

 private:
  bool discardUpTo(std::int64_t frame, std::span<float> scratch) {
    while (next_ < frame) {
      const std::size_t wanted = static_cast<std::size_t>(frame - next_) * channels_;
      const std::size_t frames = sound_.read(scratch.first(std::min(scratch.size(), wanted)));
      if (frames == 0) return false;
      next_ += static_cast<std::int64_t>(frames);
    }
    return true;
  }

  /// Returns false if the sound ends before `frame`.
  bool seek(std::int64_t frame) {
    silentAt_.reset();
    const auto length = sound_.length();
    if (length && frame >= *length) return false;
    try {
      const std::int64_t landed = sound_.seek(frame);
      // A live source carries on from what it has, wherever that is.
      next_ = sound_.length() ? landed : frame;
      return next_ >= frame;
    } catch (const Error& error) {
      const std::int64_t lost = next_ - frame;
      const bool brief = lost > 0 && lost <= kMaxLostSeconds * sound_.format().sampleRate;
      if (error.kind() != ErrorKind::Unsupported || !brief) throw;
      return true;
    }
  }

  const std::unique_ptr<OpenItem> opened_;
  const CancelLink link_;
  AudioReader& sound_;
  const std::size_t channels_;
  std::int64_t next_;
  std::optional<std::int64_t> silentAt_;
  std::optional<std::int64_t> reportedLength_;
  std::vector<float> held_;
  std::int64_t heldFrom_ = 0;
  bool keepsToTime_ = false;
};

ItemReaders::ItemReaders(Timeline& timeline, int channels, CancelToken cancel)
    : timeline_(timeline), channels_(channels), cancel_(std::move(cancel)) {}

ItemReaders::~ItemReaders() = default;

std::size_t ItemReaders::read(const Play& play, std::int64_t frame, std::span<float> samples) {
  const std::int64_t in = ticksToFrames(play.inTicks, play.sampleRate);
  const auto upTo = [&](std::int64_t end) {
    const auto channels = static_cast<std::size_t>(channels_);
    return std::min(samples.size() / channels, static_cast<std::size_t>(end - frame)) * channels;
  };
  if (play.blankFromTicks != kOpenEnd) {
    const std::int64_t end = ticksToFrames(play.blankFromTicks - play.startTicks, play.sampleRate);
    if (frame >= end) return 0;
    samples = samples.first(upTo(end));
  }
  if (in + frame < 0) {
    std::fill_n(samples.data(), upTo(-in), 0.0F);
    return upTo(-in) / static_cast<std::size_t>(channels_);
  }
  std::size_t frames = 0;
  try {
    Reader& reader = readerFor(play);
    if (play.isTuned) {
      reader.keepToTime();
    } else if (play.pass > 0 && play.endTicks != kOpenEnd && !play.failed) {
      const std::int64_t length = ticksToFrames(play.endTicks - play.startTicks, play.sampleRate);
      if (length <= kMaxHeldFrames) reader.hold(in, length);
    }
    frames = reader.read(in + frame, samples);
    if (const auto length = reader.takeLength()) timeline_.reportSoundLength(play, *length);
  } catch (const Error& error) {
    std::erase_if(readers_, [&](const auto& reader) { return reader->reads(play); });
    cancel_.throwIfCancelled();
    timeline_.reportSoundFailure(play, frame, error);
    return 0;
  }
  lastGain_ = play.gain;
  if (play.gain != 1) {
    const float gain = play.gain;
    for (float& sample : samples.first(frames * static_cast<std::size_t>(channels_)))
      sample *= gain;
  }
  return frames;
}

std::span<const float> ItemReaders::peekHeld() {
  held_.clear();
  if (readers_.empty()) return {};
  for (const float sample : readers_.back()->peekHeld()) held_.push_back(sample * lastGain_);
  return held_;
}

ItemReaders::Reader& ItemReaders::readerFor(const Play& play) {
  const auto find = [&](const auto& suits) {
    return std::find_if(readers_.begin(), readers_.end(),
                        [&](const auto& reader) { return reader->reads(play) && suits(*reader); });
  };
  auto found = find([&](const Reader& reader) { return reader.pass == play.pass; });
  if (found == readers_.end()) {
    // A clip that crossfades into itself needs the reader of the pass before for a while yet.
    const bool overlaps = timeline_.options().crossfadeNanos > 0;
    found = find([&](const Reader& reader) {
      return reader.canRewind() && !(overlaps && std::abs(reader.pass - play.pass) == 1);
    });
    // Going back in a download can mean a new request, which a prepared item has made already.
    const bool rewinds = found != readers_.end() && play.item->source->isLocal();
    auto prepared = rewinds ? nullptr : timeline_.takePrepared(play, cancel_);
    if (prepared || found == readers_.end()) {
      if (!overlaps) std::erase_if(readers_, [&](const auto& other) { return other->reads(play); });
      add(play, std::move(prepared));
      found = readers_.end() - 1;
    }
  }
  std::rotate(found, found + 1, readers_.end());
  Reader& reader = *readers_.back();
  reader.pass = play.pass;
  reader.used = true;
  return reader;
}

void ItemReaders::add(const Play& play, std::unique_ptr<OpenItem> opened) {
  if (readers_.size() == kMaxReaders) readers_.erase(readers_.begin());
  if (!opened) {
    opened = std::make_unique<OpenItem>();
    opened->spec = play.item;
    const CancelLink link(cancel_, opened->cancel);
    opened->open(false, timeline_.options().outputRate);
  }
  if (!opened->sound || opened->sound->format().sampleRate != play.sampleRate) {
    throw Error(ErrorKind::Changed,
                play.item->source->name() + " has changed its format since it was first opened");
  }
  readers_.push_back(std::make_unique<Reader>(std::move(opened), channels_, cancel_));
}

void ItemReaders::closeOneWay() {
  std::erase_if(readers_, [](const auto& reader) { return !reader->canRewind(); });
}

void ItemReaders::closeIdle() {
  std::erase_if(readers_, [](const auto& reader) { return !std::exchange(reader->used, false); });
}

}  // namespace playclock
