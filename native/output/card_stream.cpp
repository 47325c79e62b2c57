#include "output/card_stream.h"

#include <portaudio.h>
#if defined(__linux__)
#include <pa_linux_alsa.h>
#endif

#include <algorithm>
#include <atomic>
#include <cctype>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/log.h"
#include "core/units.h"
#include "output/audio_host.h"

namespace playclock {
namespace {

constexpr PcmFormat kUsualFormat{48000, 2};
// ALSA's PulseAudio plug-in stamps with the time of day. Cards and PipeWire count from boot.
constexpr double kLongestUptimeSeconds = 1e9;

std::string lowerCase(std::string text) {
  for (char& c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return text;
}

/// The devices that `wanted` names, the one with exactly that name first.
std::vector<DeviceInfo> matching(const std::string& wanted, std::vector<DeviceInfo> devices) {
  std::erase_if(devices, [&](const DeviceInfo& device) {
    return wanted == "default"
               ? !device.isDefault
               : lowerCase(device.name).find(lowerCase(wanted)) == std::string::npos;
  });
  std::stable_partition(devices.begin(), devices.end(),
                        [&](const DeviceInfo& device) { return device.name == wanted; });
  return devices;
}

std::vector<PcmFormat> formatsToTry(PcmFormat asked, const DeviceInfo& device) {
  std::vector<PcmFormat> formats;
  for (const int channels : {kUsualFormat.channels, device.maxChannels}) {
    for (const int sampleRate : {kUsualFormat.sampleRate, device.defaultSampleRate}) {
      const PcmFormat format{asked.sampleRate != 0 ? asked.sampleRate : sampleRate,
                             asked.channels != 0 ? asked.channels : channels};
      if (std::find(formats.begin(), formats.end(), format) == formats.end()) {
        formats.push_back(format);
      }
    }
  }
  return formats;
}

std::string describe(PaError error, PcmFormat format) {
  if (error == paInvalidSampleRate) {
    return "cannot play at " + std::to_string(format.sampleRate) + " Hz";
  }
  if (error == paInvalidChannelCount) {
    return "cannot play " + std::to_string(format.channels) + " channels";
  }
  if (error == paDeviceUnavailable) return "is busy or gone";
  const char* const hostText = Pa_GetLastHostErrorInfo()->errorText;
  const bool fromHost = error == paUnanticipatedHostError && hostText != nullptr;
  return std::string("failed: ") + (fromHost ? hostText : Pa_GetErrorText(error));
}

#if defined(__linux__)
/// Into how many buffers ALSA divides the latency. PortAudio holds that to what the device allows.
int periodsFor(const CardStream::Request& request) {
  // A sound server runs in steps of its clients' shortest buffer. A longer one is asked for at
  // whichever step comes next, which is too uneven for the clock to go by.
  constexpr std::int64_t kLongestBufferNanos = 10 * kNanosPerMilli;
  if (request.wakesSeldom) return 3;
  return std::max(4, static_cast<int>((request.latencyNanos - 1) / kLongestBufferNanos + 1));
}
#endif

/// Not a number, an infinity or an absurd value all become 0, which the clock distrusts.
std::int64_t toDelayNanos(double seconds) noexcept {
  constexpr double kMaxSeconds = 3600;
  return std::abs(seconds) < kMaxSeconds ? static_cast<std::int64_t>(seconds * kNanosPerSecond) : 0;
}

}  // namespace

/// What must be made and destroyed on the host thread.
class CardStream::Handle {
 public:
  Handle(const Request& request, std::shared_ptr<CardDriver> cardDriver)
      : session(request.devices), driver(std::move(cardDriver)) {}
  // Closing aborts. Pa_StopStream would drop the queued sound on ALSA all the same.
  ~Handle() {
    if (stream != nullptr) Pa_CloseStream(stream);
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  /// Returns why it failed, or nothing.
  std::string open(const DeviceInfo& device, const Request& request) {
#if defined(__linux__)
    PaAlsa_SetNumPeriods(periodsFor(request));
#endif
    std::string reason;
    for (const PcmFormat candidate : formatsToTry(request.format, device)) {
      const PaStreamParameters parameters{
          device.index, candidate.channels, paFloat32,
          static_cast<double>(request.latencyNanos) / kNanosPerSecond, nullptr};
      PaStream* opened = nullptr;
      const PaError error =
          Pa_OpenStream(&opened, nullptr, &parameters, candidate.sampleRate,
                        paFramesPerBufferUnspecified, paDitherOff, &callBack, this);
      if (error == paNoError) {
        stream = opened;
        name = device.name;
        format = candidate;
        latencyNanos = toDelayNanos(Pa_GetStreamInfo(stream)->outputLatency);
        return {};
      }
      if (reason.empty()) reason = '"' + device.name + "\" " + describe(error, candidate);
    }
    return reason;
  }

  static inline CardDriver::CardId lastId = 0;

  const PortAudioSession session;
  const std::shared_ptr<CardDriver> driver;
  const CardDriver::CardId id = ++lastId;
  PaStream* stream = nullptr;
  std::string name;
  PcmFormat format;
  std::int64_t latencyNanos = 0;
  std::atomic<bool> estimatesDelay{false};

 private:
  static int callBack(const void* /*input*/, void* output, unsigned long frames,
                      const PaStreamCallbackTimeInfo* time, PaStreamCallbackFlags flags,
                      void* self) noexcept {
    auto& handle = *static_cast<Handle*>(self);
    handle.estimatesDelay = time->currentTime > kLongestUptimeSeconds;
    // Only the difference of PortAudio's times means anything: their clock varies with the host.
    const CardClock::Callback report{
        monotonicNanos(), toDelayNanos(time->outputBufferDacTime - time->currentTime),
        static_cast<std::int64_t>(frames), (flags & paOutputUnderflow) != 0};
    const std::span samples(static_cast<float*>(output), frames * handle.format.channels);
    return handle.driver->callBack(handle.id, samples, report) ? paContinue : paAbort;
  }
};

CardStream::CardStream(const Request& request, std::shared_ptr<CardDriver> driver)
    : handle_(std::make_shared<Handle>(request, std::move(driver))) {
  const std::vector<DeviceInfo> devices = handle_->session.devices();
  if (devices.empty()) throw Error(ErrorKind::Device, "no sound card was found");
  std::string reasons;
  for (const std::string& wanted : request.devices) {
    const std::vector<DeviceInfo> candidates = matching(wanted, devices);
    if (candidates.empty()) reasons += "no device is named \"" + wanted + "\"; ";
    for (const DeviceInfo& device : candidates) {
      const std::string reason = handle_->open(device, request);
      if (reason.empty()) return;
      reasons += reason + "; ";
    }
  }
  reasons += "the devices are";
  for (const DeviceInfo& device : devices) reasons += " \"" + device.name + "\",";
  reasons.pop_back();
  throw Error(ErrorKind::Device, reasons);
}

CardStream::~CardStream() {
  AudioHost::shared().run([handle = std::move(handle_)]() mutable { handle.reset(); });
}

void CardStream::start() {
  handle_->driver->attach(handle_->id, handle_->format, handle_->latencyNanos);
  AudioHost::shared().run([handle = handle_]() mutable {
    const PaError error = Pa_StartStream(handle->stream);
    if (error != paNoError) log("portaudio", LogLevel::Error, Pa_GetErrorText(error));
    handle.reset();
  });
}

const std::string& CardStream::name() const noexcept { return handle_->name; }
PcmFormat CardStream::format() const noexcept { return handle_->format; }
std::int64_t CardStream::latencyNanos() const noexcept { return handle_->latencyNanos; }
bool CardStream::estimatesDelay() const noexcept { return handle_->estimatesDelay; }

}  // namespace playclock
