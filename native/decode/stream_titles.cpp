#include "decode/stream_titles.h"

#include <string>

#include "decode/tags.h"

namespace playclock {
namespace {

/// "Artist - Song", as Icecast words a link's comments for its own listings.
std::string titleOfLink(const AVStream& stream) {
  const auto tag = [&](const char* key) {
    const AVDictionaryEntry* entry = av_dict_get(stream.metadata, key, nullptr, 0);
    return entry == nullptr ? std::string() : toTagText(entry->value);
  };
  const std::string artist = tag("artist");
  const std::string song = tag("title");
  return artist + (artist.empty() || song.empty() ? "" : " - ") + song;
}

}  // namespace

void noteTitles(const PacketReader& reader, const AVPacket& packet, std::int64_t mediaNanos,
                bool startsDecoder) {
  const ByteReader& bytes = reader.bytes();
  if (packet.pos >= 0) bytes.notePacket(packet.pos, mediaNanos);
  if (!startsDecoder || !reader.quirks().chains) return;
  // The tags of a plain file are in its MediaInfo. What has no size may turn out to be a chain.
  if (reader.notes().isChained() || !bytes.size()) {
    bytes.noteTitle(titleOfLink(reader.stream()), mediaNanos);
  }
}

}  // namespace playclock
