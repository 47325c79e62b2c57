#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

namespace playclock {

struct DeviceInfo {
  int index = 0;
  std::string name;
  std::string hostApi;
  int maxChannels = 0;
  int defaultSampleRate = 0;
  bool isDefault = false;
};

/// PortAudio, started while any of these lives. It looks for devices only when it starts, so the
/// list is as old as the oldest session. For the `AudioHost` thread alone.
class PortAudioSession {
 public:
  /// `wanted` is as for `limitAlsaProbeTo`. Throws a `Device` error that names the fix.
  explicit PortAudioSession(std::vector<std::string> wanted = {});
  ~PortAudioSession();
  PortAudioSession(const PortAudioSession&) = delete;
  PortAudioSession& operator=(const PortAudioSession&) = delete;

  /// The devices that can play.
  [[nodiscard]] std::vector<DeviceInfo> devices() const;
};

/// The one thread in the process that calls PortAudio, which is not thread-safe and can hang.
class AudioHost {
 public:
  static AudioHost& shared();

  /// Runs `work` after all that was asked for before it. Any thread.
  template <typename Work>
  auto run(Work work) {
    auto task = std::make_shared<std::packaged_task<std::invoke_result_t<Work>()>>(std::move(work));
    auto result = task->get_future();
    post([task = std::move(task)] { (*task)(); });
    return result;
  }

 private:
  AudioHost();
  void post(std::function<void()> task);
  void work();
  void halt();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> tasks_;
  bool running_ = false;
  bool halted_ = false;
};

/// Lists the devices that can play, waiting for the host thread. Throws `Error`.
std::vector<DeviceInfo> listDevices();

}  // namespace playclock
