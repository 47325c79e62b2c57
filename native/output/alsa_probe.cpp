#include "output/alsa_probe.h"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <string_view>
#include <utility>

#include "output/library_log.h"

namespace playclock {
namespace {

// As alsa-plugins names them. A device of the user's own that plays through one is still tried.
constexpr std::array<std::string_view, 10> kStockPlugIns{
    "a52",   "jack",      "lavrate", "oss",       "samplerate",
    "speex", "speexrate", "upmix",   "usbstream", "vdownmix"};
constexpr int kPlaybackStream = 0;

using OpenPcm = int (*)(void** pcm, const char* name, int stream, int mode);
OpenPcm alsaOpenPcm = nullptr;

std::vector<std::string>& wantedDevices() {
  // Never destroyed, as the host thread may outlast main().
  static auto* const wanted = new std::vector<std::string>();
  return *wanted;
}

bool isWorthTrying(std::string_view name) {
  const std::vector<std::string>& wanted = wantedDevices();
  return wanted.empty() ||
         std::find(kStockPlugIns.begin(), kStockPlugIns.end(), name) == kStockPlugIns.end() ||
         std::any_of(wanted.begin(), wanted.end(), [&](const std::string& part) {
           return name.find(part) != std::string_view::npos;
         });
}

int openPcm(void** pcm, const char* name, int stream, int mode) noexcept {
  if (stream != kPlaybackStream || !isWorthTrying(name)) return -ENOENT;
  if (std::string_view(name) == "jack") captureJackLogs();
  return alsaOpenPcm(pcm, name, stream, mode);
}

}  // namespace

void limitAlsaProbeTo(std::vector<std::string> wanted) { wantedDevices() = std::move(wanted); }

/// scripts/deps/portaudio.mjs has the private PortAudio call this in place of `dlsym`.
extern "C" void* playclockAlsaSymbol(void* library, const char* name) noexcept {
  void* const symbol = dlsym(library, name);
  if (symbol == nullptr || std::string_view(name) != "snd_pcm_open") return symbol;
  alsaOpenPcm = reinterpret_cast<OpenPcm>(symbol);
  return reinterpret_cast<void*>(&openPcm);
}

}  // namespace playclock
