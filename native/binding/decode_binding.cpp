#include <portaudio.h>

#include "binding/convert.h"
#include "binding/environment.h"
#include "binding/exports.h"
#include "binding/media_info_js.h"
#include "decode/demuxer.h"
#include "decode/ffmpeg.h"

namespace playclock::binding {
namespace {

const char* kindName(StreamKind kind) {
  switch (kind) {
    case StreamKind::Audio:
      return "audio";
    case StreamKind::Video:
      return "video";
    case StreamKind::Subtitle:
      return "subtitle";
    case StreamKind::Data:
      break;
  }
  return "data";
}

// Pairs, because a file may have a tag called "__proto__".
Napi::Value tagsToJs(Napi::Env env, const Tags& tags) {
  Napi::Array pairs = Napi::Array::New(env);
  for (const auto& [key, value] : tags) {
    Napi::Array pair = Napi::Array::New(env, 2);
    pair.Set(0U, key);
    pair.Set(1U, value);
    pairs.Set(pairs.Length(), pair);
  }
  return pairs;
}

Napi::Value streamToJs(Napi::Env env, const StreamInfo& stream) {
  Napi::Object object = Napi::Object::New(env);
  object.Set("index", stream.index);
  object.Set("kind", kindName(stream.kind));
  object.Set("codec", stream.codec);
  object.Set("decodable", stream.decodable);
  object.Set("bitRate", toJs(env, stream.bitRate));
  object.Set("startNanos", nanosToJs(env, stream.startNanos));
  if (stream.endNanos) object.Set("endNanos", nanosToJs(env, *stream.endNanos));
  object.Set("tags", tagsToJs(env, stream.tags));
  object.Set("sampleRate", stream.sampleRate);
  object.Set("channels", stream.channels);
  object.Set("channelLayout", stream.channelLayout);
  object.Set("bitsPerSample", stream.bitsPerSample);
  object.Set("width", stream.width);
  object.Set("height", stream.height);
  object.Set("frameRate", stream.frameRate);
  object.Set("pixelAspectRatio", stream.pixelAspectRatio);
  object.Set("rotationDegrees", stream.rotationDegrees);
  object.Set("still", stream.still);
  return object;
}

Napi::Value probe(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  const CancelToken cancel;
  const auto work = [source = toSource(info[0]), cancel] { return probeMedia(source, cancel); };
  const auto convert = [](Napi::Env to, const MediaInfo& found) {
    return binding::toJs(to, found);
  };
  Napi::Object probing = Napi::Object::New(env);
  probing.Set("result", Environment::of(env).runAsync(work, convert));
  probing.Set("cancel",
              Napi::Function::New(env, [cancel](const Napi::CallbackInfo&) { cancel.cancel(); }));
  return probing;
}

Napi::Value libraryVersions(const Napi::CallbackInfo& info) {
  const PaVersionInfo& portaudio = *Pa_GetVersionInfo();
  Napi::Object versions = Napi::Object::New(info.Env());
  versions.Set("ffmpeg", av_version_info());
  versions.Set("portaudio", std::to_string(portaudio.versionMajor) + "." +
                                std::to_string(portaudio.versionMinor) + "." +
                                std::to_string(portaudio.versionSubMinor));
  return versions;
}

}  // namespace

Napi::Value toJs(Napi::Env env, const MediaInfo& info) {
  Napi::Object object = Napi::Object::New(env);
  object.Set("format", info.format);
  object.Set("formatDescription", info.formatDescription);
  Napi::Array streams = Napi::Array::New(env);
  for (const StreamInfo& stream : info.streams) {
    streams.Set(streams.Length(), streamToJs(env, stream));
  }
  object.Set("streams", streams);
  if (info.audio) object.Set("audio", streamToJs(env, *info.audio));
  if (info.video) object.Set("video", streamToJs(env, *info.video));
  if (info.durationNanos) object.Set("durationNanos", nanosToJs(env, *info.durationNanos));
  object.Set("durationIsExact", info.durationIsExact);
  object.Set("seekable", info.seekable);
  object.Set("live", info.live);
  object.Set("bitRate", toJs(env, info.bitRate));
  object.Set("tags", tagsToJs(env, info.tags));
  return object;
}

void exportDecode(Napi::Env env, Napi::Object exports) {
  routeFfmpegLog();
  exports.Set("probe", Napi::Function::New<probe>(env));
  exports.Set("libraryVersions", Napi::Function::New<libraryVersions>(env));
}

}  // namespace playclock::binding
