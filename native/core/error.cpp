#include "core/error.h"

namespace playclock {

const char* toString(ErrorKind kind) noexcept {
  switch (kind) {
    case ErrorKind::Unreadable:
      return "unreadable";
    case ErrorKind::Changed:
      return "changed";
    case ErrorKind::Stalled:
      return "stalled";
    case ErrorKind::NotMedia:
      return "not-media";
    case ErrorKind::Unsupported:
      return "unsupported";
    case ErrorKind::Limit:
      return "limit";
    case ErrorKind::Connection:
      return "connection";
    case ErrorKind::Device:
      return "device";
    case ErrorKind::Cancelled:
      return "cancelled";
    case ErrorKind::Internal:
      break;
  }
  return "internal";
}

Error Error::from(const std::exception& exception) {
  if (const auto* error = dynamic_cast<const Error*>(&exception)) return *error;
  return {ErrorKind::Internal, exception.what()};
}

}  // namespace playclock
