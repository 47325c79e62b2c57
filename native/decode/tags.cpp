#include "decode/tags.h"

extern "C" {
#include <libavutil/avstring.h>
#include <libavutil/replaygain.h>
}

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <locale>
#include <sstream>

#include "decode/limits.h"

namespace playclock {
namespace {

// What Windows-1252 has where Latin-1 has control codes.
constexpr std::u16string_view kWindowsHigh =
    u"\u20ac\ufffd\u201a\u0192\u201e\u2026\u2020\u2021\u02c6\u2030\u0160\u2039\u0152\ufffd\u017d"
    u"\ufffd"
    u"\ufffd\u2018\u2019\u201c\u201d\u2022\u2013\u2014\u02dc\u2122\u0161\u203a\u0153\ufffd\u017e"
    u"\u0178";
constexpr double kReplayGainScale = 100'000;

bool isUtf8(std::string_view text) {
  const auto* at = reinterpret_cast<const std::uint8_t*>(text.data());
  const auto* end = at + text.size();
  std::int32_t code = 0;
  while (at < end) {
    if (av_utf8_decode(&code, &at, end, AV_UTF8_FLAG_ACCEPT_NON_CHARACTERS) < 0) return false;
  }
  return true;
}

std::string fromWindows1252(std::string_view bytes) {
  std::string text;
  const auto put = [&](unsigned value) { text.push_back(static_cast<char>(value)); };
  for (const char byte : bytes) {
    unsigned code = static_cast<std::uint8_t>(byte);
    if (code >= 0x80 && code < 0xa0) code = kWindowsHigh[code - 0x80];
    if (code < 0x80) {
      put(code);
      continue;
    }
    if (code >= 0x800) put(0xe0 | code >> 12);
    put(code >= 0x800 ? 0x80 | (code >> 6 & 0x3f) : 0xc0 | code >> 6);
    put(0x80 | (code & 0x3f));
  }
  return text;
}

template <typename Filter>
void addTagsIf(const AVDictionary* metadata, Tags& tags, Filter wanted) {
  const AVDictionaryEntry* entry = nullptr;
  while (tags.size() < limits::kMaxTags) {
    entry = av_dict_get(metadata, "", entry, AV_DICT_IGNORE_SUFFIX);
    if (entry == nullptr) return;
    std::string key = toTagText(entry->key);
    std::ranges::transform(key, key.begin(),
                           [](char c) { return static_cast<char>(av_tolower(c)); });
    if (wanted(key)) tags.emplace(std::move(key), toTagText(entry->value));
  }
}

std::string replayGainText(double scaled, const char* unit) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text << scaled / kReplayGainScale << unit;
  return text.str();
}

}  // namespace

std::string toTagText(std::string_view bytes) {
  std::string text = isUtf8(bytes) ? std::string(bytes.substr(0, limits::kMaxTagBytes + 1))
                                   : fromWindows1252(bytes.substr(0, limits::kMaxTagBytes));
  if (text.size() > limits::kMaxTagBytes) {
    std::size_t end = limits::kMaxTagBytes;
    while ((static_cast<std::uint8_t>(text[end]) & 0xc0) == 0x80) --end;
    text.resize(end);
  }
  return text;
}

void addTags(const AVDictionary* metadata, Tags& tags) {
  // Private ID3 frames are other programs' binary data.
  addTagsIf(metadata, tags, [](const std::string& key) { return !key.starts_with("id3v2_priv."); });
}

void addLoudnessTags(const AVStream& stream, Tags& tags) {
  addTagsIf(stream.metadata, tags, [](const std::string& key) {
    return key.starts_with("replaygain_") || key.starts_with("r128_");
  });
  AVReplayGain gain{};
  const auto bytes = sideData(stream, AV_PKT_DATA_REPLAYGAIN);
  if (bytes.size() < sizeof gain) return;
  std::memcpy(&gain, bytes.data(), sizeof gain);
  constexpr std::int32_t kAbsent = std::numeric_limits<std::int32_t>::min();
  if (gain.track_gain != kAbsent)
    tags.emplace("replaygain_track_gain", replayGainText(gain.track_gain, " dB"));
  if (gain.album_gain != kAbsent)
    tags.emplace("replaygain_album_gain", replayGainText(gain.album_gain, " dB"));
  if (gain.track_peak != 0)
    tags.emplace("replaygain_track_peak", replayGainText(gain.track_peak, ""));
}

}  // namespace playclock
