#include "output/audio_host.h"

#include <portaudio.h>
#include <sys/resource.h>

#include <cstdlib>
#include <utility>

#include "core/error.h"
#include "core/pool.h"
#include "core/thread.h"
#include "output/alsa_probe.h"
#include "output/library_log.h"

namespace playclock {
namespace {

constexpr std::chrono::seconds kHaltPatience{1};
constexpr std::chrono::seconds kListPatience{10};

/// On Linux a thread has a priority of its own and hands it down to those it starts: here, the
/// audio callback's and a sound server's client thread. It is not a real-time one, because ALSA's
/// recovery from an underrun can spin. Without the right to raise it, nothing changes.
void raisePriority() {
#if defined(__linux__)
  constexpr int kNiceness = -11;
  if (getpriority(PRIO_PROCESS, 0) > kNiceness) setpriority(PRIO_PROCESS, 0, kNiceness);
#endif
}

}  // namespace

PortAudioSession::PortAudioSession(std::vector<std::string> wanted) {
  limitAlsaProbeTo(std::move(wanted));
  captureAudioLibraryLogs();
  const PaError error = Pa_Initialize();
  if (error == paHostApiNotFound) {
    throw Error(ErrorKind::Device,
                "the ALSA library is missing: install libasound2 (Debian, Ubuntu) or alsa-lib");
  }
  if (error != paNoError) {
    throw Error(ErrorKind::Device,
                std::string("PortAudio cannot start: ") + Pa_GetErrorText(error));
  }
}

PortAudioSession::~PortAudioSession() { Pa_Terminate(); }

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): it needs a living session.
std::vector<DeviceInfo> PortAudioSession::devices() const {
  std::vector<DeviceInfo> devices;
  for (int index = 0; index < Pa_GetDeviceCount(); ++index) {
    const PaDeviceInfo* const info = Pa_GetDeviceInfo(index);
    if (info == nullptr || info->maxOutputChannels < 1) continue;
    devices.push_back({index, info->name, Pa_GetHostApiInfo(info->hostApi)->name,
                       info->maxOutputChannels, static_cast<int>(info->defaultSampleRate),
                       index == Pa_GetDefaultOutputDevice()});
  }
  return devices;
}

AudioHost& AudioHost::shared() {
  // Never destroyed: its thread may be stuck in a driver when the process ends.
  static auto* const host = new AudioHost();
  return *host;
}

AudioHost::AudioHost() {
  startThread("playclock-audio", [this] { work(); }).detach();
  std::atexit([] { shared().halt(); });
}

void AudioHost::post(std::function<void()> task) {
  const std::lock_guard lock(mutex_);
  tasks_.push_back(std::move(task));
  changed_.notify_all();
}

void AudioHost::work() {
  raisePriority();
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return !tasks_.empty() && !halted_; });
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    running_ = true;
    lock.unlock();
    task();
    task = nullptr;
    lock.lock();
    running_ = false;
    changed_.notify_all();
  }
}

void AudioHost::halt() {
  // The audio libraries are about to be torn down, and must not be starting up meanwhile.
  std::unique_lock lock(mutex_);
  halted_ = true;
  changed_.wait_for(lock, kHaltPatience, [this] { return !running_; });
}

std::vector<DeviceInfo> listDevices() {
  auto devices = AudioHost::shared().run([] { return PortAudioSession().devices(); });
  const BlockingScope blocking;
  if (devices.wait_for(kListPatience) != std::future_status::ready) {
    throw Error(ErrorKind::Device, "the sound system does not answer");
  }
  return devices.get();
}

}  // namespace playclock
