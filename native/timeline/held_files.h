#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "source/source.h"

namespace playclock {

/// Keeps files open from the check of a showing to its end. A seek, an edit or a late viewer may
/// open the file again, and must find the same one even if another has taken its name.
class HeldFiles {
 public:
  void add(const Source& source, std::unique_ptr<ByteReader> reader, std::int64_t startTicks,
           std::int64_t endTicks);
  /// Lets go of those whose showings are over at this time, or far off.
  void keepAround(std::int64_t ticks);
  void clear() { held_.clear(); }

 private:
  struct Held {
    const Source* source;  // Only to be compared.
    std::unique_ptr<ByteReader> reader;
    std::int64_t startTicks;
    std::int64_t endTicks;
  };

  std::vector<Held> held_;
};

}  // namespace playclock
