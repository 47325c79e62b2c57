#pragma once

#include <napi.h>

#include <cstdint>

namespace playclock::binding {

/// Throws where a call would otherwise reach memory that is not there.
inline void require(Napi::Env env, bool holds, const char* otherwise) {
  if (!holds) throw Napi::Error::New(env, otherwise);
}

/// A mark that no object but a `Wrap` has.
template <typename Wrap>
const napi_type_tag* tagOf() {
  static const napi_type_tag tag{0x706C6179636C6F63, reinterpret_cast<std::uintptr_t>(&tag)};
  return &tag;
}

/// For the constructor of a `Wrap` that is passed back in as an argument.
template <typename Wrap>
void mark(const Napi::CallbackInfo& info) {
  info.This().As<Napi::Object>().TypeTag(tagOf<Wrap>());
}

/// N-API's own unwrapping takes an object of any class for a `Wrap`.
template <typename Wrap>
Wrap& unwrap(const Napi::Value& value) {
  require(value.Env(), value.IsObject() && value.As<Napi::Object>().CheckTypeTag(tagOf<Wrap>()),
          "An argument is of the wrong class");
  return *Wrap::Unwrap(value.As<Napi::Object>());
}

}  // namespace playclock::binding
