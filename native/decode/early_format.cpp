#include "decode/early_format.h"

#include <algorithm>
#include <array>
#include <string_view>

namespace playclock {
namespace {

// More than any signature, and less than a tenth of a second of any sound.
constexpr std::size_t kSignatureBytes = 64;
constexpr std::size_t kFrameHeaderBytes = 3;
// The largest frame of MP3. Those of AAC for speech are far smaller.
constexpr std::size_t kMaxFrameBytes = 1'441;
constexpr auto kSignedFormats =
    std::to_array<std::string_view>({"aiff", "au", "matroska,webm", "nut", "ogg", "wav"});

/// Whether the header of an MP3 or ADTS frame is at the start, and another like it follows.
bool beginsWithFrames(ByteInput& input, std::size_t skip) {
  constexpr std::uint8_t kRateBits = 0x0c;
  const auto first = input.peek(skip, kFrameHeaderBytes);
  if (first.size() < kFrameHeaderBytes || first[0] != 0xff || first[1] < 0xe0) return false;
  for (std::size_t at = kFrameHeaderBytes; at <= kMaxFrameBytes; ++at) {
    const auto next = input.peek(skip + at, kFrameHeaderBytes);
    if (next.size() < kFrameHeaderBytes) break;
    if (next[0] == first[0] && next[1] == first[1] && ((next[2] ^ first[2]) & kRateBits) == 0) {
      return true;
    }
  }
  return false;
}

}  // namespace

const AVInputFormat* findEarlyFormat(ByteInput& input, std::size_t skip) {
  if (input.reader().seekable()) return nullptr;
  std::vector<std::uint8_t> bytes = input.peek(skip, kSignatureBytes);
  const auto size = static_cast<int>(bytes.size());
  bytes.resize(bytes.size() + AVPROBE_PADDING_SIZE);
  const AVProbeData data{"", bytes.data(), size, nullptr};
  int score = 0;
  const AVInputFormat* format = av_probe_input_format3(&data, 1, &score);
  if (format == nullptr) return nullptr;
  const std::string_view name = format->name;
  if (name == "mp3" || name == "aac") return beginsWithFrames(input, skip) ? format : nullptr;
  const bool hasSignature = std::ranges::find(kSignedFormats, name) != kSignedFormats.end();
  return hasSignature && score >= AVPROBE_SCORE_MAX - 1 ? format : nullptr;
}

}  // namespace playclock
