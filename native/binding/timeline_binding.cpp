#include <algorithm>
#include <array>
#include <cmath>

#include "binding/convert.h"
#include "binding/environment.h"
#include "binding/exports.h"
#include "binding/media_info_js.h"
#include "decode/limits.h"
#include "timeline/timeline.h"

namespace playclock::binding {
namespace {

/// The order of the fields in the array that stands for an anchor in JavaScript.
constexpr std::array kAnchorFields{&Anchor::index,          &Anchor::pass,
                                   &Anchor::startTicks,     &Anchor::originTicks,
                                   &Anchor::maxFadeInTicks, &Anchor::maxFadeOutTicks};

template <typename Field, typename Convert>
void readOptional(const Napi::Object& object, const char* key, Field& field, Convert convert) {
  const Napi::Value value = object.Get(key);
  if (!value.IsUndefined()) field = convert(value);
}

void setNanos(Napi::Object& object, const char* key, std::optional<std::int64_t> nanos) {
  if (nanos && *nanos != kOpenEnd) object.Set(key, nanosToJs(object.Env(), *nanos));
}

std::vector<ItemSpec> toItems(const Napi::Value& value) {
  const auto array = value.As<Napi::Array>();
  std::vector<ItemSpec> items(array.Length());
  for (std::uint32_t index = 0; index < items.size(); ++index) {
    const Napi::HandleScope scope(value.Env());
    const auto object = array.Get(index).As<Napi::Object>();
    ItemSpec& item = items[index];
    item.id = toInt64(object.Get("id"));
    item.source = toSource(object.Get("source"));
    readOptional(object, "inNanos", item.inNanos, toNanos);
    readOptional(object, "outNanos", item.outNanos, toNanos);
    readOptional(object, "gain", item.gain, toDouble);
  }
  return items;
}

TimelineOptions toOptions(const Napi::Value& value) {
  const auto object = value.As<Napi::Object>();
  TimelineOptions options;
  readOptional(object, "playlist", options.playlist, toBool);
  readOptional(object, "loop", options.plays, [](const Napi::Value& plays) {
    return std::isinf(toDouble(plays)) ? kEndlessLoop : toInt64(plays);
  });
  readOptional(object, "crossfadeNanos", options.crossfadeNanos, toNanos);
  readOptional(object, "stillNanos", options.stillNanos, toNanos);
  readOptional(object, "outputRate", options.outputRate, [](const Napi::Value& rate) {
    return static_cast<int>(std::clamp<std::int64_t>(toInt64(rate), 0, limits::kMaxSampleRate));
  });
  readOptional(object, "preservePitch", options.preservePitch, toBool);
  readOptional(object, "replayGain", options.replayGain, [](const Napi::Value& mode) {
    if (toText(mode) == "album") return ReplayGainMode::Album;
    return toText(mode) == "track" ? ReplayGainMode::Track : ReplayGainMode::Off;
  });
  readOptional(object, "replayGainPreampDb", options.replayGainPreampDb, toDouble);
  return options;
}

Napi::Value durationToJs(Napi::Env env, const TimelineDuration& duration) {
  auto object = Napi::Object::New(env);
  setNanos(object, "nanos", duration.nanos);
  object.Set("isExact", duration.exact);
  object.Set("isUnbounded", duration.unbounded);
  return object;
}

Napi::Value infoToJs(Napi::Env env, const TimelineInfo& info) {
  auto object = Napi::Object::New(env);
  object.Set("hasAudio", info.hasAudio);
  object.Set("hasVideo", info.hasVideo);
  object.Set("seekable", info.seekable);
  object.Set("unopened", toJs(env, info.unopened));
  object.Set("duration", durationToJs(env, info.duration));
  object.Set("media", toJs(env, *info.first));
  return object;
}

Napi::Value spanToJs(Napi::Env env, const Span& span) {
  auto object = Napi::Object::New(env);
  setNanos(object, "untilNanos", span.untilNanos());
  setNanos(object, "endNanos", ticksToNanos(span.endTicks.value_or(kOpenEnd)));
  if (span.play) {
    auto play = Napi::Object::New(env);
    play.Set("id", toJs(env, span.play->item->id));
    play.Set("index", toJs(env, span.play->index));
    play.Set("pass", toJs(env, span.play->pass));
    setNanos(play, "startNanos", span.play->startNanos());
    setNanos(play, "endNanos", span.play->endNanos());
    object.Set("play", play);
  }
  return object;
}

/// `NativeTimeline`.
class TimelineWrap : public Napi::ObjectWrap<TimelineWrap> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Timeline",
                       {InstanceMethod<&TimelineWrap::realize>("realize"),
                        InstanceMethod<&TimelineWrap::getDuration>("getDuration"),
                        InstanceMethod<&TimelineWrap::close>("close"),
                        InstanceMethod<&TimelineWrap::takeFailures>("takeFailures"),
                        InstanceMethod<&TimelineWrap::takeWarnings>("takeWarnings"),
                        InstanceMethod<&TimelineWrap::takeMovedFrom>("takeMovedFrom"),
                        InstanceMethod<&TimelineWrap::isExhausted>("isExhausted"),
                        InstanceMethod<&TimelineWrap::describe>("describe"),
                        InstanceMethod<&TimelineWrap::peek>("peek"),
                        InstanceMethod<&TimelineWrap::locate>("locate"),
                        InstanceMethod<&TimelineWrap::splice>("splice"),
                        InstanceMethod<&TimelineWrap::jump>("jump"),
                        InstanceMethod<&TimelineWrap::prepareSeek>("prepareSeek"),
                        InstanceMethod<&TimelineWrap::getAnchor>("getAnchor"),
                        InstanceMethod<&TimelineWrap::setAnchor>("setAnchor")});
  }

  explicit TimelineWrap(const Napi::CallbackInfo& info)
      : ObjectWrap(info),
        timeline_(std::make_shared<Timeline>(toItems(info[0]), toOptions(info[1]),
                                             Environment::of(info.Env()).waker(info[2]))) {}
  ~TimelineWrap() override { timeline_->close(); }
  TimelineWrap(const TimelineWrap&) = delete;
  TimelineWrap& operator=(const TimelineWrap&) = delete;

  [[nodiscard]] const std::shared_ptr<Timeline>& timeline() const { return timeline_; }

 private:
  Napi::Value realize(const Napi::CallbackInfo& info) {
    return Environment::of(info.Env())
        .runAsync([timeline = timeline_,
                   measureFirst = toBool(info[0])] { return timeline->realize(measureFirst); },
                  infoToJs);
  }

  Napi::Value getDuration(const Napi::CallbackInfo& info) {
    return durationToJs(info.Env(), timeline_->duration());
  }

  void close(const Napi::CallbackInfo& /*info*/) { timeline_->close(); }

  Napi::Value takeFailures(const Napi::CallbackInfo& info) {
    auto array = Napi::Array::New(info.Env());
    for (const ItemFailure& failure : timeline_->takeFailures()) {
      auto object = Napi::Object::New(info.Env());
      object.Set("id", toJs(info.Env(), failure.id));
      object.Set("error", toJs(info.Env(), failure.error));
      array.Set(array.Length(), object);
    }
    return array;
  }

  Napi::Value takeWarnings(const Napi::CallbackInfo& info) {
    auto array = Napi::Array::New(info.Env());
    for (const Warning& warning : timeline_->takeWarnings()) {
      auto object = Napi::Object::New(info.Env());
      object.Set("kind", toString(warning.kind));
      object.Set("message", warning.message);
      array.Set(array.Length(), object);
    }
    return array;
  }

  Napi::Value takeMovedFrom(const Napi::CallbackInfo& info) {
    const auto nanos = timeline_->takeMovedFrom();
    return nanos ? nanosToJs(info.Env(), *nanos) : info.Env().Undefined();
  }

  Napi::Value isExhausted(const Napi::CallbackInfo& info) {
    return Napi::Boolean::New(info.Env(), timeline_->exhausted());
  }

  Napi::Value describe(const Napi::CallbackInfo& info) {
    const auto item = timeline_->item(static_cast<std::size_t>(toInt64(info[0])));
    if (!item || !item->info()) return info.Env().Undefined();
    auto object = Napi::Object::New(info.Env());
    object.Set("media", toJs(info.Env(), *item->info()));
    setNanos(object, "nanos", ticksToNanos(item->likelyTicks().value_or(kOpenEnd)));
    return object;
  }

  Napi::Value peek(const Napi::CallbackInfo& info) {
    const auto span = timeline_->peek(toNanos(info[0]));
    return span ? spanToJs(info.Env(), *span) : info.Env().Undefined();
  }

  Napi::Value locate(const Napi::CallbackInfo& info) {
    const auto work = [timeline = timeline_, nanos = toNanos(info[0])] {
      return timeline->at(nanos, CancelToken());
    };
    return Environment::of(info.Env()).runAsync(work, spanToJs);
  }

  Napi::Value splice(const Napi::CallbackInfo& info) {
    const Edit edit =
        timeline_->splice(toNanos(info[0]), toInt64(info[1]), toInt64(info[2]), toItems(info[3]));
    auto object = Napi::Object::New(info.Env());
    setNanos(object, "changedFromNanos", edit.changedFromNanos);
    setNanos(object, "resumeNanos", edit.resumeNanos);
    return object;
  }

  Napi::Value jump(const Napi::CallbackInfo& info) {
    return nanosToJs(info.Env(), timeline_->jump(toInt64(info[0]), toInt64(info[1])));
  }

  void prepareSeek(const Napi::CallbackInfo& info) { timeline_->prepareSeek(toNanos(info[0])); }

  Napi::Value getAnchor(const Napi::CallbackInfo& info) {
    const Anchor anchor = timeline_->anchor();
    auto array = Napi::Array::New(info.Env());
    for (const auto field : kAnchorFields) {
      array.Set(array.Length(), nanosToJs(info.Env(), anchor.*field));
    }
    return array;
  }

  void setAnchor(const Napi::CallbackInfo& info) {
    Anchor anchor;
    std::uint32_t index = 0;
    for (const auto field : kAnchorFields) {
      anchor.*field = toNanos(info[0].As<Napi::Array>().Get(index++));
    }
    timeline_->setAnchor(anchor);
  }

  const std::shared_ptr<Timeline> timeline_;
};

}  // namespace

std::shared_ptr<Timeline> toTimeline(const Napi::Value& value) {
  return TimelineWrap::Unwrap(value.As<Napi::Object>())->timeline();
}

void exportTimeline(Napi::Env env, Napi::Object exports) {
  exports.Set("Timeline", TimelineWrap::define(env));
}

}  // namespace playclock::binding
