#pragma once

#include <napi.h>

#include <memory>

namespace playclock {
class Source;
class Timeline;
}  // namespace playclock

namespace playclock::binding {

// Each adds its stage's functions and classes to the addon's exports.
void exportSources(Napi::Env env, Napi::Object exports);
void exportRemuxers(Napi::Env env, Napi::Object exports);
void exportDecode(Napi::Env env, Napi::Object exports);
void exportTimeline(Napi::Env env, Napi::Object exports);
void exportVideo(Napi::Env env, Napi::Object exports);

/// The core's object behind a `NativeSource`: a path, or a feed.
std::shared_ptr<Source> toSource(const Napi::Value& value);
/// The core's object behind a `NativeTimeline`.
std::shared_ptr<Timeline> toTimeline(const Napi::Value& value);

}  // namespace playclock::binding
