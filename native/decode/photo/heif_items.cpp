#include "decode/photo/heif_items.h"

#include <algorithm>

namespace playclock {
namespace {

using Box = HeifItems::Box;

// A 200 megapixel photo has about 800 tiles, and a table of 40 KiB.
constexpr std::uint64_t kMostTableBytes = std::uint64_t{4} << 20;
constexpr int kMostBoxesBeforeTable = 64;

struct BoxStart {
  std::string_view type;
  std::uint64_t contentBytes = 0;
};

BoxStart readBoxStart(ByteCursor& fields) {
  const std::uint64_t size = fields.number(4);
  const std::string_view type = fields.text(4);
  if (size == 0) return {type, INT64_MAX};  // It runs to the end.
  return {type, std::min<std::uint64_t>(size == 1 ? fields.number(8) - 16 : size - 8, INT64_MAX)};
}

std::vector<Box> boxesIn(std::span<const std::uint8_t> bytes) {
  std::vector<Box> boxes;
  for (ByteCursor fields(bytes); fields.rest().size() >= 8;) {
    const BoxStart start = readBoxStart(fields);
    boxes.push_back({start.type, fields.take(start.contentBytes)});
  }
  return boxes;
}

std::span<const std::uint8_t> contentsOf(const std::vector<Box>& boxes, std::string_view type) {
  const auto found = std::ranges::find(boxes, type, &Box::type);
  return found == boxes.end() ? std::span<const std::uint8_t>() : found->contents;
}

/// Reads a box's version and flags, and returns the version.
std::uint64_t readVersion(ByteCursor& fields) { return fields.number(4) >> 24; }

/// The size of ids and counts in a box whose version `since` widened them.
int idBytes(std::uint64_t version, std::uint64_t since) { return version >= since ? 4 : 2; }

Extent findTable(FileBytes& file) {
  std::uint64_t offset = 0;
  for (int i = 0; i < kMostBoxesBeforeTable; ++i) {
    const Bytes bytes = file.at(offset, 16);
    ByteCursor fields(bytes);
    const BoxStart start = readBoxStart(fields);
    if (fields.overran()) break;
    offset += bytes.size() - fields.rest().size();
    if (start.type == "meta") return {offset, std::min(start.contentBytes, kMostTableBytes)};
    if (start.contentBytes == INT64_MAX) break;
    offset += start.contentBytes;
  }
  return {};
}

}  // namespace

std::span<const std::uint8_t> HeifItems::Item::property(std::string_view wanted) const {
  return contentsOf(properties, wanted);
}

std::vector<std::uint64_t> HeifItems::Item::targets(std::string_view wanted) const {
  std::vector<std::uint64_t> ids;
  for (const Reference& reference : references) {
    if (reference.type == wanted) ids.push_back(reference.to);
  }
  return ids;
}

HeifItems::HeifItems(FileBytes& file) {
  const Extent table = findTable(file);
  table_ = file.at(table.offset, table.size);
  ByteCursor meta(table_);
  readVersion(meta);
  const std::vector<Box> boxes = boxesIn(meta.rest());
  ByteCursor primary(contentsOf(boxes, "pitm"));
  primaryId_ = primary.number(idBytes(readVersion(primary), 1));
  const auto data = contentsOf(boxes, "idat");
  readTypes(ByteCursor(contentsOf(boxes, "iinf")));
  readLocations(ByteCursor(contentsOf(boxes, "iloc")),
                table.offset + (data.empty() ? 0 : data.data() - table_.data()));
  readReferences(ByteCursor(contentsOf(boxes, "iref")));
  readProperties(contentsOf(boxes, "iprp"));
}

const HeifItems::Item& HeifItems::find(std::uint64_t id) const {
  static const Item kNone;
  const auto found = items_.find(id);
  return found == items_.end() ? kNone : found->second;
}

HeifItems::Item* HeifItems::known(std::uint64_t id) {
  const auto found = items_.find(id);
  return found == items_.end() ? nullptr : &found->second;
}

void HeifItems::readTypes(ByteCursor fields) {
  fields.skip(idBytes(readVersion(fields), 1));
  for (const Box& box : boxesIn(fields.rest())) {
    ByteCursor entry(box.contents);
    const std::uint64_t id = entry.number(idBytes(readVersion(entry), 3));
    entry.skip(2);
    items_[id].type = entry.text(4);
  }
}

void HeifItems::readLocations(ByteCursor fields, std::uint64_t dataOffset) {
  const std::uint64_t version = readVersion(fields);
  const int sizes = fields.clamped(2);
  const int offsetBytes = sizes >> 12;
  const int lengthBytes = sizes >> 8 & 15;
  const int baseBytes = sizes >> 4 & 15;
  const int indexBytes = version > 0 ? sizes & 15 : 0;
  for (auto count = fields.number(idBytes(version, 2)); count > 0 && !fields.overran(); --count) {
    Item* item = known(fields.number(idBytes(version, 2)));
    const std::uint64_t method = version > 0 ? fields.number(2) & 15 : 0;
    const bool isInOtherFile = fields.number(2) != 0;
    const std::uint64_t base = fields.number(baseBytes) + (method == 1 ? dataOffset : 0);
    std::uint64_t extents = fields.number(2);
    // With no lengths, an item runs to the end of the file.
    if (lengthBytes == 0) extents = std::min<std::uint64_t>(extents, 1);
    for (; extents > 0 && !fields.overran(); --extents) {
      fields.skip(indexBytes);
      const std::uint64_t offset = base + fields.number(offsetBytes);
      const std::uint64_t size = fields.number(lengthBytes);
      if (item != nullptr && method <= 1 && !isInOtherFile) item->extents.push_back({offset, size});
    }
  }
}

void HeifItems::readReferences(ByteCursor fields) {
  const int bytes = idBytes(readVersion(fields), 1);
  for (const Box& box : boxesIn(fields.rest())) {
    ByteCursor entry(box.contents);
    Item* item = known(entry.number(bytes));
    for (auto count = entry.number(2); item != nullptr && count > 0 && !entry.overran(); --count) {
      item->references.push_back({box.type, entry.number(bytes)});
    }
  }
}

void HeifItems::readProperties(std::span<const std::uint8_t> contents) {
  const std::vector<Box> boxes = boxesIn(contents);
  const std::vector<Box> properties = boxesIn(contentsOf(boxes, "ipco"));
  for (const Box& box : boxes) {
    if (box.type != "ipma") continue;
    ByteCursor fields(box.contents);
    const int bytes = idBytes(fields.number(1), 1);
    const bool isWide = (fields.number(3) & 1) != 0;
    for (auto count = fields.number(4); count > 0 && !fields.overran(); --count) {
      Item* item = known(fields.number(bytes));
      for (auto links = fields.number(1); links > 0; --links) {
        // The top bit says whether it is essential, and the first property is number 1.
        const std::uint64_t index =
            (isWide ? fields.number(2) & 0x7fff : fields.number(1) & 0x7f) - 1;
        if (item != nullptr && index < properties.size())
          item->properties.push_back(properties[index]);
      }
    }
  }
}

}  // namespace playclock
