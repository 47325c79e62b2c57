#include "binding/joiner_binding.h"

#include <algorithm>
#include <array>
#include <string_view>

#include "binding/bytes.h"
#include "binding/convert.h"
#include "binding/environment.h"
#include "source/segment_joiner.h"

namespace playclock::binding {
namespace {

// In the order of their enums.
constexpr std::array kPartNames{"all", "pictures", "sound"};
constexpr std::array kJointNames{"continues", "switches", "breaks", "jumps"};
constexpr std::array kFaultNames{"unreadable", "damaged", "hole", "unplayable"};

/// The first value stands for a name that is missing.
template <typename Enum, std::size_t Count>
Enum toNamed(const Napi::Value& value, const std::array<const char*, Count>& names) {
  const std::string name = value.IsString() ? toText(value) : "";
  const auto found =
      std::ranges::find(names, name, [](const char* text) { return std::string_view(text); });
  return static_cast<Enum>(found == names.end() ? 0 : found - names.begin());
}

std::vector<std::uint8_t> copyBytes(const Napi::Value& value) {
  const auto bytes = toBytes(value);
  return {bytes.begin(), bytes.end()};
}

std::optional<std::int64_t> nanosIfAny(const Napi::Value& value) {
  return value.IsBigInt() ? std::optional(toNanos(value)) : std::nullopt;
}

std::vector<Napi::Object> objectsIn(const Napi::Value& value) {
  std::vector<Napi::Object> objects;
  if (!value.IsArray()) return objects;
  const auto list = value.As<Napi::Array>();
  for (std::uint32_t index = 0; index < list.Length(); ++index) {
    objects.push_back(list.Get(index).As<Napi::Object>());
  }
  return objects;
}

SegmentJoiner::Segment toJoinerSegment(const Napi::Object& object) {
  SegmentJoiner::Segment segment;
  segment.part = toNamed<SegmentJoiner::Part>(object.Get("part"), kPartNames);
  segment.bytes = copyBytes(object.Get("bytes"));
  segment.offsetNanos = toNanos(object.Get("offsetNanos"));
  segment.listedNanos = nanosIfAny(object.Get("listedNanos")).value_or(0);
  segment.joint = toNamed<Joint>(object.Get("joint"), kJointNames);
  for (const Napi::Object& tag : objectsIn(object.Get("tags"))) {
    segment.tags.push_back({copyBytes(tag.Get("bytes")), toNanos(tag.Get("nanos"))});
  }
  segment.guessed = toBool(object.Get("guessed"));
  segment.last = toBool(object.Get("last"));
  return segment;
}

SegmentJoiner::Settings toJoinerSettings(const Napi::Value& value) {
  SegmentJoiner::Settings settings;
  if (!value.IsObject()) return settings;
  const auto object = value.As<Napi::Object>();
  for (const Napi::Object& lane : objectsIn(object.Get("renditions"))) {
    const auto part = toNamed<SegmentJoiner::Part>(lane.Get("part"), kPartNames);
    settings.startNanos[part] = toNanos(lane.Get("startNanos"));
  }
  settings.shiftNanos = nanosIfAny(object.Get("shiftNanos"));
  settings.expectsSound = toBool(object.Get("expectsSound"));
  return settings;
}

Napi::Object reportToJs(Napi::Env env, const SegmentJoiner::Result& result) {
  Napi::Array marks = Napi::Array::New(env);
  for (const auto& [tag, offset] : result.marks) {
    Napi::Object mark = Napi::Object::New(env);
    mark.Set("bytes", bytesToJs(env, tag.bytes));
    mark.Set("nanos", nanosToJs(env, tag.nanos));
    mark.Set("offset", toJs(env, offset));
    marks.Set(marks.Length(), mark);
  }
  Napi::Array faults = Napi::Array::New(env);
  for (const auto fault : result.faults) {
    faults.Set(faults.Length(), kFaultNames.at(static_cast<std::size_t>(fault)));
  }
  Napi::Object report = Napi::Object::New(env);
  report.Set("marks", marks);
  report.Set("faults", faults);
  report.Set("hasPictures", result.hasPictures);
  report.Set("hasSound", result.hasSound);
  if (result.lateNanos) report.Set("lateNanos", nanosToJs(env, *result.lateNanos));
  if (result.wanted) report.Set("wanted", kPartNames.at(static_cast<std::size_t>(*result.wanted)));
  if (result.shiftNanos) report.Set("shiftNanos", nanosToJs(env, *result.shiftNanos));
  return report;
}

class JoinerObject : public Napi::ObjectWrap<JoinerObject> {
 public:
  explicit JoinerObject(const Napi::CallbackInfo& info)
      : ObjectWrap(info), joiner_(std::make_shared<SegmentJoiner>(toJoinerSettings(info[0]))) {}

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "SegmentJoiner",
                       {
                           InstanceMethod<&JoinerObject::join>("join"),
                           InstanceMethod<&JoinerObject::report>("report"),
                       });
  }

 private:
  Napi::Value join(const Napi::CallbackInfo& info) {
    const auto segments = std::make_shared<std::vector<SegmentJoiner::Segment>>();
    for (const Napi::Object& object : objectsIn(info[0])) {
      segments->push_back(toJoinerSegment(object));
    }
    return Environment::of(info.Env())
        .runAsync([joiner = joiner_, segments,
                   last = toBool(info[1])] { return joiner->join(std::move(*segments), last); },
                  [latest = latest_](Napi::Env env, SegmentJoiner::Result result) {
                    const auto bytes = std::exchange(result.bytes, {});
                    *latest = std::move(result);
                    return bytesToJs(env, bytes);
                  });
  }

  Napi::Value report(const Napi::CallbackInfo& info) { return reportToJs(info.Env(), *latest_); }

  std::shared_ptr<SegmentJoiner> joiner_;
  /// Only the JavaScript thread uses it.
  std::shared_ptr<SegmentJoiner::Result> latest_ = std::make_shared<SegmentJoiner::Result>();
};

}  // namespace

Napi::Function defineSegmentJoiner(Napi::Env env) { return JoinerObject::define(env); }

}  // namespace playclock::binding
