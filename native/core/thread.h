#pragma once

#include <functional>
#include <thread>

namespace playclock {

/// Starts a thread that shows under `name` (15 characters at most) in top and debuggers.
std::thread startThread(const char* name, std::function<void()> body);

}  // namespace playclock
