#pragma once

#include <napi.h>

#include "decode/media_info.h"

namespace playclock::binding {

/// Makes a `NativeMediaInfo`.
Napi::Value toJs(Napi::Env env, const MediaInfo& info);

}  // namespace playclock::binding
