#include "mix/sample_pages.h"

#include <sys/mman.h>

#include <new>

namespace playclock {

SamplePages::SamplePages(std::size_t samples)
    : bytes_(samples * sizeof(float)),
      pages_(mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) {
  if (pages_ == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_NOHUGEPAGE
  // Neighbouring mappings merge, and a huge page would then make all of them resident.
  madvise(pages_, bytes_, MADV_NOHUGEPAGE);
#endif
}

SamplePages::~SamplePages() { munmap(pages_, bytes_); }

}  // namespace playclock
