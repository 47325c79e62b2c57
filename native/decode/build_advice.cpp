#include "decode/build_advice.h"

extern "C" {
#include <libavutil/avutil.h>
}

namespace playclock {

std::string privateBuildAdvice() {
#ifdef PLAYCLOCK_PRIVATE_LIBRARIES
  return "";
#else
#ifdef PLAYCLOCK_INSTALLED
  const std::string command = "PLAYCLOCK_BUILD=private npm rebuild playclock";
#else
  const std::string command = "npm run setup -- --private";
#endif
  return std::string(". This build uses the system's FFmpeg ") + av_version_info() +
         ", which lacks it. To build Playclock's own, run `" + command + "`";
#endif
}

}  // namespace playclock
