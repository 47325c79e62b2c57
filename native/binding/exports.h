#pragma once

#include <napi.h>

#include <memory>

namespace playclock {
class Output;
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
void exportOutputs(Napi::Env env, Napi::Object exports);
void exportVoice(Napi::Env env, Napi::Object exports);
void exportLog(Napi::Env env, Napi::Object exports);

/// The core's object behind a `NativeSource`: a path, or a feed.
std::shared_ptr<Source> toSource(const Napi::Value& value);
/// The core's object behind a `NativeTimeline`.
std::shared_ptr<Timeline> toTimeline(const Napi::Value& value);
/// The core's object behind a `NativeOutput`.
std::shared_ptr<Output> toOutput(const Napi::Value& value);

}  // namespace playclock::binding
