#include "core/thread.h"

#include <pthread.h>

namespace playclock {

std::thread startThread(const char* name, std::function<void()> body) {
  return std::thread([name, body = std::move(body)] {
#ifdef __APPLE__
    pthread_setname_np(name);
#else
    pthread_setname_np(pthread_self(), name);
#endif
    body();
  });
}

}  // namespace playclock
