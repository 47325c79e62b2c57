#include "decode/link_finder.h"

#include <algorithm>
#include <utility>

namespace playclock {

LinkFinder::LinkFinder(std::int64_t start, std::optional<Signature> own, Signatures foreign)
    : start_(start), own_(own), wanted_(std::move(foreign)) {
  if (own) wanted_.push_back(*own);
  if (own == Signature::Ogg) wanted_.push_back(Signature::OggPage);
}

bool LinkFinder::beginsLink(Signature signature, std::int64_t offset) const {
  if (signature != own_) return !inHeader_;
  return signature != Signature::Ogg || (firstOrdinaryPage_ && offset > *firstOrdinaryPage_);
}

bool LinkFinder::canSpare(std::size_t bytes, std::int64_t offset) const {
  using enum Signature;
  constexpr std::size_t kMaxSpareBytes = 3;
  // A WAV has an even length, so this byte is the end of a sample.
  if (own_ == Wave) return bytes == 1 && (offset - start_) % 2 != 0;
  const bool framed = own_ == Flac || own_ == Ogg || own_ == Xing || own_ == Matroska;
  return framed && bytes <= kMaxSpareBytes;
}

LinkFinder::Verdict LinkFinder::scan(std::span<const std::uint8_t> bytes, std::int64_t offset,
                                     bool last) {
  auto from = static_cast<std::size_t>(std::max<std::int64_t>(start_ + 1 - offset, 0));
  while (from < bytes.size()) {
    const auto hit = findSignature(bytes.subspan(from), wanted_);
    if (!hit) break;
    const std::size_t index = from + hit->index;
    const std::int64_t at = offset + static_cast<std::int64_t>(index);
    if (hit->partial) {
      if (!last) return {.clear = index};
    } else if (hit->signature == Signature::OggPage) {
      firstOrdinaryPage_ = at;
      std::erase(wanted_, Signature::OggPage);
    } else if (beginsLink(hit->signature, at)) {
      return {.clear = index, .ends = true};
    } else if (hit->signature != own_ && index > 0) {
      return {.clear = index};  // It is part of the header only if FFmpeg asks for it as such.
    }
    from = index + 1;
  }
  return {.clear = bytes.size()};
}

}  // namespace playclock
