#include "binding/bytes.h"
#include "binding/convert.h"
#include "binding/environment.h"
#include "binding/exports.h"
#include "source/rtsp_client.h"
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

/// `NativeSegmentJoiner` in lib/native/source-types.ts.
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

/// `NativeRtspClient` in lib/native/source-types.ts.
class RtspObject : public Napi::ObjectWrap<RtspObject> {
 public:
  explicit RtspObject(Call info)
      : ObjectWrap(info),
        client_(std::make_shared<RtspClient>(
            RtspClient::Settings{toText(info[0]), toNanos(info[1]), toBool(info[2])},
            Environment::of(info.Env()).waker(info[3]))) {}
  ~RtspObject() override { client_->disconnect(); }
  RtspObject(const RtspObject&) = delete;
  RtspObject& operator=(const RtspObject&) = delete;

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "RtspClient",
                       {
                           InstanceMethod<&RtspObject::connect>("connect"),
                           InstanceMethod<&RtspObject::disconnect>("disconnect"),
                           InstanceMethod<&RtspObject::take>("take"),
                       });
  }

 private:
  void connect(Call /*info*/) { client_->connect(); }
  void disconnect(Call /*info*/) { client_->disconnect(); }

  Napi::Value take(Call info) {
    const Napi::Env env = info.Env();
    const RtspClient::News news = client_->take();
    Napi::Object result = Napi::Object::New(env);
    result.Set("bytes", bytesToJs(env, news.bytes));
    result.Set("ended", news.ended);
    result.Set("startNanos", nanosToJs(env, news.startNanos));
    if (news.error) result.Set("error", toJs(env, *news.error));
    if (news.durationNanos) result.Set("durationNanos", nanosToJs(env, *news.durationNanos));
    return result;
  }

  std::shared_ptr<RtspClient> client_;
};

}  // namespace

void exportRemuxers(Napi::Env env, Napi::Object exports) {
  exports.Set("SegmentJoiner", JoinerObject::define(env));
  exports.Set("RtspClient", RtspObject::define(env));
}

}  // namespace playclock::binding
