#include "binding/bytes.h"
#include "binding/convert.h"
#include "binding/environment.h"
#include "binding/exports.h"
#include "binding/joiner_binding.h"
#include "source/camera_client.h"
#include "source/jpeg_packager.h"

namespace playclock::binding {
namespace {

using Call = const Napi::CallbackInfo&;

/// `NativeCameraClient` in lib/native/camera-types.ts.
class CameraObject : public Napi::ObjectWrap<CameraObject> {
 public:
  explicit CameraObject(Call info)
      : ObjectWrap(info),
        client_(
            std::make_shared<CameraClient>(CameraClient::Settings{toText(info[0]), toNanos(info[1]),
                                                                  toBool(info[2]), toBool(info[3])},
                                           Environment::of(info.Env()).waker(info[4]))) {}
  ~CameraObject() override { client_->disconnect(); }
  CameraObject(const CameraObject&) = delete;
  CameraObject& operator=(const CameraObject&) = delete;

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "CameraClient",
                       {
                           InstanceMethod<&CameraObject::connect>("connect"),
                           InstanceMethod<&CameraObject::disconnect>("disconnect"),
                           InstanceMethod<&CameraObject::take>("take"),
                           InstanceMethod<&CameraObject::push>("push"),
                       });
  }

 private:
  void connect(Call /*info*/) { client_->connect(); }
  void disconnect(Call /*info*/) { client_->disconnect(); }
  void push(Call info) { client_->push(toBytes(info[0])); }

  Napi::Value take(Call info) {
    const Napi::Env env = info.Env();
    const CameraClient::News news = client_->take();
    Napi::Object result = Napi::Object::New(env);
    result.Set("bytes", bytesToJs(env, news.bytes));
    result.Set("ended", news.ended);
    result.Set("startNanos", nanosToJs(env, news.startNanos));
    if (news.error) result.Set("error", toJs(env, *news.error));
    if (news.durationNanos) result.Set("durationNanos", nanosToJs(env, *news.durationNanos));
    if (news.edgeNanos) result.Set("edgeNanos", nanosToJs(env, *news.edgeNanos));
    return result;
  }

  std::shared_ptr<CameraClient> client_;
};

/// `NativeJpegPackager` in lib/native/camera-types.ts.
class JpegPackagerObject : public Napi::ObjectWrap<JpegPackagerObject> {
 public:
  explicit JpegPackagerObject(Call info)
      : ObjectWrap(info), packager_(toInt(info[0]), toInt(info[1])) {}

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "JpegPackager", {InstanceMethod<&JpegPackagerObject::pack>("pack")});
  }

 private:
  Napi::Value pack(Call info) {
    const std::vector<std::uint8_t> bytes = packager_.pack(toBytes(info[0]), toNanos(info[1]));
    return bytesToJs(info.Env(), bytes).As<Napi::Value>();
  }

  JpegPackager packager_;
};

}  // namespace

void exportRemuxers(Napi::Env env, Napi::Object exports) {
  exports.Set("SegmentJoiner", defineSegmentJoiner(env));
  exports.Set("CameraClient", CameraObject::define(env));
  exports.Set("JpegPackager", JpegPackagerObject::define(env));
}

}  // namespace playclock::binding
