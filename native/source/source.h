#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "core/cancel_token.h"
#include "core/warning.h"

namespace playclock {

/// The layout of bytes that are bare samples with no container.
struct RawPcmFormat {
  std::string encoding;  ///< The name of FFmpeg's demuxer for it, such as "s16le" or "f32le".
  int sampleRate = 0;
  int channels = 0;
};

/// One position in a source's bytes. One thread at a time uses it. Its methods throw `Error`, of
/// kind `Cancelled` once its token is cancelled, and wait only inside a `BlockingScope`.
class ByteReader {
 public:
  virtual ~ByteReader() = default;

  /// Reads at least one byte, or returns 0 at the end.
  virtual std::size_t read(std::span<std::uint8_t> into) = 0;
  /// Any reader can go forward. One that is not `seekable` can go back only as far as its source
  /// still holds the bytes, and throws `Unsupported` beyond that.
  virtual void seek(std::int64_t offset) = 0;
  [[nodiscard]] virtual std::optional<std::int64_t> size() const = 0;
  [[nodiscard]] virtual bool seekable() const = 0;
  /// True if it is not `seekable`, but can always go back by fetching its bytes again.
  [[nodiscard]] virtual bool rewindable() const { return false; }
  /// Whether `read` would have to wait now, or would fail for want of bytes.
  [[nodiscard]] virtual bool wouldBlock() const { return false; }
  /// True if its bytes may stop for any time, at any byte, and then go on.
  [[nodiscard]] virtual bool mayPause() const { return false; }
  [[nodiscard]] virtual std::optional<RawPcmFormat> rawFormat() const { return std::nullopt; }
  /// True if the media has no end and arrives at its own pace. Its bytes may be spliced where a
  /// connection was lost, and waiting for a later media time takes real time.
  [[nodiscard]] virtual bool live() const { return false; }
  /// The length of the whole media where the source states it, as an HLS playlist does.
  [[nodiscard]] virtual std::optional<std::int64_t> durationNanos() const { return std::nullopt; }
  /// Whether `Source::openAt` gives excerpts.
  [[nodiscard]] virtual bool seeksByTime() const { return false; }
  /// Says at what media time the sound of the packet at `offset` is heard. Titles are timed by it.
  virtual void notePacket(std::int64_t /*offset*/, std::int64_t /*mediaNanos*/) const {}
  /// Passes on a title that the media itself gives to what is heard from `mediaNanos`.
  virtual void noteTitle(const std::string& /*title*/, std::int64_t /*mediaNanos*/) const {}
};

/// Where media comes from. Sound and pictures each open a reader of their own, so that neither
/// waits for the other. Any pool thread may use it.
class Source {
 public:
  /// A fresh byte stream, from its offset 0, that begins part-way through the media.
  struct Excerpt {
    std::unique_ptr<ByteReader> reader;
    std::int64_t startNanos = 0;
  };

  virtual ~Source() = default;

  virtual std::unique_ptr<ByteReader> open(const CancelToken& cancel) = 0;
  /// For sources that seek by time and not by byte: begins at or before `mediaNanos`.
  virtual std::optional<Excerpt> openAt(std::int64_t /*mediaNanos*/,
                                        const CancelToken& /*cancel*/) {
    return std::nullopt;
  }

  /// What error messages call it. Never holds credentials.
  [[nodiscard]] virtual std::string name() const = 0;
  /// True where reading all of it is cheap and a read cannot stall: a file on this machine.
  [[nodiscard]] virtual bool isLocal() const = 0;

  /// Tells the application of something wrong that does not stop playback. The message names the
  /// source. Give one for a stretch of trouble, not one for each packet.
  void warn(WarningKind kind, std::string message) const {
    if (onWarning_) onWarning_({kind, std::move(message)});
  }
  /// Call it before the source is first opened.
  void setWarningHandler(std::function<void(Warning)> handler) { onWarning_ = std::move(handler); }

 private:
  std::function<void(Warning)> onWarning_;
};

}  // namespace playclock
