#include <napi.h>

#include "binding/environment.h"
#include "binding/exports.h"

namespace playclock::binding {
namespace {

void setDispatcher(const Napi::CallbackInfo& info) {
  Environment::of(info.Env()).setDispatcher(info[0].As<Napi::Function>());
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  env.SetInstanceData(new Environment(env));
  exports.Set("setDispatcher", Napi::Function::New<setDispatcher>(env));
  exportSources(env, exports);
  exportDecode(env, exports);
  exportTimeline(env, exports);
  exportVideo(env, exports);
  exportOutputs(env, exports);
  exportVoice(env, exports);
  exportLog(env, exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(playclock, initialize)

}  // namespace playclock::binding
