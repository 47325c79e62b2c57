#pragma once

#include <functional>
#include <variant>

#include "core/error.h"

namespace playclock::video {

/// Receives the outcome of a request exactly once, on any thread. It must be quick, and not throw.
template <typename T>
using Reply = std::function<void(std::variant<T, Error>)>;

}  // namespace playclock::video
