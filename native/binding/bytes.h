#pragma once

#include <napi.h>

#include <cstdint>
#include <span>

namespace playclock::binding {

/// The bytes of a Uint8Array. They are valid only until the call returns.
inline std::span<const std::uint8_t> toBytes(const Napi::Value& value) {
  const auto array = value.As<Napi::Uint8Array>();
  return {array.Data(), array.ElementLength()};
}

/// A new Buffer that holds a copy of `bytes`.
inline Napi::Buffer<std::uint8_t> bytesToJs(Napi::Env env, std::span<const std::uint8_t> bytes) {
  return Napi::Buffer<std::uint8_t>::Copy(env, bytes.data(), bytes.size());
}

}  // namespace playclock::binding
