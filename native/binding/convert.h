#pragma once

#include <napi.h>

#include <cstdint>
#include <string>

#include "core/error.h"

namespace playclock::binding {

// Nanoseconds cross the boundary as bigint; frames, bytes and ids as number. JavaScript has
// checked the values already.

inline double toDouble(const Napi::Value& value) { return value.As<Napi::Number>().DoubleValue(); }
inline int toInt(const Napi::Value& value) { return value.As<Napi::Number>().Int32Value(); }
inline bool toBool(const Napi::Value& value) { return value.ToBoolean().Value(); }
inline std::string toText(const Napi::Value& value) { return value.As<Napi::String>().Utf8Value(); }

inline std::int64_t toInt64(const Napi::Value& value) {
  return value.As<Napi::Number>().Int64Value();
}

inline std::int64_t toNanos(const Napi::Value& value) {
  bool lossless = false;
  return value.As<Napi::BigInt>().Int64Value(&lossless);
}

inline Napi::Value toJs(Napi::Env env, std::int64_t count) {
  return Napi::Number::New(env, static_cast<double>(count));
}

inline Napi::Value nanosToJs(Napi::Env env, std::int64_t nanos) {
  return Napi::BigInt::New(env, nanos);
}

/// Makes a `NativeError`: an Error with a `kind`.
inline Napi::Value toJs(Napi::Env env, const Error& error) {
  Napi::Object object = Napi::Error::New(env, error.what()).Value();
  object.Set("kind", toString(error.kind()));
  return object;
}

}  // namespace playclock::binding
