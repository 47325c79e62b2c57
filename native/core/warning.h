#pragma once

#include <cstdint>
#include <string>

namespace playclock {

/// What was wrong with media that played all the same. JavaScript sees the name as its `kind`.
enum class WarningKind : std::uint8_t {
  Damaged,      ///< Bad data was concealed or passed over.
  Truncated,    ///< It ended before its stated length.
  Lost,         ///< A part never arrived.
  Unsupported,  ///< A part of it cannot be played by this build.
};

struct Warning {
  WarningKind kind;
  std::string message;  ///< Names the source and the cause.

  bool operator==(const Warning&) const = default;
};

constexpr const char* toString(WarningKind kind) noexcept {
  switch (kind) {
    case WarningKind::Damaged:
      return "damaged";
    case WarningKind::Truncated:
      return "truncated";
    case WarningKind::Lost:
      return "lost";
    case WarningKind::Unsupported:
      break;
  }
  return "unsupported";
}

}  // namespace playclock
