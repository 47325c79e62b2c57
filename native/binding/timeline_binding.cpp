#include "binding/exports.h"

namespace playclock::binding {

void exportTimeline(Napi::Env /*env*/, Napi::Object /*exports*/) {}

}  // namespace playclock::binding
