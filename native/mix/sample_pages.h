#pragma once

#include <cstddef>

namespace playclock {

/// Silence to write on, mapped straight from the system. Pages that are never touched cost nothing,
/// and all go back when it is destroyed. The heap would keep blocks of this size, in fragments.
class SamplePages {
 public:
  explicit SamplePages(std::size_t samples);
  ~SamplePages();
  SamplePages(const SamplePages&) = delete;
  SamplePages& operator=(const SamplePages&) = delete;

  [[nodiscard]] float* data() const noexcept { return static_cast<float*>(pages_); }

 private:
  std::size_t bytes_;
  void* pages_;
};

}  // namespace playclock
