#pragma once

#include <cstdint>
#include <exception>
#include <stdexcept>
#include <string>

namespace playclock {

/// Why an operation failed. JavaScript sees the name as the error's `kind`.
enum class ErrorKind : std::uint8_t {
  Unreadable,   ///< A local file is missing, forbidden or not a file.
  Changed,      ///< A local file no longer holds what was being read.
  Stalled,      ///< A local file's file system does not answer.
  NotMedia,     ///< Empty, unrecognised or damaged beyond use.
  Unsupported,  ///< Recognised, but this build or this source cannot do it.
  Limit,        ///< Past one of the stated limits.
  Connection,   ///< A source fed from JavaScript or the network failed.
  Device,       ///< No usable sound card or display.
  Cancelled,
  Internal,
};

const char* toString(ErrorKind kind) noexcept;

/// The one exception type of the core. Its message names the file or value, and the cause.
class Error : public std::runtime_error {
 public:
  Error(ErrorKind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}

  /// Keeps an `Error` as it is, and makes any other exception an internal one.
  static Error from(const std::exception& exception);

  [[nodiscard]] ErrorKind kind() const noexcept { return kind_; }

 private:
  ErrorKind kind_;
};

}  // namespace playclock
