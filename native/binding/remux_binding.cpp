#include "binding/bytes.h"
#include "binding/convert.h"
#include "binding/environment.h"
#include "binding/exports.h"
#include "binding/joiner_binding.h"
#include "source/rtsp_client.h"

namespace playclock::binding {
namespace {

using Call = const Napi::CallbackInfo&;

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
  exports.Set("SegmentJoiner", defineSegmentJoiner(env));
  exports.Set("RtspClient", RtspObject::define(env));
}

}  // namespace playclock::binding
