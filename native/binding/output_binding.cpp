#include <utility>

#include "binding/environment.h"
#include "binding/exports.h"
#include "output/audio_host.h"
#include "output/device_output.h"
#include "output/virtual_output.h"

namespace playclock::binding {
namespace {

using Handle = std::shared_ptr<Output>;

PcmFormat toFormat(const Napi::Object& options) {
  return {toInt(options.Get("sampleRate")), toInt(options.Get("channels"))};
}

/// Gives `self` what every output has. `nanos` is a closure and not a method, as the clock is read
/// often and unwrapping `this` would cost as much as the reading.
void share(const Napi::Object& self, const Handle& output) {
  const Napi::Env env = self.Env();
  // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the finalizer deletes it.
  self.Set("handle", Napi::External<Handle>::New(env, new Handle(output),
                                                 [](Napi::Env, Handle* held) { delete held; }));
  self.Set("nanos", Napi::Function::New(env, [output](const Napi::CallbackInfo& info) {
             return nanosToJs(info.Env(), output->nanos());
           }));
  self.Set("nextFrame", Napi::Function::New(env, [output](const Napi::CallbackInfo& info) {
             return toJs(info.Env(), output->mixer()->nextFrame());
           }));
}

class DeviceOutputWrap final : public Napi::ObjectWrap<DeviceOutputWrap> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "DeviceOutput",
                       {InstanceMethod<&DeviceOutputWrap::open>("open"),
                        InstanceMethod<&DeviceOutputWrap::close>("close"),
                        InstanceMethod<&DeviceOutputWrap::wantTrueTime>("wantTrueTime"),
                        InstanceMethod<&DeviceOutputWrap::takeNews>("takeNews"),
                        InstanceMethod<&DeviceOutputWrap::getStatus>("getStatus")});
  }

  explicit DeviceOutputWrap(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    const auto given = info[0].As<Napi::Object>();
    DeviceOutput::Options options{
        {{}, toFormat(given), toNanos(given.Get("latencyNanos")), toBool(given.Get("wakesSeldom"))},
        toNanos(given.Get("offsetNanos")),
        toBool(given.Get("waits"))};
    const auto devices = given.Get("devices").As<Napi::Array>();
    for (std::uint32_t i = 0; i < devices.Length(); ++i) {
      options.request.devices.push_back(toText(devices.Get(i)));
    }
    output_ = std::make_shared<DeviceOutput>(std::move(options),
                                             Environment::of(info.Env()).waker(info[1]));
    share(info.This().As<Napi::Object>(), output_);
  }

  ~DeviceOutputWrap() override { output_->close(); }
  DeviceOutputWrap(const DeviceOutputWrap&) = delete;
  DeviceOutputWrap& operator=(const DeviceOutputWrap&) = delete;

 private:
  void open(const Napi::CallbackInfo& /*info*/) { output_->open(); }
  void close(const Napi::CallbackInfo& /*info*/) { output_->close(); }
  void wantTrueTime(const Napi::CallbackInfo& /*info*/) { output_->wantTrueTime(); }

  Napi::Value takeNews(const Napi::CallbackInfo& info) {
    using Kind = DeviceOutput::News::Kind;
    Napi::Array list = Napi::Array::New(info.Env());
    for (const DeviceOutput::News& news : output_->takeNews()) {
      const char* const trouble = news.kind == Kind::Lost ? "lost" : "failed";
      Napi::Object entry = Napi::Object::New(info.Env());
      entry.Set("kind", news.kind == Kind::Open ? "open" : trouble);
      entry.Set("text", news.text);
      list.Set(list.Length(), entry);
    }
    return list;
  }

  Napi::Value getStatus(const Napi::CallbackInfo& info) {
    const Napi::Env env = info.Env();
    CardDriver& driver = output_->driver();
    const PcmFormat format = output_->format();
    Napi::Object status = Napi::Object::New(env);
    status.Set("sampleRate", format.sampleRate);
    status.Set("channels", format.channels);
    status.Set("framesMixed", toJs(env, driver.framesMixed()));
    status.Set("bufferFrames", toJs(env, driver.bufferFrames()));
    status.Set("leadNanos", nanosToJs(env, driver.leadNanos()));
    status.Set("underruns", toJs(env, driver.clock().underruns()));
    status.Set("drift", driver.clock().drift());
    status.Set("settled", output_->settled());
    return status;
  }

  std::shared_ptr<DeviceOutput> output_;
};

class VirtualOutputWrap final : public Napi::ObjectWrap<VirtualOutputWrap> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "VirtualOutput",
                       {InstanceMethod<&VirtualOutputWrap::advance>("advance"),
                        InstanceMethod<&VirtualOutputWrap::mixedAfter>("mixedAfter"),
                        InstanceMethod<&VirtualOutputWrap::leadFrames>("leadFrames"),
                        InstanceMethod<&VirtualOutputWrap::maxFrames>("maxFrames"),
                        InstanceMethod<&VirtualOutputWrap::referenceNanos>("referenceNanos")});
  }

  explicit VirtualOutputWrap(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    std::optional<VirtualOutput::Flaws> flaws;
    if (info[1].IsObject()) {
      const auto given = info[1].As<Napi::Object>();
      flaws = {toDouble(given.Get("drift")), toNanos(given.Get("jitterNanos")),
               toNanos(given.Get("latencyNanos"))};
    }
    output_ = std::make_shared<VirtualOutput>(toFormat(info[0].As<Napi::Object>()), flaws);
    share(info.This().As<Napi::Object>(), output_);
  }

 private:
  void advance(const Napi::CallbackInfo& info) {
    auto heard = info[0].As<Napi::Float32Array>();
    output_->advance({heard.Data(), heard.ElementLength()});
  }

  Napi::Value mixedAfter(const Napi::CallbackInfo& info) {
    return toJs(info.Env(), output_->mixedAfter(toInt64(info[0])));
  }

  Napi::Value leadFrames(const Napi::CallbackInfo& info) {
    return toJs(info.Env(), output_->leadFrames());
  }

  Napi::Value maxFrames(const Napi::CallbackInfo& info) {
    return toJs(info.Env(), output_->maxFrames());
  }

  Napi::Value referenceNanos(const Napi::CallbackInfo& info) {
    return nanosToJs(info.Env(), output_->referenceNanos());
  }

  std::shared_ptr<VirtualOutput> output_;
};

Napi::Value devicesToJs(Napi::Env env, const std::vector<DeviceInfo>& devices) {
  Napi::Array list = Napi::Array::New(env);
  for (const DeviceInfo& device : devices) {
    Napi::Object entry = Napi::Object::New(env);
    entry.Set("name", device.name);
    entry.Set("hostApi", device.hostApi);
    entry.Set("maxChannels", device.maxChannels);
    entry.Set("defaultSampleRate", device.defaultSampleRate);
    entry.Set("isDefault", device.isDefault);
    list.Set(list.Length(), entry);
  }
  return list;
}

Napi::Value listDevicesAsync(const Napi::CallbackInfo& info) {
  return Environment::of(info.Env()).runAsync([] { return listDevices(); }, devicesToJs);
}

}  // namespace

std::shared_ptr<Output> toOutput(const Napi::Value& value) {
  return *value.As<Napi::Object>().Get("handle").As<Napi::External<Handle>>().Data();
}

void exportOutputs(Napi::Env env, Napi::Object exports) {
  exports.Set("DeviceOutput", DeviceOutputWrap::define(env));
  exports.Set("VirtualOutput", VirtualOutputWrap::define(env));
  exports.Set("listDevices", Napi::Function::New<listDevicesAsync>(env));
}

}  // namespace playclock::binding
