#include "decode/link_bounds.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <algorithm>
#include <cstring>
#include <string_view>

#include "core/pool.h"
#include "decode/chain_signs.h"
#include "decode/stream_limits.h"

namespace playclock {
namespace {

constexpr std::int64_t kSearchBlockBytes = 64 << 10;
// The shortest file with any sound in it.
constexpr std::int64_t kMinLinkBytes = 32;
// So much after a download's stated end is taken for a tag, and is not worth a request.
constexpr std::int64_t kMaxRemoteTagBytes = 512;
constexpr std::int64_t kMaxRemoteSearchBytes = 256 << 10;
// Reading this much of a local file takes some tens of milliseconds. Past it, a link is found when
// it is reached.
constexpr std::int64_t kMaxUnpromptedSearchBytes = 64 << 20;
// An MP4 has a handful of boxes at its top level, and two for each fragment.
constexpr int kMaxBoxes = 1 << 17;
constexpr int kMaxRemoteBoxes = 32;
// The header of an MP4 in fragments lists no samples, and so is short.
constexpr std::size_t kFragmentedHeaderBytes = 16 << 10;

bool namesVideoTrack(const std::vector<std::uint8_t>& header) {
  using namespace std::string_view_literals;
  return !std::ranges::search(header, "hdlr\0\0\0\0\0\0\0\0vide"sv).empty();
}

bool hasPictures(const AVFormatContext& context) {
  return std::ranges::any_of(
      std::span(context.streams, context.nb_streams), [](const auto* stream) {
        return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !isCoverArt(*stream);
      });
}

}  // namespace

LinkBounds::LinkBounds(ByteInput& input, const FormatQuirks& quirks, const FileHeader& header,
                       std::size_t tagBytes, bool isLocal)
    : input_(input),
      quirks_(quirks),
      isLocal_(isLocal),
      start_(input.start() + static_cast<std::int64_t>(tagBytes)),
      fileSize_(input.reader().size().value_or(0)) {
  if (!quirks.signature) return;
  const std::int64_t end = input.start() + header.end.value_or(0);
  if (!input.reader().seekable()) {
    watch();
    if (header.end && quirks.timing == Timing::Blocks) input.endAt(end);
    return;
  }
  hasStatedEnd_ = header.end && end <= fileSize_;
  if (!hasStatedEnd_) {
    if (quirks.length != LengthRecord::SampleTable) watch();
    // FFmpeg reads all fragments with the header, and would take the next file's for its own.
    if (quirks.length == LengthRecord::SampleTable && isLocal) walkBoxes();
    return;
  }
  const bool mayBeTag = !isLocal && header.xing && fileSize_ - end <= kMaxRemoteTagBytes;
  if (fileSize_ - end < kMinLinkBytes || mayBeTag) return;
  search(end, isLocal ? kMaxPaddingBytes : kMaxRemoteSearchBytes, fileSignatures());
}

void LinkBounds::watch() {
  using enum Signature;
  const ByteReader& reader = input_.reader();
  const Signature own = quirks_.signature.value_or(Id3);
  // Radio and HLS repeat their headers and tags in the midst of one sound.
  const bool spliced = reader.live() || reader.seeksByTime();
  if (spliced && own != Ogg && own != Flac && quirks_.timing != Timing::Blocks) return;
  // The packets of other containers may hold anything, and silent samples look like many a start.
  Signatures foreign;
  if (!spliced && (own == Flac || own == Ogg || own == Xing || own == WavPack)) {
    foreign = {Id3, Xing, Wave, Flac, Ogg};
    std::erase(foreign, own);
  }
  // Here every byte is watched while a seek counts its way through, so each signature costs time.
  if (own == Xing && reader.seekable()) foreign = {Id3};
  input_.watchWith(LinkFinder(start_, own, std::move(foreign)));
}

bool LinkBounds::search(std::int64_t from, std::int64_t bytes, const Signatures& wanted) {
  const std::int64_t first = from;
  const std::int64_t to = std::min(from + bytes, fileSize_);
  std::optional<BlockingScope> longScan;
  if (to - from > kMaxRemoteSearchBytes) longScan.emplace();
  while (from < to) {
    const auto block = input_.peekAt(from, kSearchBlockBytes + kMaxSignatureBytes);
    const auto hit = findSignature(block, wanted);
    if (!hit || hit->partial) {
      from += kSearchBlockBytes;
      continue;
    }
    const std::int64_t at = from + static_cast<std::int64_t>(hit->index);
    if (hit->signature == Signature::Id3) {
      // A tag may be this file's last chunk, or the next one's start.
      const std::int64_t after =
          at + static_cast<std::int64_t>(id3Length(input_.peekAt(at, kId3HeaderBytes)));
      const bool isChunk =
          quirks_.timing == Timing::Blocks &&
          strncasecmp(reinterpret_cast<const char*>(input_.peekAt(at - 8, 8).data()), "id3 ", 4) ==
              0;
      if (isChunk || fileSize_ - after < kMinLinkBytes) {
        from = after;
        continue;
      }
    }
    // An MP3's decoder would take padding after the last frame for a damaged one.
    const bool padded = quirks_.signature == Signature::Xing && isPadding(first, at);
    input_.endAt(padded ? first : at, at);
    return true;
  }
  return false;
}

bool LinkBounds::isPadding(std::int64_t from, std::int64_t to) const {
  for (; from < to; from += kSearchBlockBytes) {
    const auto count = static_cast<std::size_t>(std::min(to - from, kSearchBlockBytes));
    const auto isZero = [](int byte) { return byte == 0; };
    if (!std::ranges::all_of(input_.peekAt(from, count), isZero)) return false;
  }
  return true;
}

void LinkBounds::walkBoxes() {
  std::int64_t at = start_;
  const int most = isLocal_ ? kMaxBoxes : kMaxRemoteBoxes;
  bool walksFragments = false;
  for (int boxes = 0; boxes < most && fileSize_ - at >= kMinLinkBytes; ++boxes) {
    const auto box = input_.peekAt(at, 16);
    if (box.size() < 16) return;
    if (!walksFragments && std::memcmp(&box[4], "moof", 4) == 0) {
      // A recording of a film may repeat its header, and FFmpeg plays on through that.
      if (!isLocal_ || namesVideoTrack(input_.peekAt(start_, kFragmentedHeaderBytes))) return;
      walksFragments = true;
    }
    const std::uint64_t size = AV_RB32(box.data()) == 1 ? AV_RB64(&box[8]) : AV_RB32(box.data());
    const bool again = boxes > 0 && std::memcmp(&box[4], "ftyp", 4) == 0;
    if (again || size < 8 || size > static_cast<std::uint64_t>(fileSize_ - at)) {
      // Media that runs to the end of the file, or past it, has nothing after it.
      if (std::memcmp(&box[4], "mdat", 4) != 0) search(at, kSearchBlockBytes, fileSignatures());
      return;
    }
    at += static_cast<std::int64_t>(size);
  }
}

void LinkBounds::headerIsRead(const AVFormatContext& context, std::int64_t dataOffset) {
  using enum Signature;
  input_.headerIsRead();
  if (!quirks_.signature) return;
  const Signature own = *quirks_.signature;
  // Pictures cannot go on from link to link, and the demuxer may make something of what follows.
  if (hasPictures(context) && own != Ogg) input_.watchWith(std::nullopt);
  if (!input_.reader().seekable() || hasStatedEnd_ || context.nb_streams == 0) return;

  if (own == Mp4 && !isLocal_ && !hasPictures(context)) walkBoxes();
  if (!isLocal_) return;
  if (own == Tta || own == Ape) {
    search(input_.start() + indexedEnd(context), kMaxPaddingBytes, fileSignatures());
  } else if (own == Flac || own == WavPack) {
    // WavPack has no header apart from its first block.
    const std::int64_t first = own == Flac ? dataOffset : start_;
    const std::int64_t frames = context.streams[0]->duration;
    const bool whole = frames > 0 && !numberingIsBroken(input_, own, first, frames);
    const std::int64_t bytes = frames > 0 ? fileSize_ : kMaxUnpromptedSearchBytes;
    if (whole) input_.watchWith(std::nullopt);
    if (!whole) search(first + 1, bytes, fileSignatures());
  } else if (quirks_.timing == Timing::Blocks || (own == Asf && !hasPictures(context))) {
    search(dataOffset, kMaxUnpromptedSearchBytes, {own});
  }
}

std::int64_t indexedEnd(const AVFormatContext& context) {
  std::int64_t end = 0;
  for (AVStream* stream : std::span(context.streams, context.nb_streams)) {
    const AVIndexEntry* last =
        avformat_index_get_entry(stream, avformat_index_get_entries_count(stream) - 1);
    if (last != nullptr) end = std::max(end, av_sat_add64(last->pos, last->size));
  }
  return end;
}

}  // namespace playclock
