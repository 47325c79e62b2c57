#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "decode/signatures.h"

// Files that are joined end to end make a chain, and each is one of its links. Ogg radio is sent
// so, and so is speech that comes a sentence at a time. FFmpeg follows few chains and seeks in
// none, so we show it one link at a time.
namespace playclock {

/// Watches the bytes of one link go by for the start of the next.
class LinkFinder {
 public:
  struct Verdict {
    /// How many of the bytes belong to this link for certain.
    std::size_t clear = 0;
    /// Whether the next link begins after them. If not, it takes more bytes to judge the rest.
    bool ends = false;
  };

  /// The link's own signature is at `start`. A header may quote the `foreign` ones, as in a tag, so
  /// those count only after `headerIsRead`.
  LinkFinder(std::int64_t start, std::optional<Signature> own, Signatures foreign = {});

  /// `bytes` are at `offset`. With `last`, no more will follow them.
  Verdict scan(std::span<const std::uint8_t> bytes, std::int64_t offset, bool last);
  /// Whether so many bytes at `offset` that may begin the next link can go to the demuxer, so that
  /// the last packet before a pause is not held up. If they do, they are too few to be a packet.
  [[nodiscard]] bool canSpare(std::size_t bytes, std::int64_t offset) const;
  void headerIsRead() { inHeader_ = false; }

 private:
  [[nodiscard]] bool beginsLink(Signature signature, std::int64_t offset) const;

  std::int64_t start_;
  std::optional<Signature> own_;
  Signatures wanted_;
  bool inHeader_ = true;
  // An Ogg link has a first page for each of its streams, all ahead of its other pages.
  std::optional<std::int64_t> firstOrdinaryPage_;
};

}  // namespace playclock
