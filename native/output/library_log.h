#pragma once

namespace playclock {

/// Sends what PortAudio, ALSA and JACK would print on stderr to `log`. Call it before PortAudio
/// starts; later calls do nothing.
void captureAudioLibraryLogs();

}  // namespace playclock
