#pragma once

namespace playclock {

/// Sends what PortAudio, ALSA and JACK would print on stderr to `log`. Call it before PortAudio
/// starts; later calls do nothing.
void captureAudioLibraryLogs();
/// The same for JACK, where ALSA's plug-in is about to load it.
void captureJackLogs() noexcept;

}  // namespace playclock
