#include <memory>
#include <optional>
#include <utility>
#include <variant>

#include "binding/convert.h"
#include "binding/environment.h"
#include "binding/exports.h"
#include "binding/guards.h"
#include "core/heap.h"
#include "video/display.h"
#include "video/pixels.h"
#include "video/reel.h"
#include "video/snapshot.h"
#include "video/window.h"

namespace playclock::binding {
namespace {

using namespace video;  // NOLINT(google-build-using-namespace): this file is about nothing else.

Fit toFit(const Napi::Value& value) {
  const std::string name = toText(value);
  if (name == "cover") return Fit::Cover;
  return name == "stretch" ? Fit::Stretch : Fit::Contain;
}

/// Calls `start` with a `Reply<T>`, and promises `convert(env, whatItIsGiven)`.
template <typename T, typename Start, typename Convert>
Napi::Value promise(Napi::Env env, Start start, Convert convert) {
  const auto outcome = std::make_shared<std::variant<T, Error>>();
  const auto deferred = Napi::Promise::Deferred::New(env);
  const auto done = Environment::of(env).once([outcome, deferred, convert](Napi::Env later) {
    if (const auto* error = std::get_if<Error>(outcome.get())) {
      deferred.Reject(toJs(later, *error));
    } else {
      deferred.Resolve(convert(later, std::get<T>(*outcome)));
    }
  });
  start(Reply<T>([outcome, done](std::variant<T, Error> result) {
    *outcome = std::move(result);
    done();
  }));
  return deferred.Promise();
}

Napi::Value nothing(Napi::Env env, std::monostate /*value*/) { return env.Undefined(); }

class ReelObject : public Napi::ObjectWrap<ReelObject> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Reel",
                       {InstanceMethod<&ReelObject::setViewers>("setViewers"),
                        InstanceMethod<&ReelObject::cue>("cue"),
                        InstanceMethod<&ReelObject::setPlayhead>("setPlayhead"),
                        InstanceMethod<&ReelObject::take>("take"),
                        InstanceMethod<&ReelObject::getStatus>("getStatus"),
                        InstanceMethod<&ReelObject::whenReady>("whenReady"),
                        InstanceMethod<&ReelObject::findFrame>("findFrame"),
                        InstanceMethod<&ReelObject::snapshot>("snapshot"),
                        InstanceMethod<&ReelObject::release>("release"),
                        InstanceMethod<&ReelObject::close>("close")});
  }

  explicit ReelObject(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    const auto spec = info[1].As<Napi::Object>();
    const bool isRgba = toText(spec.Get("format")) == "RGBA";
    reel_ = std::make_shared<Reel>(
        toTimeline(info[0]),
        FrameSpec{isRgba ? AV_PIX_FMT_RGBA : AV_PIX_FMT_YUV420P, toInt(spec.Get("width")),
                  toInt(spec.Get("height")), toFit(spec.Get("fit"))},
        toBool(spec.Get("deinterlace")));
    mark<ReelObject>(info);
  }
  ~ReelObject() override {
    if (reel_) reel_->close();
  }
  ReelObject(const ReelObject&) = delete;
  ReelObject& operator=(const ReelObject&) = delete;

  [[nodiscard]] const std::shared_ptr<Reel>& reel() const { return reel_; }

 private:
  void setViewers(const Napi::CallbackInfo& info) {
    reel_->setViewers({toBool(info[0]), toBool(info[1])});
  }

  void cue(const Napi::CallbackInfo& info) { reel_->cue(toNanos(info[0]), toDouble(info[1])); }

  void setPlayhead(const Napi::CallbackInfo& info) {
    reel_->setPlayhead(toNanos(info[0]), toDouble(info[1]), toNanos(info[2]),
                       info[3].IsUndefined() ? std::nullopt : std::optional(toNanos(info[3])));
  }

  Napi::Value take(const Napi::CallbackInfo& info) {
    const Napi::Env env = info.Env();
    const std::optional<Reel::Frame> frame = reel_->take();
    if (!frame) return env.Undefined();
    const AVFrame& image = *frame->image.frame;
    const std::size_t bytes = pixels::packedSize(image);
    reuseLargeBlocks(bytes);
    // A copy in JavaScript's own memory: no frame of the decoder's waits for a finaliser.
    const auto data = Napi::Buffer<std::uint8_t>::New(env, bytes);
    pixels::pack(image, {data.Data(), data.Length()});
    Napi::Object object = Napi::Object::New(env);
    object.Set("startNanos", nanosToJs(env, frame->startNanos));
    object.Set("durationNanos", nanosToJs(env, frame->durationNanos));
    object.Set("width", image.width);
    object.Set("height", image.height);
    object.Set("pixelAspectRatio", frame->image.pixelAspect);
    object.Set("matrix", toString(frame->image.matrix));
    object.Set("data", data);
    return object;
  }

  Napi::Value getStatus(const Napi::CallbackInfo& info) {
    const Napi::Env env = info.Env();
    const Reel::Status status = reel_->status();
    Napi::Object object = Napi::Object::New(env);
    object.Set("waiting", status.waiting);
    object.Set("decodedFrames", toJs(env, status.decodedFrames));
    object.Set("droppedFrames", toJs(env, status.droppedFrames));
    object.Set("queuedFrames", toJs(env, status.queuedFrames));
    if (status.dueNanos) object.Set("dueNanos", nanosToJs(env, *status.dueNanos));
    if (status.error) object.Set("error", toJs(env, *status.error));
    return object;
  }

  Napi::Value whenReady(const Napi::CallbackInfo& info) {
    const auto start = [this](const Reply<std::monostate>& reply) {
      reel_->whenReady([reply] { reply(std::monostate{}); });
    };
    return promise<std::monostate>(info.Env(), start, nothing);
  }

  Napi::Value findFrame(const Napi::CallbackInfo& info) {
    return promise<Reel::Found>(
        info.Env(),
        [&](Reply<Reel::Found> reply) {
          reel_->find(toNanos(info[0]), toInt(info[1]), std::move(reply));
        },
        [](Napi::Env env, const Reel::Found& found) { return nanosToJs(env, found.mediaNanos); });
  }

  Napi::Value snapshot(const Napi::CallbackInfo& info) {
    using Bytes = std::vector<std::uint8_t>;
    const auto options = info[1].As<Napi::Object>();
    const SnapshotSpec spec{toText(options.Get("format")) == "jpeg", toInt(options.Get("maxWidth")),
                            toInt(options.Get("maxHeight"))};
    return promise<Bytes>(
        info.Env(),
        [&](Reply<Bytes> reply) { takeSnapshot(*reel_, toNanos(info[0]), spec, std::move(reply)); },
        [](Napi::Env env, const Bytes& bytes) {
          return Napi::Buffer<std::uint8_t>::Copy(env, bytes.data(), bytes.size());
        });
  }

  void release(const Napi::CallbackInfo& /*info*/) { reel_->release(); }
  void close(const Napi::CallbackInfo& /*info*/) { reel_->close(); }

  std::shared_ptr<Reel> reel_;
};

std::shared_ptr<Reel> toReel(const Napi::Value& value) { return unwrap<ReelObject>(value).reel(); }

class WindowObject : public Napi::ObjectWrap<WindowObject> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Window",
                       {InstanceMethod<&WindowObject::open>("open"),
                        InstanceMethod<&WindowObject::setReel>("setReel"),
                        InstanceMethod<&WindowObject::setLayout>("setLayout"),
                        InstanceMethod<&WindowObject::takeNews>("takeNews"),
                        InstanceMethod<&WindowObject::close>("close")});
  }

  explicit WindowObject(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    const auto options = info[1].As<Napi::Object>();
    WindowSpec spec;
    spec.title = toText(options.Get("title"));
    spec.fullscreen = toBool(options.Get("fullscreen"));
    spec.cursor = toBool(options.Get("cursor"));
    spec.display = toInt(options.Get("display"));
    spec.width = toInt(options.Get("width"));
    spec.height = toInt(options.Get("height"));
    spec.library = toText(options.Get("library"));
    const auto drivers = options.Get("drivers").As<Napi::Array>();
    for (std::uint32_t i = 0; i < drivers.Length(); ++i) {
      spec.drivers.push_back(toText(drivers.Get(i)));
    }
    window_ = std::make_shared<Window>(toReel(info[0]), std::move(spec),
                                       Environment::of(info.Env()).waker(info[2]));
  }
  ~WindowObject() override {
    if (window_) window_->close();
  }
  WindowObject(const WindowObject&) = delete;
  WindowObject& operator=(const WindowObject&) = delete;

 private:
  Napi::Value open(const Napi::CallbackInfo& info) {
    const auto start = [this](Reply<std::monostate> reply) { window_->open(std::move(reply)); };
    return promise<std::monostate>(info.Env(), start, nothing);
  }

  void setReel(const Napi::CallbackInfo& info) { window_->setReel(toReel(info[0])); }

  void setLayout(const Napi::CallbackInfo& info) {
    const auto layout = info[0].As<Napi::Object>();
    const auto crop = layout.Get("crop").As<Napi::Object>();
    window_->setLayout({toFit(layout.Get("fit")), toInt(layout.Get("rotation")),
                        toDouble(crop.Get("x")), toDouble(crop.Get("y")),
                        toDouble(crop.Get("width")), toDouble(crop.Get("height"))});
  }

  Napi::Value takeNews(const Napi::CallbackInfo& info) {
    const Window::News news = window_->takeNews();
    Napi::Array keys = Napi::Array::New(info.Env());
    for (const std::string& key : news.keys) keys.Set(keys.Length(), key);
    Napi::Object object = Napi::Object::New(info.Env());
    object.Set("keys", keys);
    object.Set("closed", news.closed);
    return object;
  }

  void close(const Napi::CallbackInfo& /*info*/) { window_->close(); }

  std::shared_ptr<Window> window_;
};

void drainWindows(const Napi::CallbackInfo& /*info*/) { Display::shared().drain(); }

}  // namespace

void exportVideo(Napi::Env env, Napi::Object exports) {
  exports.Set("Reel", ReelObject::define(env));
  exports.Set("Window", WindowObject::define(env));
  exports.Set("drainWindows", Napi::Function::New<drainWindows>(env));
}

}  // namespace playclock::binding
