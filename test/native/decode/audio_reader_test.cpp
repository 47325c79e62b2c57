#include "decode/audio_reader.h"

#include <doctest/doctest.h>

#include <bit>
#include <cmath>

#include "decode/memory_source.h"

namespace playclock::test {
namespace {

constexpr int kRate = 8'000;

/// The left sample of a frame, which names it within eight seconds. The right one is its negative.
int leftOf(std::int64_t frame) { return static_cast<int>(frame % 65'521) - 32'760; }

Bytes pcm(std::int64_t frames) {
  Bytes bytes;
  for (std::int64_t frame = 0; frame < frames; ++frame) {
    append(bytes, static_cast<std::uint16_t>(leftOf(frame)), 2);
    append(bytes, static_cast<std::uint16_t>(-leftOf(frame)), 2);
  }
  return bytes;
}

std::shared_ptr<MemorySource> wavOf(const Bytes& data, unsigned formatTag = 1, unsigned bits = 16) {
  auto source = std::make_shared<MemorySource>();
  Bytes& bytes = source->bytes;
  append(bytes, "RIFF");
  append(bytes, 36 + data.size(), 4);
  append(bytes, "WAVEfmt ");
  append(bytes, 16, 4);
  append(bytes, formatTag, 2);
  append(bytes, 2, 2);
  append(bytes, kRate, 4);
  append(bytes, kRate * bits / 4, 4);
  append(bytes, bits / 4, 2);
  append(bytes, bits, 2);
  append(bytes, "data");
  append(bytes, data.size(), 4);
  bytes.insert(bytes.end(), data.begin(), data.end());
  return source;
}

std::shared_ptr<MemorySource> rawOf(std::int64_t frames) {
  auto source = std::make_shared<MemorySource>();
  source->bytes = pcm(frames);
  source->raw = {"s16le", kRate, 2};
  source->seekable = false;
  return source;
}

AudioReader open(const std::shared_ptr<Source>& source, const CancelToken& cancel = {}) {
  return AudioReader(std::make_unique<Demuxer>(source, cancel));
}

/// Reads once, and returns how many frames came, or -1 if they are not those from `from` on.
std::int64_t readFrom(AudioReader& reader, std::int64_t from, std::size_t frames) {
  std::vector<float> samples(frames * 2);
  const std::size_t count = reader.read(samples);
  for (std::size_t i = 0; i < count; ++i) {
    const float left = static_cast<float>(leftOf(from + static_cast<std::int64_t>(i))) / 32'768;
    if (samples[2 * i] != left || samples[2 * i + 1] != -left) return -1;
  }
  return static_cast<std::int64_t>(count);
}

template <typename Action>
std::optional<ErrorKind> failureOf(Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error.kind();
  }
  return std::nullopt;
}

TEST_CASE("audio reader: short reads give the same samples") {
  const auto source = wavOf(pcm(5'000));
  source->maxRead = 7;
  AudioReader reader = open(source);
  CHECK(reader.length() == 5'000);
  CHECK(readFrom(reader, 0, 6'000) == 5'000);
  CHECK(readFrom(reader, 5'000, 10) == 0);
}

TEST_CASE("audio reader: a far seek reads little, and seeks clamp to both ends") {
  const auto source = wavOf(pcm(400'000));
  AudioReader reader = open(source);
  CHECK(reader.seek(333'333) == 333'333);
  CHECK(readFrom(reader, 333'333, 100) == 100);
  CHECK(source->bytesRead < source->bytes.size() / 4);
  CHECK(reader.seek(std::numeric_limits<std::int64_t>::max()) == 400'000);
  CHECK(readFrom(reader, 0, 100) == 0);
  CHECK(reader.seek(-5) == 0);
  CHECK(readFrom(reader, 0, 100) == 100);
}

TEST_CASE("audio reader: a lost connection is an error and not the end") {
  const auto source = wavOf(pcm(100'000));
  source->available = 200'000;
  AudioReader reader = open(source);
  CHECK(failureOf([&] {
          while (readFrom(reader, reader.position(), 1'000) > 0) continue;
        }) == ErrorKind::Connection);
}

TEST_CASE("audio reader: cancelling stops a read") {
  const CancelToken cancel;
  AudioReader reader = open(wavOf(pcm(100'000)), cancel);
  cancel.cancel();
  CHECK(failureOf([&] { readFrom(reader, 0, 100'000); }) == ErrorKind::Cancelled);
}

TEST_CASE("audio reader: an unseekable source goes forward, and refuses to go back") {
  const auto source = wavOf(pcm(200'000));
  source->seekable = false;
  AudioReader reader = open(source);
  CHECK(reader.seek(150'000) == 150'000);
  CHECK(failureOf([&] { reader.seek(10); }) == ErrorKind::Unsupported);
  CHECK(readFrom(reader, 150'000, 20'000) == 20'000);
  CHECK(reader.seek(190'000) == 190'000);
  CHECK(readFrom(reader, 190'000, 20'000) == 10'000);
}

TEST_CASE("audio reader: an unseekable source goes back as far as it holds the bytes") {
  for (const auto& source : {wavOf(pcm(400'000)), rawOf(400'000)}) {
    source->seekable = false;
    source->held = 400'000;
    AudioReader reader = open(source);
    CHECK(readFrom(reader, 0, 300'000) == 300'000);
    CHECK(reader.seek(290'001) == 290'001);
    CHECK(readFrom(reader, 290'001, 200'000) == 109'999);
  }
}

TEST_CASE("audio reader: raw PCM opens with no bytes, and gives each whole frame as it comes") {
  const auto source = rawOf(1'000);
  source->available = 0;
  AudioReader reader = open(source);
  CHECK(reader.wouldBlock());
  source->available = 4 * 3 + 1;
  CHECK(readFrom(reader, 0, 100) == 3);
  source->available = std::size_t{4} * 10;
  CHECK(readFrom(reader, 3, 100) == 7);
  CHECK_FALSE(reader.length());
  source->available = MemorySource::kAll;
  CHECK(readFrom(reader, 10, 2'000) == 990);
  CHECK(reader.length() == 1'000);
}

TEST_CASE("audio reader: a seek in a live source renumbers it and never waits") {
  const auto source = rawOf(1'000);
  source->live = true;
  source->available = std::size_t{4} * 100;
  AudioReader reader = open(source);
  CHECK(reader.seek(40) == 40);
  CHECK(readFrom(reader, 40, 10) == 10);
  CHECK(reader.seek(500'000) == 500'000);
  source->available = std::size_t{4} * 200;
  CHECK(readFrom(reader, 100, 50) == 50);
  CHECK(reader.position() == 500'050);
  CHECK(reader.seek(0) == 0);
  CHECK(readFrom(reader, 150, 50) == 50);
}

TEST_CASE("audio reader: a source that seeks by time is exact from the start of an excerpt") {
  const auto source = rawOf(std::int64_t{60} * kRate);
  source->seeksByTime = true;
  AudioReader reader = open(source);
  CHECK(reader.info().seekable);
  for (const std::int64_t frame : {400'123, 80'000, 17, 479'950}) {
    CHECK(reader.seek(frame) == frame);
    CHECK(readFrom(reader, frame, 50) == 50);
  }
  CHECK(source->bytesRead < source->bytes.size() / 4);
  CHECK(reader.seek(9'000'000) == 60 * kRate);
}

TEST_CASE("audio reader: samples that are not finite become silence") {
  Bytes data;
  for (const float sample : {0.5F, NAN, INFINITY, -2.0F}) {
    append(data, std::bit_cast<std::uint32_t>(sample), 4);
  }
  AudioReader reader = open(wavOf(data, 3, 32));
  std::vector<float> samples(4);
  CHECK(reader.read(samples) == 2);
  CHECK(samples == std::vector{0.5F, 0.0F, 0.0F, -2.0F});
}

TEST_CASE("audio reader: a header with no samples is sound of no length") {
  AudioReader reader = open(wavOf({}));
  CHECK(readFrom(reader, 0, 10) == 0);
  CHECK(reader.length() == 0);
  CHECK(reader.seek(100) == 0);
}

}  // namespace
}  // namespace playclock::test
