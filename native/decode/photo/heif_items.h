#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string_view>
#include <vector>

#include "decode/photo/file_bytes.h"

namespace playclock {

/// The table of a HEIF file's items (ISO/IEC 23008-12). FFmpeg reads it only from 7.1 on, and then
/// keeps to itself which item is the alpha of which, and the colour tags of a grid.
class HeifItems {
 public:
  struct Box {
    std::string_view type;
    std::span<const std::uint8_t> contents;
  };
  struct Reference {
    std::string_view type;
    std::uint64_t to = 0;
  };
  /// Its views last as long as the table.
  struct Item {
    std::string_view type;
    std::vector<Extent> extents;
    std::vector<Box> properties;
    std::vector<Reference> references;

    /// Empty if it has no such property.
    [[nodiscard]] std::span<const std::uint8_t> property(std::string_view wanted) const;
    [[nodiscard]] std::vector<std::uint64_t> targets(std::string_view wanted) const;
  };

  /// What is damaged or absent is left out.
  explicit HeifItems(FileBytes& file);
  HeifItems(const HeifItems&) = delete;
  HeifItems& operator=(const HeifItems&) = delete;
  ~HeifItems() = default;

  [[nodiscard]] std::uint64_t primaryId() const { return primaryId_; }
  [[nodiscard]] const std::map<std::uint64_t, Item>& all() const { return items_; }
  /// An item of no type if there is none.
  [[nodiscard]] const Item& find(std::uint64_t id) const;

 private:
  Item* known(std::uint64_t id);
  void readTypes(ByteCursor fields);
  void readLocations(ByteCursor fields, std::uint64_t dataOffset);
  void readReferences(ByteCursor fields);
  void readProperties(std::span<const std::uint8_t> contents);

  Bytes table_;
  std::uint64_t primaryId_ = 0;
  std::map<std::uint64_t, Item> items_;
};

}  // namespace playclock
