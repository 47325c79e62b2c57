#pragma once

#include "source/source.h"

namespace playclock {

/// A regular file, read with no help from JavaScript. It holds a descriptor only while a reader
/// is open.
class FileSource final : public Source {
 public:
  explicit FileSource(std::string path) : path_(std::move(path)) {}

  std::unique_ptr<ByteReader> open(const CancelToken& cancel) override;
  [[nodiscard]] std::string name() const override { return path_; }
  [[nodiscard]] bool isLocal() const override { return true; }

 private:
  std::string path_;
};

}  // namespace playclock
