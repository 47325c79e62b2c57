#pragma once

#include <condition_variable>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <vector>

#include "core/error.h"
#include "source/byte_cache.h"
#include "source/source.h"
#include "source/title_queue.h"

namespace playclock {

/// A source whose bytes a supplier on another thread brings. The feed wakes the supplier, which
/// asks with `poll` what is wanted and answers with `write`; none of its calls ever waits. Own it
/// through a `shared_ptr`.
class Feed final : public Source, public std::enable_shared_from_this<Feed> {
 public:
  /// What the supplier knows once it has connected.
  struct Description {
    std::int64_t capacity = 0;
    Access access = Access::Forward;
    std::optional<std::int64_t> size;
    std::optional<std::int64_t> durationNanos;
    std::optional<RawPcmFormat> rawFormat;
    bool local = false;
    bool live = false;
    bool seeksByTime = false;
  };

  /// Bytes from `offset` of the stream that begins at or just before `fromNanos`. Stream 0 is the
  /// whole media, and each seek by time makes another.
  struct Request {
    int stream = 0;
    std::int64_t fromNanos = 0;
    std::int64_t offset = 0;
  };

  struct Status {
    int users = 0;         ///< Readers, and callers of `open` that wait to become one.
    bool waiting = false;  ///< Whether any of them has nothing to read.
    std::optional<Request> request;
    std::int64_t position = 0;  ///< Of the foremost reader.
    std::int64_t bufferedBytes = 0;
    std::int64_t cachedBytes = 0;
  };

  Feed(std::string name, std::function<void()> wakeSupplier)
      : name_(std::move(name)), wakeSupplier_(std::move(wakeSupplier)) {}

  std::unique_ptr<ByteReader> open(const CancelToken& cancel) override;
  std::optional<Excerpt> openAt(std::int64_t mediaNanos, const CancelToken& cancel) override;
  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] bool isLocal() const override;

  // The rest is for the supplier.

  void describe(Description description);
  /// In place of `describe`: readers get their bytes from `source`.
  void redirect(std::shared_ptr<Source> source);
  [[nodiscard]] Status poll();
  /// Says at what media time a requested stream really begins. It comes before the stream's bytes.
  void begin(int stream, std::int64_t startNanos);
  void write(int stream, std::int64_t offset, std::span<const std::uint8_t> bytes);
  void finish(int stream, std::int64_t offset);
  TitleQueue& titles() { return titles_; }
  /// Readers throw `error` once they have read what is held.
  void fail(const Error& error);
  /// If there are no users, forgets the bytes, the description and any failure, and returns true.
  bool reset();
  /// Fails every read, now and later, and frees the bytes.
  void close();

 private:
  class Reader;
  struct Stream {
    int id;
    std::int64_t fromNanos;
    std::optional<std::int64_t> startNanos;
    ByteCache cache;
    std::vector<const Reader*> readers;
    std::int64_t lastPosition = 0;  // Stands in for the readers while there are none.

    [[nodiscard]] std::vector<std::int64_t> positions() const;
    [[nodiscard]] bool starving() const;
  };

  void await(const CancelToken& cancel, const std::function<bool()>& ready);
  Stream* find(int id);
  Stream& streamFor(std::int64_t mediaNanos);
  void chooseStream();

  const std::string name_;
  const std::function<void()> wakeSupplier_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<Description> description_;
  std::shared_ptr<Source> redirect_;
  std::optional<Error> error_;
  std::list<Stream> streams_;
  int currentStream_ = 0;  // The one that the supplier is in.
  int lastStream_ = 0;
  int users_ = 0;
  int waiters_ = 0;
  TitleQueue titles_;
  bool supplierIdle_ = false;
  bool closed_ = false;
};

}  // namespace playclock
