#pragma once

#include <napi.h>

namespace playclock::binding {

/// The class `NativeSegmentJoiner` of lib/native/joiner-types.ts.
Napi::Function defineSegmentJoiner(Napi::Env env);

}  // namespace playclock::binding
