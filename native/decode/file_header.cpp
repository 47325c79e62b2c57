#include "decode/file_header.h"

#include <algorithm>
#include <array>
#include <bit>
#include <string>
#include <utility>

#include "decode/limits.h"

namespace playclock {
namespace {

// Programs that write to a pipe state a size from here up, which stands for "unknown".
constexpr std::uint64_t kLeastPlaceholder = 0x7f00'0000;
constexpr std::uint64_t kMaxFileBytes = std::uint64_t{1} << 52;

/// The fields of a header by their offsets. Past the end of the input they are zero.
class Fields {
 public:
  Fields(ByteInput& input, std::size_t skip) : input_(input), skip_(skip) {}

  std::string text(std::size_t at, std::size_t count) {
    const auto bytes = input_.peek(skip_ + at, count);
    return {bytes.begin(), bytes.end()};
  }
  std::uint64_t big(std::size_t at, std::size_t count) { return number(text(at, count)); }
  std::uint64_t little(std::size_t at, std::size_t count) {
    std::string bytes = text(at, count);
    std::ranges::reverse(bytes);
    return number(bytes);
  }

  /// The end of `size` bytes from `at`, unless that size is a placeholder.
  [[nodiscard]] std::optional<std::int64_t> endOf(std::size_t at, std::uint64_t size) const {
    if (size == 0 || size > kMaxFileBytes) return std::nullopt;
    const auto end = static_cast<std::int64_t>(skip_ + at + size);
    const bool mayBePlaceholder = size >= kLeastPlaceholder && size <= UINT32_MAX;
    if (mayBePlaceholder && end > input_.size().value_or(0)) return std::nullopt;
    return end;
  }

 private:
  static std::uint64_t number(const std::string& bytes) {
    std::uint64_t value = 0;
    for (const char byte : bytes) value = value << 8 | static_cast<std::uint8_t>(byte);
    return value;
  }

  ByteInput& input_;
  std::size_t skip_;
};

FileHeader ofWave(Fields& fields) {
  constexpr std::uint64_t kExtensibleTag = 0xfffe;
  FileHeader header;
  header.isBigEndianWave = fields.text(0, 4) == "RIFX";
  if (header.isBigEndianWave) return header;
  std::optional<std::uint64_t> longSize;
  for (std::size_t at = 12; at < limits::kMaxFormatProbeBytes;) {
    const std::string name = fields.text(at, 4);
    const std::uint64_t size = fields.little(at + 4, 4);
    at += 8;
    if (name == "ds64") longSize = fields.little(at + 8, 8);
    if (name == "fmt ") header.isExtensibleWave = fields.little(at, 2) == kExtensibleTag;
    if (name == "data") header.end = fields.endOf(at, longSize.value_or(size));
    if (name == "data" || name.size() < 4) break;
    at += size + size % 2;
  }
  return header;
}

std::optional<std::int64_t> endOfCaf(Fields& fields) {
  for (std::size_t at = 8; at < limits::kMaxFormatProbeBytes;) {
    const std::string name = fields.text(at, 4);
    const std::uint64_t size = fields.big(at + 4, 8);
    if (name == "data") return fields.endOf(at + 12, size);
    if (name.size() < 4 || size > limits::kMaxFormatProbeBytes) break;
    at += 12 + size;
  }
  return std::nullopt;
}

std::optional<std::int64_t> endOfMatroska(Fields& fields) {
  std::size_t at = 0;
  std::uint64_t size = 0;
  // The EBML header and then the segment: each has a name of four bytes and a size of one to eight.
  for (const std::uint64_t name : {0x1a45'dfa3U, 0x1853'8067U}) {
    if (size > limits::kMaxFormatProbeBytes) return std::nullopt;
    at += size;
    if (fields.big(at, 4) != name) return std::nullopt;
    const auto first = static_cast<std::uint8_t>(fields.big(at + 4, 1) | 1);
    const auto bytes = static_cast<std::size_t>(std::countl_zero(first)) + 1;
    const std::uint64_t unknown = (std::uint64_t{1} << (7 * bytes)) - 1;
    size = fields.big(at + 4, bytes) & unknown;
    if (size == unknown) return std::nullopt;
    at += 4 + bytes;
  }
  return fields.endOf(at, size);
}

FileHeader ofAsf(Fields& fields) {
  constexpr std::string_view kFileProperties = "\xa1\xdc\xab\x8c\x47\xa9\xcf\x11";
  constexpr std::string_view kEncryption = "\xfb\xb3\x11\x22\x23\xbd\xd2\x11";
  constexpr std::string_view kExtendedEncryption = "\x14\xe6\x8a\x29\x22\x26\x17\x4c";
  constexpr std::uint64_t kBroadcastFlag = 1;
  constexpr std::uint64_t kObjectHeaderBytes = 24;
  const std::uint64_t end =
      std::min<std::uint64_t>(fields.little(16, 8), limits::kMaxFormatProbeBytes);
  FileHeader header;
  for (std::size_t at = 30; at < end;) {
    const std::string name = fields.text(at, kFileProperties.size());
    if (name == kFileProperties && (fields.little(at + 88, 4) & kBroadcastFlag) == 0) {
      header.end = fields.endOf(0, fields.little(at + 40, 8));
    }
    if (name == kEncryption || name == kExtendedEncryption) header.isEncrypted = true;
    const std::uint64_t size = fields.little(at + 16, 8);
    if (size < kObjectHeaderBytes || size > end) break;
    at += size;
  }
  return header;
}

std::optional<std::int64_t> endOfFlv(Fields& fields) {
  using namespace std::string_view_literals;
  constexpr std::uint64_t kScriptTag = 18;
  constexpr std::size_t kScriptAt = 24;
  constexpr std::uint64_t kMaxScriptBytes = 4'096;
  constexpr std::string_view kSizeKey =
      "\x08"
      "filesize\0"sv;
  if (fields.big(13, 1) != kScriptTag) return std::nullopt;
  const std::size_t key =
      fields.text(kScriptAt, std::min(fields.big(14, 3), kMaxScriptBytes)).find(kSizeKey);
  if (key == std::string::npos) return std::nullopt;
  const auto size = std::bit_cast<double>(fields.big(kScriptAt + key + kSizeKey.size(), 8));
  const bool plausible = size > 0 && size < static_cast<double>(kMaxFileBytes);
  return plausible ? fields.endOf(0, static_cast<std::uint64_t>(size)) : std::nullopt;
}

FileHeader ofMp3(Fields& fields) {
  enum Flag : std::uint8_t { HasFrames = 1, HasBytes = 2, HasTable = 4, HasQuality = 8 };
  constexpr std::size_t kTableBytes = 100;
  constexpr std::size_t kPaddingAt = 22;
  std::array<std::uint8_t, 4> frame{};
  std::ranges::copy(fields.text(0, frame.size()), frame.begin());
  std::size_t at = xingOffset(frame);
  const std::string name = at == 0 ? "" : fields.text(at, 4);
  if (name != "Xing" && name != "Info") return {};

  const std::uint64_t flags = fields.big(at + 4, 4);
  at += 8;
  const auto field = [&](Flag flag, std::size_t bytes) -> std::uint64_t {
    return (flags & flag) == 0 ? 0 : fields.big(std::exchange(at, at + bytes), 4);
  };
  FileHeader header;
  XingFrame& xing = header.xing.emplace();
  const bool mpeg1 = (frame[1] & 0x08) != 0;
  xing.frames = static_cast<std::int64_t>(field(HasFrames, 4)) * (mpeg1 ? 1'152 : 576);
  header.end = fields.endOf(0, field(HasBytes, 4));
  field(HasTable, kTableBytes);
  field(HasQuality, 4);
  // FFmpeg takes off the delay for these encoders alone, and the padding must go with that.
  const std::string encoder = fields.text(at, 4);
  if (encoder == "LAME" || encoder == "Lavf" || encoder == "Lavc") {
    xing.padding = static_cast<std::int64_t>(fields.big(at + kPaddingAt, 2) & 0xfff);
  }
  return header;
}

}  // namespace

FileHeader peekFileHeader(ByteInput& input, std::size_t skip, std::string_view demuxer) {
  Fields fields(input, skip);
  if (demuxer == "wav") return ofWave(fields);
  if (demuxer == "mp3") return ofMp3(fields);
  if (demuxer == "asf") return ofAsf(fields);
  FileHeader header;
  if (demuxer == "aiff") header.end = fields.endOf(8, fields.big(4, 4));
  if (demuxer == "flv") header.end = endOfFlv(fields);
  if (demuxer == "au") header.end = fields.endOf(fields.big(4, 4), fields.big(8, 4));
  if (demuxer == "avi") header.end = fields.endOf(8, fields.little(4, 4));
  if (demuxer == "caf") header.end = endOfCaf(fields);
  if (demuxer == "matroska") header.end = endOfMatroska(fields);
  if (demuxer == "w64") {
    header.end = fields.endOf(0, fields.little(16, 8));
    header.isExtensibleWave = fields.text(40, 4) == "fmt " && fields.text(64, 2) == "\xfe\xff";
  }
  return header;
}

}  // namespace playclock
