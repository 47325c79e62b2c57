#pragma once

#include <cstdint>
#include <functional>

#include "clock/card_clock.h"
#include "output/card_stream.h"

namespace playclock {

/// Checks what a sound server said of a card's delay, and has `clock` hold to the result.
///
/// PulseAudio takes a stream's position from one exchange as it starts. If a thread was kept
/// waiting just then, the reports are milliseconds out, and they overshoot for tens of seconds
/// after. So this opens short, silent streams like `card`, each with an exchange of its own, until
/// three agree. If they never do, it takes the median.
///
/// It runs on the supervising thread. `rest` waits briefly, and returns false to give up.
void surveyDelay(const CardStream::Request& card, CardClock& clock,
                 const std::function<bool()>& rest);

}  // namespace playclock
