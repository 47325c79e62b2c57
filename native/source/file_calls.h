#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "core/cancel_token.h"

namespace playclock {

/// How many nanoseconds to wait for a file system. Without it, a wait lasts until it is cancelled.
using FilePatience = std::optional<std::int64_t>;

/// Runs `call`, which touches the file at `path`, on another thread. A call into a hung mount
/// cannot be interrupted, but this wait can: it throws `Cancelled`, or `Stalled` when patience is
/// spent. So `call` must own all that it uses. What it throws is thrown here.
///
/// While calls hang in a folder, further calls there are given little or no time, so that neither
/// waits nor threads pile up.
void callFileSystem(const std::string& path, FilePatience patience, const CancelToken& cancel,
                    std::function<void()> call);

/// Runs `call` on such a thread, and does not wait for it.
void postToFileSystem(std::function<void()> call);

}  // namespace playclock
