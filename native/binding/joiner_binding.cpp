#include "binding/joiner_binding.h"

#include "binding/bytes.h"
#include "binding/convert.h"
#include "binding/environment.h"
#include "source/segment_joiner.h"

namespace playclock::binding {
namespace {

using Call = const Napi::CallbackInfo&;

SegmentJoiner::Segment toSegment(const Napi::Object& object) {
  SegmentJoiner::Segment segment;
  const std::string part = toText(object.Get("part"));
  if (part == "pictures") segment.part = SegmentJoiner::Part::Pictures;
  if (part == "sound") segment.part = SegmentJoiner::Part::Sound;
  const auto bytes = toBytes(object.Get("bytes"));
  segment.bytes.assign(bytes.begin(), bytes.end());
  segment.offsetNanos = toNanos(object.Get("offsetNanos"));
  return segment;
}

/// `NativeSegmentJoiner` in lib/native/joiner-types.ts.
class JoinerObject : public Napi::ObjectWrap<JoinerObject> {
 public:
  explicit JoinerObject(Call info) : ObjectWrap(info) {}

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "SegmentJoiner", {InstanceMethod<&JoinerObject::join>("join")});
  }

 private:
  Napi::Value join(Call info) {
    const auto list = info[0].As<Napi::Array>();
    const auto segments = std::make_shared<std::vector<SegmentJoiner::Segment>>();
    for (std::uint32_t index = 0; index < list.Length(); ++index) {
      segments->push_back(toSegment(list.Get(index).As<Napi::Object>()));
    }
    return Environment::of(info.Env())
        .runAsync([joiner = joiner_, segments,
                   last = toBool(info[1])] { return joiner->join(*segments, last); },
                  [](Napi::Env env, const std::vector<std::uint8_t>& bytes) {
                    return bytesToJs(env, bytes);
                  });
  }

  std::shared_ptr<SegmentJoiner> joiner_ = std::make_shared<SegmentJoiner>();
};

}  // namespace

Napi::Function defineSegmentJoiner(Napi::Env env) { return JoinerObject::define(env); }

}  // namespace playclock::binding
