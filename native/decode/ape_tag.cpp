#include "decode/ape_tag.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <algorithm>
#include <charconv>
#include <string>
#include <string_view>

#include "decode/limits.h"

namespace playclock {
namespace {

constexpr std::int64_t kFooterBytes = 32;
constexpr std::int64_t kId3v1Bytes = 128;
constexpr std::int64_t kLyricsFooterBytes = 15;
constexpr std::int64_t kItemHeaderBytes = 8;
constexpr std::size_t kMaxKeyBytes = 256;
constexpr std::uint32_t kHasHeaderFlag = 1U << 31;
constexpr std::uint32_t kNotTextFlags = 6;

std::string textAt(ByteInput& input, std::int64_t offset, std::int64_t count) {
  if (offset < input.start()) return "";
  const auto bytes = input.peekAt(offset, static_cast<std::size_t>(count));
  return {bytes.begin(), bytes.end()};
}

/// Where the tags begin that may come after an APEv2 tag: Lyrics3, and then ID3v1.
std::int64_t beforeLaterTags(ByteInput& input, std::int64_t end) {
  if (textAt(input, end - kId3v1Bytes, 3) != "TAG") return end;
  end -= kId3v1Bytes;
  const std::string footer = textAt(input, end - kLyricsFooterBytes, kLyricsFooterBytes);
  if (!footer.ends_with("LYRICS200")) return end;
  unsigned size = 0;
  std::from_chars(footer.data(), footer.data() + 6, size);
  return end - kLyricsFooterBytes - size;
}

}  // namespace

std::optional<std::int64_t> readApeTag(ByteInput& input, AVDictionary** metadata) {
  std::int64_t end = input.start() + input.size().value_or(0);
  std::string footer = textAt(input, end - kFooterBytes, kFooterBytes);
  if (!footer.starts_with("APETAGEX")) {
    end = beforeLaterTags(input, end);
    footer = textAt(input, end - kFooterBytes, kFooterBytes);
  }
  if (std::ssize(footer) < kFooterBytes || !footer.starts_with("APETAGEX")) return std::nullopt;
  const std::int64_t first = end - AV_RL32(&footer[12]);
  const std::int64_t start =
      first - ((AV_RL32(&footer[20]) & kHasHeaderFlag) != 0 ? kFooterBytes : 0);
  if (start < input.start()) return std::nullopt;

  end -= kFooterBytes;
  const std::size_t items = std::min<std::size_t>(AV_RL32(&footer[16]), limits::kMaxTags);
  std::int64_t at = first;
  for (std::size_t item = 0; item < items && at + kItemHeaderBytes < end; ++item) {
    const std::string head = textAt(input, at, kItemHeaderBytes + kMaxKeyBytes);
    const std::size_t keyEnd = head.find('\0', kItemHeaderBytes);
    if (keyEnd == std::string::npos) break;
    const std::int64_t valueAt = at + static_cast<std::int64_t>(keyEnd) + 1;
    const std::int64_t size = AV_RL32(head.data());
    at = valueAt + size;
    if (at > end || (AV_RL32(&head[4]) & kNotTextFlags) != 0) continue;
    const std::string value =
        textAt(input, valueAt, std::min<std::int64_t>(size, limits::kMaxTagBytes));
    av_dict_set(metadata, &head[kItemHeaderBytes], value.c_str(), AV_DICT_DONT_OVERWRITE);
  }
  return start;
}

}  // namespace playclock
