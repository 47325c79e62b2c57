#include <doctest/doctest.h>

#include "decode/byte_input.h"
#include "decode/chain_signs.h"
#include "decode/continuity.h"
#include "decode/io_context.h"
#include "decode/limits.h"
#include "decode/memory_source.h"
#include "decode/source_notes.h"
#include "decode/tags.h"

namespace playclock::test {
namespace {

constexpr std::int64_t kSecond = kNanosPerSecond;
constexpr std::int64_t kPacket = 20 * kNanosPerMilli;

TEST_CASE("continuity: time runs on over any number of wraps") {
  Continuity continuity(100 * kSecond, 10 * kSecond);
  for (std::int64_t time = 95 * kSecond; time < 400 * kSecond; time += kSecond) {
    const std::int64_t stamp = time % (100 * kSecond);
    REQUIRE(stamp + continuity.lead(stamp, kSecond) == time);
  }
}

TEST_CASE("continuity: a gap is kept, and a jump either way is closed") {
  Continuity continuity(0, 10 * kSecond);
  CHECK(continuity.lead(0, kPacket) == 0);
  CHECK(continuity.lead(5 * kSecond, kPacket) == 0);
  CHECK(900 * kSecond + continuity.lead(900 * kSecond, kPacket) == 5 * kSecond + kPacket);
  CHECK(kSecond + continuity.lead(kSecond, kPacket) == 5 * kSecond + 2 * kPacket);
}

TEST_CASE("continuity: pictures take the sound's shift, whichever jumps first") {
  Continuity continuity(0, 10 * kSecond);
  continuity.lead(50 * kSecond, kPacket);
  continuity.follow(50 * kSecond, kPacket);
  SUBCASE("pictures first") {
    CHECK(continuity.followerMustWait(kSecond));
    continuity.lead(50 * kSecond + kPacket, kPacket);
    CHECK(continuity.followerMustWait(kSecond));
  }
  SUBCASE("sound first, with a picture from before the jump still to come") {
    continuity.lead(kSecond - kPacket, kPacket);
    CHECK(continuity.follow(50 * kSecond + kPacket, kPacket) == 0);
    CHECK_FALSE(continuity.settledShift());
  }
  const std::int64_t shift = continuity.lead(kSecond, kPacket);
  CHECK(shift == 49 * kSecond + 2 * kPacket);
  CHECK_FALSE(continuity.followerMustWait(kSecond));
  CHECK(continuity.follow(kSecond, kPacket) == shift);
  CHECK(continuity.settledShift() == shift);
}

TEST_CASE("continuity: pictures that pause while the sound goes on keep their time") {
  Continuity continuity(0, 10 * kSecond);
  continuity.follow(0, kPacket);
  for (std::int64_t second = 0; second < 30; ++second) continuity.lead(second * kSecond, kSecond);
  CHECK(continuity.follow(30 * kSecond, kPacket) == 0);
}

Bytes oggLink(std::uint32_t serial) {
  Bytes bytes;
  for (std::uint32_t page = 0; page < 3; ++page) {
    append(bytes, "OggS");
    append(bytes, page == 0 ? 0x200 : 0, 2);
    append(bytes, page, 8);
    append(bytes, serial, 4);
    append(bytes, page, 4);
    append(bytes, "checksum and the payload");
  }
  return bytes;
}

TEST_CASE("byte input: Ogg links are parted at any read size, with no going back") {
  for (std::size_t maxRead = 1; maxRead < 300; ++maxRead) {
    MemorySource source;
    source.seekable = false;
    source.maxRead = maxRead;
    source.bytes = oggLink(1);
    const Bytes second = oggLink(2);
    source.bytes.insert(source.bytes.end(), second.begin(), second.end());
    ByteInput input(source.open({}));
    const auto readLink = [&] {
      input.watchWith(LinkFinder(input.start(), Signature::Ogg));
      Bytes all;
      Bytes block(100);
      while (const auto count = input.read(block))
        all.insert(all.end(), block.data(), block.data() + count);
      return all;
    };
    REQUIRE(readLink() == oggLink(1));
    REQUIRE(input.nextLink() == std::ssize(second));
    input.restartAt(std::ssize(second));
    REQUIRE(readLink() == second);
    REQUIRE_FALSE(input.nextLink());
  }
}

TEST_CASE("byte input: a chain is noticed by its serial or its page numbers") {
  for (const std::uint32_t serial : {1U, 2U}) {
    MemorySource source;
    source.bytes = oggLink(1);
    ByteInput alone(source.open({}));
    CHECK_FALSE(oggLooksChained(alone, 8));
    const Bytes second = oggLink(serial);
    source.bytes.insert(source.bytes.end(), second.begin(), second.end());
    ByteInput chain(source.open({}));
    CHECK(oggLooksChained(chain, 1));
  }
}

TEST_CASE("io context: a confined demuxer can open no file, directly or through another") {
  MemorySource source;
  const IoContext io(std::make_shared<ByteInput>(source.open({})));
  const InputContextPtr context(allocated(avformat_alloc_context()));
  io.confine(*context);
  AVIOContext* opened = nullptr;
  CHECK(context->io_open(context.get(), &opened, "/dev/null", AVIO_FLAG_READ, nullptr) < 0);
  Dictionary inherited;
  inherited.set("protocol_whitelist", context->protocol_whitelist);
  CHECK(avio_open2(&opened, "/dev/null", AVIO_FLAG_READ, nullptr, inherited.address()) < 0);
}

TEST_CASE("seek index: a day of points is thinned, and still spans the day") {
  SeekIndex index;
  for (std::int64_t second = 0; second < 86'400; ++second) {
    index.offer({.mediaNanos = second * kSecond, .offset = second});
  }
  CHECK_FALSE(index.find(-1));
  for (const std::int64_t second : {1'000, 40'000, 86'399}) {
    const SeekIndex::Route route = index.find(second * kSecond).value_or(SeekIndex::Route{});
    CHECK(route.anchor.offset <= second);
    CHECK(route.anchor.offset - route.entry.value_or(SeekPoint{}).offset == 64);
    CHECK(second - route.anchor.offset < 64);
  }
}

TEST_CASE("source notes: readers of one source share them until its size changes") {
  const auto source = std::make_shared<MemorySource>();
  SourceNotes::of(source, 10)->setAudioEnd(5);
  CHECK(SourceNotes::of(source, 10)->ends().audioFrames == 5);
  CHECK_FALSE(SourceNotes::of(std::make_shared<MemorySource>(), 10)->ends().audioFrames);
  CHECK_FALSE(SourceNotes::of(source, 11)->ends().audioFrames);
}

TEST_CASE("tags: text is UTF-8, and is cut between characters") {
  CHECK(toTagText("Björk 音楽") == "Björk 音楽");
  CHECK(toTagText("Bj\xf6rk\x92s \x80") == "Björk’s €");
  std::string lengthy;
  while (lengthy.size() < 2 * limits::kMaxTagBytes) lengthy += "音";
  CHECK(toTagText(lengthy) == lengthy.substr(0, limits::kMaxTagBytes / 3 * 3));
}

}  // namespace
}  // namespace playclock::test
