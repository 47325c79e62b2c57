#include <algorithm>
#include <cmath>
#include <utility>

#include "binding/environment.h"
#include "binding/exports.h"
#include "binding/guards.h"
#include "mix/voice.h"
#include "output/output.h"
#include "timeline/timeline.h"

namespace playclock::binding {
namespace {

constexpr double kMinRate = 0.25;
constexpr double kMaxRate = 4;

/// Takes Infinity for "no limit".
std::int64_t toIndex(const Napi::Value& value) {
  return std::isinf(toDouble(value)) ? Ring::kEndless : std::max<std::int64_t>(toInt64(value), 0);
}

Course toCourse(const Napi::Value& value) {
  const auto course = value.As<Napi::Object>();
  return {toNanos(course.Get("cardNanos")), toNanos(course.Get("ringNanos")),
          toDouble(course.Get("speed"))};
}

class VoiceWrap final : public Napi::ObjectWrap<VoiceWrap> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Voice",
        {InstanceMethod<&VoiceWrap::cue>("cue"), InstanceMethod<&VoiceWrap::skipTo>("skipTo"),
         InstanceMethod<&VoiceWrap::setCanStall>("setCanStall"),
         InstanceMethod<&VoiceWrap::startAt>("startAt"),
         InstanceMethod<&VoiceWrap::startSoon>("startSoon"),
         InstanceMethod<&VoiceWrap::startSteered>("startSteered"),
         InstanceMethod<&VoiceWrap::steer>("steer"),
         InstanceMethod<&VoiceWrap::setLimit>("setLimit"), InstanceMethod<&VoiceWrap::stop>("stop"),
         InstanceMethod<&VoiceWrap::setGain>("setGain"),
         InstanceMethod<&VoiceWrap::rewriteFrom>("rewriteFrom"),
         InstanceMethod<&VoiceWrap::has>("has"), InstanceMethod<&VoiceWrap::wakeAt>("wakeAt"),
         InstanceMethod<&VoiceWrap::prepare>("prepare"),
         InstanceMethod<&VoiceWrap::getEnding>("getEnding"),
         InstanceMethod<&VoiceWrap::getStatus>("getStatus"),
         InstanceMethod<&VoiceWrap::setTapped>("setTapped"),
         InstanceMethod<&VoiceWrap::readTap>("readTap"),
         InstanceMethod<&VoiceWrap::close>("close")});
  }

  explicit VoiceWrap(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    const std::shared_ptr<Output> output = toOutput(info[0]);
    const auto options = info[2].As<Napi::Object>();
    const auto channels = options.Get("route").As<Napi::Array>();
    std::vector<int> route(channels.Length());
    for (std::uint32_t i = 0; i < route.size(); ++i) route[i] = toInt(channels.Get(i));
    const PcmFormat format = output->format();
    const auto isOutside = [&](int channel) { return channel < 0 || channel >= format.channels; };
    require(info.Env(), format.sampleRate > 0, "The output is not open");
    require(info.Env(), !route.empty() && std::ranges::none_of(route, isOutside),
            "The route must name channels of the output");
    const auto strip =
        std::make_shared<Strip>(format, std::move(route), toInt64(options.Get("order")));
    auto open = [timeline = toTimeline(info[1])](PcmFormat format, const CancelToken& cancel) {
      return timeline->openAudio(format, cancel);
    };
    const auto length = toBool(options.Get("shortRing")) ? Ring::Length::Short : Ring::Length::Full;
    voice_ = std::make_unique<Voice>(
        Voice::Setup{output->mixer(),
                     strip,
                     {std::move(open), strip->format(), toBool(options.Get("seekable")),
                      output->paced(), Environment::of(info.Env()).waker(info[3])},
                     length});
    info.This().As<Napi::Object>().Set(
        "capacity", toJs(info.Env(), Ring::capacityFor(strip->format().sampleRate, length)));
  }

 private:
  Voice& voice() {
    if (!voice_) throw Napi::Error::New(Env(), "The voice is closed");
    return *voice_;
  }

  Voice& cued() {
    require(Env(), voice().isCued(), "The voice has not been cued");
    return voice();
  }

  void cue(const Napi::CallbackInfo& info) {
    const double rate = toDouble(info[1]);
    require(Env(), std::abs(rate) >= kMinRate && std::abs(rate) <= kMaxRate,
            "The rate is out of range");
    voice().cue(toInt64(info[0]), rate);
  }

  void skipTo(const Napi::CallbackInfo& info) { cued().skipTo(toIndex(info[0])); }
  void setCanStall(const Napi::CallbackInfo& info) { voice().setCanStall(toBool(info[0])); }
  void steer(const Napi::CallbackInfo& info) { voice().steer(toCourse(info[0])); }
  void setLimit(const Napi::CallbackInfo& info) { voice().setLimit(toIndex(info[0])); }
  void setTapped(const Napi::CallbackInfo& info) { voice().setTapped(toBool(info[0])); }
  void wakeAt(const Napi::CallbackInfo& info) { voice().filler().wakeAt(toInt64(info[0])); }
  void close(const Napi::CallbackInfo& /*info*/) { voice_.reset(); }
  Napi::Value stop(const Napi::CallbackInfo& info) { return toJs(info.Env(), voice().stop()); }

  void startAt(const Napi::CallbackInfo& info) {
    cued().startAt(toInt64(info[0]), toIndex(info[1]));
  }

  Napi::Value startSoon(const Napi::CallbackInfo& info) {
    return toJs(info.Env(), cued().startSoon(toIndex(info[0])));
  }

  void startSteered(const Napi::CallbackInfo& info) {
    cued().startSteered(toCourse(info[0]), toInt64(info[1]), toIndex(info[2]));
  }

  void setGain(const Napi::CallbackInfo& info) {
    const auto pairs = info[0].As<Napi::Float64Array>();
    require(Env(), pairs.ElementLength() >= 2, "A gain needs at least one point");
    GainPlan plan;
    plan.count = std::min(static_cast<int>(pairs.ElementLength() / 2), GainPlan::kMaxPoints);
    for (std::size_t i = 0; std::cmp_less(i, plan.count); ++i) {
      plan.points[i] = {static_cast<std::int64_t>(pairs[2 * i]), pairs[2 * i + 1]};
    }
    voice().strip().setGain(plan);
  }

  void rewriteFrom(const Napi::CallbackInfo& info) {
    voice().filler().rewriteFrom(toIndex(info[0]));
  }

  Napi::Value has(const Napi::CallbackInfo& info) {
    return Napi::Boolean::New(info.Env(), voice().filler().has(toInt64(info[0])));
  }

  Napi::Value prepare(const Napi::CallbackInfo& info) {
    const auto needed = voice().prepare(toInt64(info[0]));
    return needed ? toJs(info.Env(), *needed) : info.Env().Undefined();
  }

  Napi::Value getEnding(const Napi::CallbackInfo& info) {
    const Napi::Env env = info.Env();
    const auto ending = voice().filler().ending();
    if (!ending) return env.Undefined();
    Napi::Object result = Napi::Object::New(env);
    result.Set("index", toJs(env, ending->index));
    result.Set("mediaFrame", toJs(env, ending->mediaFrame));
    if (ending->error) result.Set("error", toJs(env, *ending->error));
    return result;
  }

  Napi::Value getStatus(const Napi::CallbackInfo& info) {
    const Napi::Env env = info.Env();
    const Strip& strip = voice().strip();
    Napi::Object status = Napi::Object::New(env);
    status.Set("reached", toJs(env, voice_->reached()));
    status.Set("written", toJs(env, voice_->written()));
    status.Set("starved", voice_->starved());
    status.Set("underruns", toJs(env, strip.underruns.load()));
    status.Set("jumps", toJs(env, strip.jumps.load()));
    status.Set("errorFrames", strip.errorFrames.load());
    return status;
  }

  Napi::Value readTap(const Napi::CallbackInfo& info) {
    const Napi::Env env = info.Env();
    Tap::Excerpt excerpt{toInt64(info[0]), {}};
    if (Tap* const tap = voice().tap()) {
      excerpt = tap->read(excerpt.index, toInt64(info[1]), toInt64(info[2]));
    }
    auto samples = Napi::Float32Array::New(env, excerpt.samples.size());
    std::copy(excerpt.samples.begin(), excerpt.samples.end(), samples.Data());
    Napi::Object result = Napi::Object::New(env);
    result.Set("index", toJs(env, excerpt.index));
    result.Set("samples", samples);
    return result;
  }

  std::unique_ptr<Voice> voice_;
};

}  // namespace

void exportVoice(Napi::Env env, Napi::Object exports) {
  exports.Set("Voice", VoiceWrap::define(env));
}

}  // namespace playclock::binding
