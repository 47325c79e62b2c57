#include "decode/chain_signs.h"

extern "C" {
#include <libavutil/crc.h>
#include <libavutil/intreadwrite.h>
}

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <string_view>

namespace playclock {
namespace {

constexpr std::size_t kPageHeaderBytes = 27;
constexpr std::int64_t kMaxPageBytes = 65'307;
constexpr std::size_t kBlockHeaderBytes = 24;
constexpr std::size_t kFirstWindowBytes = 8 << 10;
constexpr std::size_t kMaxWindowBytes = 1 << 20;

/// Calls `visit` on the bytes from each `mark` that has at least `needed` of them.
template <typename Visit>
void forEachMark(std::span<const std::uint8_t> bytes, std::string_view mark, std::size_t needed,
                 Visit visit) {
  const std::string_view text(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  for (std::size_t at = text.find(mark); at != std::string_view::npos && at + needed <= text.size();
       at = text.find(mark, at + 1)) {
    visit(bytes.subspan(at));
  }
}

/// The frames that a block holds.
struct Block {
  std::int64_t first = 0;
  std::int64_t count = 0;
};

/// The FLAC frame whose header is at the start of `bytes`, if it is of the same stream as `model`.
std::optional<Block> flacFrame(std::span<const std::uint8_t> bytes,
                               std::span<const std::uint8_t> model, std::int64_t usualCount) {
  if (bytes[1] != model[1] || ((bytes[2] ^ model[2]) & 0x0f) != 0 ||
      ((bytes[3] ^ model[3]) & 0x0f) != 0) {
    return std::nullopt;
  }
  // The number is coded as UTF-8 is.
  const int ones = std::countl_one(bytes[4]);
  if (ones == 1 || ones == 8) return std::nullopt;
  Block block{.first = bytes[4] & (0x7f >> ones)};
  std::size_t at = 5;
  for (int i = 1; i < ones; ++i) block.first = block.first << 6 | (bytes[at++] & 0x3f);
  if ((bytes[1] & 1) == 0) block.first *= usualCount;

  const int sizeCode = bytes[2] >> 4;
  if (sizeCode == 6 || sizeCode == 7) {
    block.count = 1 + (sizeCode == 6 ? bytes[at] : AV_RB16(&bytes[at]));
    at += sizeCode == 6 ? 1 : 2;
  } else {
    block.count = sizeCode == 1 ? 192 : (sizeCode < 6 ? 144 : 1) << sizeCode;
  }
  const int rateCode = bytes[2] & 0x0f;
  if (rateCode >= 12) at += rateCode == 12 ? 1 : 2;
  if (av_crc(av_crc_get_table(AV_CRC_8_ATM), 0, bytes.data(), at + 1) != 0) return std::nullopt;
  return block;
}

/// Finds the blocks of one FLAC or WavPack stream anywhere in a file.
class BlockFinder {
 public:
  BlockFinder(ByteInput& input, Signature format, std::int64_t start)
      : input_(input),
        format_(format),
        start_(start),
        model_(input.peekAt(start, kBlockHeaderBytes)) {
    model_.resize(kBlockHeaderBytes);
    if (format == Signature::Flac)
      usualCount_ = flacFrame(model_, model_, 0).value_or(Block()).count;
  }

  /// The last block that begins before that offset.
  std::optional<Block> before(std::int64_t offset) {
    std::optional<Block> last;
    for (std::size_t size = kFirstWindowBytes; !last && size <= kMaxWindowBytes; size *= 2) {
      const std::int64_t from = std::max(start_, offset - static_cast<std::int64_t>(size));
      auto bytes = input_.peekAt(from, static_cast<std::size_t>(offset - from));
      bytes.resize(bytes.size() + kBlockHeaderBytes);
      const bool flac = format_ == Signature::Flac;
      forEachMark(bytes, flac ? "\xff" : "wvpk", kBlockHeaderBytes, [&](auto header) {
        const auto block = flac ? flacFrame(header, model_, usualCount_)
                                : Block{AV_RL32(&header[16]), AV_RL32(&header[20])};
        if (block && block->count > 0) last = block;
      });
      if (from == start_) break;
    }
    return last;
  }

 private:
  ByteInput& input_;
  Signature format_;
  std::int64_t start_;
  std::vector<std::uint8_t> model_;
  std::int64_t usualCount_ = 0;
};

}  // namespace

bool oggLooksChained(ByteInput& input, int places) {
  const std::int64_t start = input.start();
  const std::int64_t size = input.size().value_or(0);
  std::optional<std::pair<std::uint32_t, std::uint32_t>> previous;
  bool chained = false;
  std::int64_t seenUpTo = 0;
  for (int place = 0; place <= places && !chained; ++place) {
    const std::int64_t end =
        place == 0 ? std::int64_t{kPageHeaderBytes} : size - size / places * (places - place);
    const std::int64_t from = std::max(seenUpTo, end - kMaxPageBytes);
    if (end <= from) continue;
    const auto bytes = input.peekAt(start + from, static_cast<std::size_t>(end - from));
    forEachMark(bytes, {"OggS\0", 5}, kPageHeaderBytes, [&](auto page) {
      // Links may share a serial number, but then their page numbers start again.
      const std::uint32_t serial = AV_RL32(&page[14]);
      const std::uint32_t sequence = AV_RL32(&page[18]);
      if (previous && (serial != previous->first || sequence < previous->second)) chained = true;
      previous = {serial, sequence};
    });
    seenUpTo = end;
  }
  return chained;
}

bool numberingIsBroken(ByteInput& input, Signature format, std::int64_t readerOffset,
                       std::int64_t frames) {
  // Unevenly spaced, so that copies of one file do not fall in step with them.
  constexpr std::array kPlaces{0.13, 0.37, 0.61, 0.83};
  constexpr double kMaxSkew = 0.3;
  const std::int64_t bytes = input.reader().size().value_or(0) - readerOffset;
  if (bytes <= 0) return false;
  BlockFinder finder(input, format, readerOffset);
  const auto last = finder.before(readerOffset + bytes);
  if (!last || last->first + last->count != frames) return true;
  std::int64_t reached = 0;
  for (const double place : kPlaces) {
    const auto block =
        finder.before(readerOffset + std::llround(place * static_cast<double>(bytes)));
    if (!block || block->first < reached) return true;
    reached = block->first;
    if (std::abs(static_cast<double>(reached) / static_cast<double>(frames) - place) > kMaxSkew) {
      return true;
    }
  }
  return false;
}

}  // namespace playclock
