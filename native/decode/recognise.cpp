#include "decode/recognise.h"

#include <algorithm>

#include "core/error.h"
#include "decode/early_format.h"
#include "decode/limits.h"
#include "decode/quirks.h"

namespace playclock {
namespace {

constexpr std::size_t kFirstProbeBytes = 2'048;
// FFmpeg's score for "a few bytes in here look like a frame". Only a tiny file gets the benefit.
constexpr int kFaintScore = 5;
// Of a stream joined in mid-frame FFmpeg is not sure for 200 frames, which is five seconds of
// radio. A run of frames through this many bytes is enough for us.
constexpr std::size_t kFrameRunBytes = 8'192;
// A file that begins further in than this is part of something else, such as a document.
constexpr std::size_t kMaxJunkBytes = 64 << 10;

struct Guess {
  const AVInputFormat* format = nullptr;
  int score = 0;
  std::size_t bytes = 0;
};

Guess guess(std::vector<std::uint8_t> bytes) {
  Guess result{.bytes = bytes.size()};
  bytes.resize(result.bytes + AVPROBE_PADDING_SIZE);
  // There is no file name, so that an extension can neither help nor mislead.
  const AVProbeData data{"", bytes.data(), static_cast<int>(result.bytes), nullptr};
  result.format = av_probe_input_format3(&data, 1, &result.score);
  return result;
}

bool isRunOfFrames(const Guess& found) {
  const FormatQuirks* quirks = findFormatQuirks(*found.format);
  return found.score == AVPROBE_SCORE_RETRY && found.bytes >= kFrameRunBytes && quirks != nullptr &&
         quirks->timing == Timing::Counted;
}

Guess findFormat(ByteInput& input, std::size_t skip) {
  if (const AVInputFormat* early = findEarlyFormat(input, skip)) return {.format = early};
  for (std::size_t size = kFirstProbeBytes;; size *= 2) {
    const Guess found = guess(input.peek(skip, size));
    const bool last = found.bytes < size || size >= limits::kMaxFormatProbeBytes;
    if (found.format != nullptr) {
      if (found.score > AVPROBE_SCORE_RETRY) return found;
      if (!input.reader().seekable() && isRunOfFrames(found)) return found;
      if (last && (found.score > kFaintScore || found.bytes < kFrameRunBytes)) return found;
    }
    if (last) return {.bytes = found.bytes};
  }
}

/// How far into the bytes that were probed a file begins, if what comes before it is no media.
/// FFmpeg finds MP3 frames behind anything, but would then miss the header that the first one
/// holds.
std::size_t junkLength(ByteInput& input, std::size_t skip, const Guess& found) {
  if (found.format != nullptr && std::string_view(found.format->name) != "mp3") return 0;
  std::vector<std::uint8_t> bytes = input.peek(skip, std::min(found.bytes, kMaxJunkBytes));
  Signatures wanted = fileSignatures();
  std::erase(wanted, Signature::Id3);
  const auto hit = findSignature(bytes, wanted);
  if (!hit || hit->partial || hit->index == 0) return 0;
  bytes.resize(hit->index);
  return guess(std::move(bytes)).score > kFaintScore ? 0 : hit->index;
}

/// Too few zeros to be sure of as padding, in front of a format that has no signature of ours.
std::size_t leadingZeros(ByteInput& input, std::size_t skip) {
  const auto bytes = input.peek(skip, kFirstProbeBytes);
  const auto next = std::ranges::find_if(bytes, [](int byte) { return byte != 0; });
  return static_cast<std::size_t>(next - bytes.begin());
}

}  // namespace

Recognised recognise(ByteInput& input, std::size_t tagBytes, const std::string& sourceName) {
  const auto refusal = [&](const std::string& cause) {
    return Error(ErrorKind::NotMedia, "Cannot play " + sourceName + ": " + cause);
  };
  if (input.peek(tagBytes, 1).empty()) {
    if (tagBytes > 0) throw refusal("it holds an ID3 tag, and nothing in a known media format");
    if (input.start() == input.linkOffset()) throw refusal("it is empty");
    throw refusal("it holds only padding, and nothing in a known media format");
  }
  if (input.start() - input.linkOffset() >= kMaxPaddingBytes) {
    throw Error(ErrorKind::Limit, "Cannot play " + sourceName +
                                      ": the padding at its start is over the limit of " +
                                      std::to_string(kMaxPaddingBytes >> 20) + " MiB");
  }
  const Guess first = findFormat(input, tagBytes);
  const std::size_t junkBytes = junkLength(input, tagBytes, first);
  const std::size_t leftOut =
      junkBytes == 0 && first.format == nullptr ? leadingZeros(input, tagBytes) : junkBytes;
  input.leaveOut(tagBytes, leftOut);
  const AVInputFormat* format = leftOut == 0 ? first.format : findFormat(input, tagBytes).format;
  if (format == nullptr) throw refusal("it is not in a known media format");
  if (findFormatQuirks(*format) == nullptr) {
    throw refusal(std::string("its format (") + format->name + ") is not a supported media format");
  }
  return {.format = format, .junkBytes = junkBytes};
}

}  // namespace playclock
