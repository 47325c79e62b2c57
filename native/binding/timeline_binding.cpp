#include <algorithm>
#include <array>
#include <cmath>

#include "binding/convert.h"
#include "binding/environment.h"
#include "binding/exports.h"
#include "binding/guards.h"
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
    readOptional(object, "slotNanos", item.slotNanos, toNanos);
    readOptional(object, "gain", item.gain, toDouble);
  }
  return items;
}

TimelineOptions toOptions(const Napi::Value& value) {
  const auto object = value.As<Napi::Object>();
  TimelineOptions options;
  readOptional(object, "playlist", options.playlist, toBool);
  readOptional(object, "holdSchedule", options.holdSchedule, toBool);
  readOptional(object, "keepTrying", options.keepTrying, toBool);
  readOptional(object, "realTime", options.realTime, toBool);
  readOptional(object, "filePatienceNanos", options.filePatienceNanos, toNanos);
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

Napi::Value playToJs(Napi::Env env, const Play& play) {
  auto object = Napi::Object::New(env);
  object.Set("id", toJs(env, play.item->id));
  object.Set("index", toJs(env, play.index));
  object.Set("pass", toJs(env, play.pass));
  setNanos(object, "startNanos", play.startNanos());
  setNanos(object, "endNanos", play.endNanos());
  if (play.inTicks < 0) setNanos(object, "blankUntilNanos", play.startNanos() - play.inNanos());
  setNanos(object, "blankFromNanos", play.blankFromNanos());
  if (play.failed) object.Set("failed", true);
  if (mayGrow(play)) object.Set("mayGrow", true);
  return object;
}

Napi::Value spanToJs(Napi::Env env, const Span& span) {
  auto object = Napi::Object::New(env);
  setNanos(object, "untilNanos", span.untilNanos());
  setNanos(object, "endNanos", ticksToNanos(span.endTicks.value_or(kOpenEnd)));
  if (span.play) object.Set("play", playToJs(env, *span.play));
  if (span.outgoing) object.Set("outgoing", playToJs(env, *span.outgoing));
  return object;
}

Napi::Value editToJs(Napi::Env env, const Edit& edit) {
  auto object = Napi::Object::New(env);
  setNanos(object, "changedFromNanos", edit.changedFromNanos);
  setNanos(object, "resumeNanos", edit.resumeNanos);
  return object;
}

Napi::Value showingToJs(Napi::Env env, const Showing& showing) {
  auto object = Napi::Object::New(env);
  object.Set("id", toJs(env, showing.id));
  object.Set("index", toJs(env, showing.place.index));
  object.Set("pass", toJs(env, showing.place.pass));
  setNanos(object, "startNanos", ticksToNanos(showing.startTicks));
  setNanos(object, "endNanos", ticksToNanos(showing.endTicks));
  object.Set("isUnopened", showing.isUnopened);
  object.Set("failed", showing.failed);
  object.Set("isOffAir", showing.isOffAir);
  object.Set("isLive", showing.info && showing.info->live);
  object.Set("hasAudio", showing.info && showing.info->audio);
  return object;
}

Napi::Value offerToJs(Napi::Env env, const Offer& offer) {
  auto object = Napi::Object::New(env);
  object.Set("isSame", offer.isSame);
  object.Set("isLive", offer.isLive);
  object.Set("hasVideo", offer.hasVideo);
  object.Set("failed", offer.failed);
  return object;
}

std::int64_t toTicks(const Napi::Value& nanos) { return nanosToTicks(toNanos(nanos)); }

/// `NativeTimeline`.
class TimelineWrap : public Napi::ObjectWrap<TimelineWrap> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Timeline",
                       {InstanceMethod<&TimelineWrap::realize>("realize"),
                        InstanceMethod<&TimelineWrap::getDuration>("getDuration"),
                        InstanceMethod<&TimelineWrap::close>("close"),
                        InstanceMethod<&TimelineWrap::takeNews>("takeNews"),
                        InstanceMethod<&TimelineWrap::arrive>("arrive"),
                        InstanceMethod<&TimelineWrap::setPosition>("setPosition"),
                        InstanceMethod<&TimelineWrap::doubtChecks>("doubtChecks"),
                        InstanceMethod<&TimelineWrap::checkAgain>("checkAgain"),
                        InstanceMethod<&TimelineWrap::revive>("revive"),
                        InstanceMethod<&TimelineWrap::releaseFiles>("releaseFiles"),
                        InstanceMethod<&TimelineWrap::holds>("holds"),
                        InstanceMethod<&TimelineWrap::replace>("replace"),
                        InstanceMethod<&TimelineWrap::upcoming>("upcoming"),
                        InstanceMethod<&TimelineWrap::offer>("offer"),
                        InstanceMethod<&TimelineWrap::accept>("accept"),
                        InstanceMethod<&TimelineWrap::withdraw>("withdraw"),
                        InstanceMethod<&TimelineWrap::takeOffAir>("takeOffAir"),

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
                                             Environment::of(info.Env()).waker(info[2]))) {
    mark<TimelineWrap>(info);
  }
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

  Napi::Value takeNews(const Napi::CallbackInfo& info) {
    auto array = Napi::Array::New(info.Env());
    for (const ItemNews& news : timeline_->takeNews()) {
      auto object = Napi::Object::New(info.Env());
      object.Set("id", toJs(info.Env(), news.id));
      if (news.error) object.Set("error", toJs(info.Env(), *news.error));
      object.Set("isResized", news.isResized);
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
    return Napi::Boolean::New(info.Env(), timeline_->exhausted(toBool(info[0])));
  }

  Napi::Value describe(const Napi::CallbackInfo& info) {
    const auto item = timeline_->item(toInt64(info[0]));
    if (!item || !item->isKnown()) return info.Env().Undefined();
    auto object = Napi::Object::New(info.Env());
    object.Set("media", toJs(info.Env(), *item->info()));
    setNanos(object, "nanos", ticksToNanos(item->likelyTicks().value_or(kOpenEnd)));
    return object;
  }

  Napi::Value peek(const Napi::CallbackInfo& info) {
    const auto span = timeline_->peek(toNanos(info[0]), toBool(info[1]));
    return span ? spanToJs(info.Env(), *span) : info.Env().Undefined();
  }

  Napi::Value locate(const Napi::CallbackInfo& info) {
    const auto work = [timeline = timeline_, nanos = toNanos(info[0])] {
      return timeline->locate(nanos, CancelToken());
    };
    return Environment::of(info.Env()).runAsync(work, spanToJs);
  }

  Napi::Value arrive(const Napi::CallbackInfo& info) {
    return run(info, [nanos = toNanos(info[0])](Timeline& timeline) { timeline.at(nanos, {}); });
  }

  void setPosition(const Napi::CallbackInfo& info) {
    timeline_->setPosition(toNanos(info[0]), toBool(info[1]), toBool(info[2]));
  }

  void releaseFiles(const Napi::CallbackInfo& /*info*/) { timeline_->releaseFiles(); }
  void doubtChecks(const Napi::CallbackInfo& /*info*/) { timeline_->doubtChecks(); }

  Napi::Value checkAgain(const Napi::CallbackInfo& info) {
    return run(info, [](Timeline& timeline) { timeline.checkAgain(); });
  }

  Napi::Value revive(const Napi::CallbackInfo& info) {
    return run(info, [nanos = toNanos(info[0])](Timeline& timeline) { timeline.revive(nanos); });
  }

  /// Runs `work` on the pool, and resolves with nothing.
  template <typename Work>
  Napi::Value run(const Napi::CallbackInfo& info, Work work) {
    const auto onPool = [timeline = timeline_, work] {
      work(*timeline);
      return true;
    };
    return Environment::of(info.Env()).runAsync(onPool, [](Napi::Env env, bool /*done*/) {
      return env.Undefined();
    });
  }

  Napi::Value holds(const Napi::CallbackInfo& info) {
    return Napi::Boolean::New(info.Env(), timeline_->holds(*toSource(info[0])));
  }

  Napi::Value upcoming(const Napi::CallbackInfo& info) {
    const std::int64_t now = lastTickOf(toNanos(info[0]), kNanosPerSecond);
    const std::int64_t horizon = toTicks(info[1]);
    auto array = Napi::Array::New(info.Env());
    const auto showings = timeline_->withOffers(
        [&](ItemOffers& offers, auto& /*lock*/) { return offers.upcoming(now, horizon); });
    for (const Showing& one : showings) array.Set(array.Length(), showingToJs(info.Env(), one));
    return array;
  }

  Napi::Value offer(const Napi::CallbackInfo& info) {
    const auto work = [timeline = timeline_, id = toInt64(info[0]), source = toSource(info[1])] {
      return timeline->withOffers(
          [&](ItemOffers& offers, auto& lock) { return offers.offer(lock, id, source); });
    };
    return Environment::of(info.Env()).runAsync(work, offerToJs);
  }

  void accept(const Napi::CallbackInfo& info) {
    timeline_->withOffers([&](ItemOffers& offers, auto& /*lock*/) {
      offers.accept(*toSource(info[0]), toInt64(info[1]), toTicks(info[2]), toTicks(info[3]));
    });
  }

  void withdraw(const Napi::CallbackInfo& info) {
    timeline_->withOffers(
        [&](ItemOffers& offers, auto& /*lock*/) { offers.withdraw(*toSource(info[0])); });
  }

  void takeOffAir(const Napi::CallbackInfo& info) {
    std::optional<Error> error;
    if (!info[4].IsUndefined()) error.emplace(ErrorKind::Connection, toText(info[4]));
    timeline_->withOffers([&](ItemOffers& offers, auto& /*lock*/) {
      offers.takeOffAir(toInt64(info[0]), toInt64(info[1]), toTicks(info[2]), toTicks(info[3]),
                        error);
    });
  }

  Napi::Value splice(const Napi::CallbackInfo& info) {
    return editToJs(info.Env(), timeline_->splice(toNanos(info[0]), toInt64(info[1]),
                                                  toInt64(info[2]), toItems(info[3])));
  }

  Napi::Value replace(const Napi::CallbackInfo& info) {
    return editToJs(info.Env(), timeline_->replace(toNanos(info[0]), toItems(info[1])));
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
  return unwrap<TimelineWrap>(value).timeline();
}

void exportTimeline(Napi::Env env, Napi::Object exports) {
  exports.Set("Timeline", TimelineWrap::define(env));
}

}  // namespace playclock::binding
