#pragma once

#include <string>
#include <vector>

namespace playclock {

/// On the host thread, before PortAudio starts: the devices that will be asked for, or none to find
/// all there are.
///
/// PortAudio tries every ALSA device as it starts. Debian defines stock ones that no card stands
/// behind, whose libraries take longer to load than Node.js takes to start. The private PortAudio
/// passes over those that are not asked for, and over all recording. A shared one is not affected.
void limitAlsaProbeTo(std::vector<std::string> wanted);

}  // namespace playclock
