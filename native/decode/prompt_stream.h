#pragma once

#include <string_view>

namespace playclock {

/// Whether pictures are to be shown without waiting for those that follow. Sources that want this
/// send a live stream in NUT, the one container whose every packet can be read as it arrives.
inline bool isPromptStream(std::string_view format, bool live) { return live && format == "nut"; }

}  // namespace playclock
