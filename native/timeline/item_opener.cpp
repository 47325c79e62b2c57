#include "timeline/item_opener.h"

#include <algorithm>
#include <utility>

#include "source/source.h"

namespace playclock {
namespace {

/// The one that is due, and two ahead.
constexpr std::size_t kMaxKept = 3;

}  // namespace

bool ItemOpener::needsExactLengths() const {
  // Where something follows, its place depends on the exact length.
  return measuresAll || state_.layout.items.size() > 1 || state_.layout.plays > 1;
}

ItemOpener::Outcome ItemOpener::open(std::shared_ptr<const ItemSpec> spec, bool measure,
                                     const CancelToken& cancel) const {
  Outcome outcome{std::make_unique<OpenItem>(), Item(spec), std::nullopt};
  OpenItem& opened = *outcome.opened;
  opened.spec = std::move(spec);
  const TimelineOptions& options = state_.options;
  try {
    const CancelLink caller(cancel, opened.cancel);
    const CancelLink owner(state_.closing, opened.cancel);
    opened.cancel.throwIfCancelled();
    opened.open(measure, options.outputRate);
    Item version(opened.spec);
    version.learn(opened.info, options, opened.sampleRate);
    if (options.playlist && version.lengthTicks() == 0) {
      const char* why = version.inTicks() > 0 ? " ends before the item's start" : " has no length";
      throw Error(ErrorKind::NotMedia, opened.spec->source->name() + why);
    }
    if (options.plays > 1) version.digest = opened.digest();
    outcome.version = std::move(version);
  } catch (const std::exception& exception) {
    outcome.error = Error::from(exception);
    opened.sound.reset();
  }
  opened.cancel.throwIfCancelled();
  return outcome;
}

void ItemOpener::learn(Lock& lock, std::size_t index, const CancelToken& cancel, bool keepOpen) {
  const auto spec = state_.layout.items[index].spec();
  const bool measure = needsExactLengths();
  std::optional<Outcome> outcome;
  workOn(lock, spec->id, cancel, [&] {
    outcome = open(spec, measure, cancel);
    if (!keepOpen) outcome->opened->sound.reset();
  });
  if (!outcome) return;
  if (outcome->error && !state_.options.playlist) throw Error(*outcome->error);
  const auto place = state_.layout.placeOf(*spec, {0, static_cast<std::int64_t>(index)});
  if (!place || !state_.layout.at(*place).unopened()) return;
  if (outcome->error) {
    state_.putFailed(*place, std::move(outcome->version), {*outcome->error});
    return;
  }
  state_.layout.amend(*place, std::move(outcome->version));
  keep(std::move(outcome->opened));
  if (state_.options.playlist) state_.onNews();
}

std::optional<Error> ItemOpener::prepare(Lock& lock, Place place) {
  const Item& item = state_.layout.at(place);
  const auto spec = item.spec();
  if (item.unopened()) {
    learn(lock, static_cast<std::size_t>(place.index), state_.closing, true);
    return std::nullopt;
  }
  const auto isIt = [&](const auto& opened) { return opened->spec == spec; };
  if (item.presentedTicks() != kOpenEnd || std::ranges::any_of(kept_, isIt)) return std::nullopt;
  std::optional<Outcome> outcome;
  workOn(lock, spec->id, state_.closing, [&] { outcome = open(spec, false, state_.closing); });
  if (!outcome || !state_.layout.placeOf(*spec, place)) return std::nullopt;
  keep(std::move(outcome->opened));
  return outcome->error;
}

bool ItemOpener::workOn(Lock& lock, std::int64_t id, const CancelToken& cancel,
                        const std::function<void()>& work) {
  if (awaitOthers(lock, id, cancel)) return false;
  busyIds_.push_back(id);
  lock.unlock();
  std::exception_ptr thrown;
  try {
    work();
  } catch (...) {
    thrown = std::current_exception();
  }
  lock.lock();
  std::erase(busyIds_, id);
  finished_.notify_all();
  if (thrown) std::rethrow_exception(thrown);
  state_.closing.throwIfCancelled();
  return true;
}

/// Returns whether it had to wait.
bool ItemOpener::awaitOthers(Lock& lock, std::int64_t id, const CancelToken& cancel) {
  const auto busy = [&] { return std::ranges::find(busyIds_, id) != busyIds_.end(); };
  if (!busy()) return false;
  lock.unlock();
  {
    const BlockingScope blocking;
    const CancelToken::Subscription subscription(cancel, [this] {
      const Lock waking(state_.mutex);
      finished_.notify_all();
    });
    Lock waiting(state_.mutex);
    finished_.wait(waiting, [&] { return cancel.cancelled() || !busy(); });
  }
  lock.lock();
  cancel.throwIfCancelled();
  state_.closing.throwIfCancelled();
  return true;
}

void ItemOpener::keep(std::unique_ptr<OpenItem> opened) {
  if (!opened->sound) return;
  kept_.push_back(std::move(opened));
  if (kept_.size() <= kMaxKept) return;
  std::vector<std::unique_ptr<OpenItem>> oldest;
  oldest.push_back(std::move(kept_.front()));
  kept_.erase(kept_.begin());
  destroyOnPool(std::move(oldest));
}

std::unique_ptr<OpenItem> ItemOpener::take(Lock& lock, const Play& play,
                                           const CancelToken& cancel) {
  awaitOthers(lock, play.item->id, cancel);
  const auto found =
      std::ranges::find_if(kept_, [&](const auto& opened) { return opened->spec == play.item; });
  if (found == kept_.end()) return nullptr;
  auto opened = std::move(*found);
  kept_.erase(found);
  return opened;
}

void ItemOpener::drop(const std::function<bool(const ItemSpec&)>& isStale) {
  std::vector<std::unique_ptr<OpenItem>> stale;
  for (auto& opened : kept_) {
    if (isStale(*opened->spec)) stale.push_back(std::move(opened));
  }
  std::erase(kept_, nullptr);
  destroyOnPool(std::move(stale));
}

}  // namespace playclock
