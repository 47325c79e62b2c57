#include "binding/exports.h"

namespace playclock::binding {

void exportVideo(Napi::Env /*env*/, Napi::Object /*exports*/) {}

}  // namespace playclock::binding
