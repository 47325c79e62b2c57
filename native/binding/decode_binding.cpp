#include "binding/exports.h"

namespace playclock::binding {

void exportDecode(Napi::Env /*env*/, Napi::Object /*exports*/) {}

}  // namespace playclock::binding
