#pragma once

#include <algorithm>
#include <atomic>
#include <cstring>
#include <random>
#include <vector>

#include "source/source.h"
#include "timeline/timeline.h"

namespace playclock::timeline_test {

using Samples = std::vector<float>;
constexpr PcmFormat kOutput{48'000, 1};

/// Mono samples in memory, as a source that counts how often it is opened.
class Clip final : public Source {
 public:
  Clip(Samples samples, int sampleRate) : samples_(std::move(samples)), sampleRate_(sampleRate) {}

  std::unique_ptr<ByteReader> open(const CancelToken& /*cancel*/) override {
    ++opens;
    if (missing) throw Error(ErrorKind::Unreadable, "the clip has gone");
    return std::make_unique<Reader>(*this);
  }
  [[nodiscard]] std::string name() const override { return "clip"; }
  [[nodiscard]] bool isLocal() const override { return true; }

  std::atomic<int> opens = 0;
  std::atomic<bool> missing = false;

 private:
  class Reader final : public ByteReader {
   public:
    explicit Reader(const Clip& clip)
        : bytes_(std::as_bytes(std::span(clip.samples_))), sampleRate_(clip.sampleRate_) {}

    std::size_t read(std::span<std::uint8_t> into) override {
      const auto rest = bytes_.subspan(std::min(offset_, bytes_.size()));
      const std::size_t count = std::min(into.size(), rest.size());
      std::memcpy(into.data(), rest.data(), count);
      offset_ += count;
      return count;
    }
    void seek(std::int64_t offset) override { offset_ = static_cast<std::size_t>(offset); }
    [[nodiscard]] std::optional<std::int64_t> size() const override { return std::ssize(bytes_); }
    [[nodiscard]] bool seekable() const override { return true; }
    [[nodiscard]] std::optional<RawPcmFormat> rawFormat() const override {
      return RawPcmFormat{"f32le", sampleRate_, 1};
    }

   private:
    std::span<const std::byte> bytes_;
    int sampleRate_;
    std::size_t offset_ = 0;
  };

  const Samples samples_;
  const int sampleRate_;
};

/// Random numbers that are the same on every run.
inline std::mt19937 seeded(unsigned seed) { return std::mt19937(seed); }

inline Samples noise(std::size_t frames, unsigned seed) {
  auto random = seeded(seed);
  Samples samples(frames);
  for (float& sample : samples) sample = static_cast<float>(random() % 2'001) / 4'000 - 0.25F;
  return samples;
}

inline ItemSpec itemOf(std::shared_ptr<Source> source) {
  static std::atomic<std::int64_t> lastId = 0;
  ItemSpec spec;
  spec.id = ++lastId;
  spec.source = std::move(source);
  return spec;
}

inline ItemSpec itemOf(const Samples& samples, int sampleRate) {
  return itemOf(std::make_shared<Clip>(samples, sampleRate));
}

inline std::shared_ptr<Timeline> playlistOf(std::vector<ItemSpec> items, std::int64_t plays = 1,
                                            std::int64_t crossfadeNanos = 0) {
  TimelineOptions options;
  options.playlist = true;
  options.plays = plays;
  options.crossfadeNanos = crossfadeNanos;
  auto timeline = std::make_shared<Timeline>(std::move(items), options);
  timeline->realize();
  return timeline;
}

/// Reads to the end, or `most` frames, at most `step` at a time.
inline Samples drain(PcmStream& stream, std::size_t step = 4'096, std::size_t most = 10'000'000) {
  Samples all;
  Samples buffer(step);
  while (all.size() < most) {
    const std::size_t frames =
        stream.read(std::span(buffer).first(std::min(step, most - all.size())));
    if (frames == 0) break;
    all.insert(all.end(), buffer.data(), buffer.data() + frames);
  }
  return all;
}

inline Samples render(Timeline& timeline) { return drain(*timeline.openAudio(kOutput, {})); }

/// The first frame at which they differ, or -1.
inline std::int64_t firstDifference(std::span<const float> a, std::span<const float> b) {
  const auto [left, right] = std::mismatch(a.begin(), a.end(), b.begin(), b.end());
  return left == a.end() && right == b.end() ? -1 : left - a.begin();
}

}  // namespace playclock::timeline_test
