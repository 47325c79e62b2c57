#pragma once

#include <string>

namespace playclock {

/// The end of a message about something that the private FFmpeg plays and the linked one does not.
/// It begins with a full stop, and gives the command that builds the private libraries. It is empty
/// in a build that has them.
std::string privateBuildAdvice();

}  // namespace playclock
