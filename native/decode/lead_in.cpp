#include "decode/lead_in.h"

#include <algorithm>
#include <array>
#include <string_view>

#include "decode/limits.h"
#include "decode/photo/picture_header.h"

namespace playclock {
namespace {

// Formats begin with up to four zeros, or two bytes of all ones. A run of this many is padding.
constexpr std::size_t kSurePaddingBytes = 8;
constexpr std::size_t kBoxSizeBytes = 4;

/// How many of the zeros before `next` belong to the format that `next` goes on with.
std::size_t ownZeros(std::span<const std::uint8_t> next) {
  constexpr auto kFirstBoxes =
      std::to_array<std::string_view>({"ftyp", "styp", "moov", "mdat", "free", "wide", "jP  "});
  const std::string_view text(reinterpret_cast<const char*>(next.data()), next.size());
  for (std::size_t at = 0; at < kBoxSizeBytes && at < text.size(); ++at) {
    if (std::ranges::find(kFirstBoxes, text.substr(at, 4)) != kFirstBoxes.end()) {
      return kBoxSizeBytes - at;
    }
  }
  if (next.size() < 2 || next[0] != 1) return 0;
  return next[1] >= 0xb0 ? 2 : 3;  // The start codes of MPEG-2, and of H.264.
}

/// The length of the padding after the first `skip` bytes.
std::size_t paddingLength(ByteInput& input, std::size_t skip) {
  const auto first = input.peek(skip, 1);
  if (first.empty()) return 0;
  const std::uint8_t filler = first[0];
  // Scripts on web servers print blank lines ahead of the file.
  const auto isBlank = [](int byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); };
  if (filler != 0 && filler != 0xff && !isBlank(filler)) return 0;
  std::size_t run = 0;
  // The steps start small, so that a stream is never waited on for much more than its padding.
  while (run < kMaxPaddingBytes) {
    const std::size_t step = std::clamp<std::size_t>(run / 8, 4, 1 << 16);
    const auto bytes = input.peek(skip + run, step);
    const auto end = std::ranges::find_if(
        bytes, [&](int byte) { return isBlank(filler) ? !isBlank(byte) : byte != filler; });
    run += static_cast<std::size_t>(end - bytes.begin());
    if (end != bytes.end() || bytes.size() < step) break;
  }
  if (filler == 0xff && run < kSurePaddingBytes) return 0;
  const auto next = input.peek(skip + run, kMaxSignatureBytes);
  if (filler == 0xff) return !next.empty() && next[0] >= 0xd8 ? run - 1 : run;
  if (const std::size_t own = filler == 0 ? ownZeros(next) : 0; own > 0) {
    return run - std::min(own, run);
  }
  const auto hit = findSignature(next, fileSignatures());
  const bool known =
      (hit && hit->index == 0) || (!next.empty() && next[0] == 0xff) || beginsPicture(next);
  return known || (filler == 0 && run >= kSurePaddingBytes) ? run : 0;
}

int readFromMemory(void* opaque, std::uint8_t* buffer, int size) noexcept {
  auto& rest = *static_cast<std::span<const std::uint8_t>*>(opaque);
  const std::size_t count = std::min(rest.size(), static_cast<std::size_t>(size));
  std::copy_n(rest.begin(), count, buffer);
  rest = rest.subspan(count);
  return count == 0 ? AVERROR_EOF : static_cast<int>(count);
}

void freeIo(AVIOContext** io) {
  av_free((*io)->buffer);
  avio_context_free(io);
}

}  // namespace

// FFmpeg offers its ID3 reader only through a demuxer, so the tags go in front of one ADTS header.
void takeLeadingTags(ByteInput& input, std::size_t tagBytes, AVDictionary** metadata) {
  constexpr std::size_t kMaxReadBytes = 16 << 20;
  constexpr int kBufferBytes = 4'096;
  constexpr std::array<std::uint8_t, 7> kAdtsHeader{0xff, 0xf1, 0x50, 0x80, 0, 0xff, 0xfc};
  if (tagBytes == 0) return;
  std::vector<std::uint8_t> bytes = input.peek(0, tagBytes <= kMaxReadBytes ? tagBytes : 0);
  input.leaveOut(0, tagBytes);
  bytes.insert(bytes.end(), kAdtsHeader.begin(), kAdtsHeader.end());

  std::span<const std::uint8_t> rest(bytes);
  auto* buffer = static_cast<std::uint8_t*>(allocated(av_malloc(kBufferBytes)));
  const std::unique_ptr<AVIOContext, FreeByAddress<freeIo>> io(
      avio_alloc_context(buffer, kBufferBytes, 0, &rest, readFromMemory, nullptr, nullptr));
  if (!io) av_free(buffer);
  allocated(io.get());
  AVFormatContext* opening = allocated(avformat_alloc_context());
  opening->pb = io.get();
  if (avformat_open_input(&opening, "", av_find_input_format("aac"), nullptr) < 0) return;
  const InputContextPtr context(opening);
  av_dict_copy(metadata, context->metadata, AV_DICT_DONT_OVERWRITE);
}

bool isOnlyTags(ByteInput& input) {
  const auto next = input.peek(skipLeadIn(input), 3);
  return next.size() < 3 || std::ranges::equal(next, std::string_view("TAG"));
}

std::size_t skipLeadIn(ByteInput& input) {
  std::size_t kept = 0;
  bool padded = false;
  for (std::int64_t total = 0; total <= limits::kMaxHeaderBytes;) {
    const std::size_t padding = paddingLength(input, kept);
    input.leaveOut(kept, padding);
    padded = padded || (kept > 0 && padding > 0);
    const std::size_t tag = id3Length(input.peek(kept, kId3HeaderBytes));
    if (tag == 0) break;
    // The first tags speak for the file. One that comes after more padding is a leftover.
    if (padded) {
      input.leaveOut(kept, tag);
    } else {
      kept += tag;
    }
    total += static_cast<std::int64_t>(padding + tag);
  }
  return kept;
}

}  // namespace playclock
