#include "binding/convert.h"
#include "binding/exports.h"
#include "source/file_source.h"

namespace playclock::binding {

std::shared_ptr<Source> toSource(const Napi::Value& value) {
  return std::make_shared<FileSource>(toText(value));
}

void exportSources(Napi::Env /*env*/, Napi::Object /*exports*/) {}

}  // namespace playclock::binding
