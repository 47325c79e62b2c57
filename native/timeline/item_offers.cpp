#include "timeline/item_offers.h"

#include <algorithm>
#include <utility>

#include "source/file_source.h"

namespace playclock {
namespace {

constexpr std::size_t kMaxShowings = 256;

}  // namespace

std::vector<Showing> ItemOffers::upcoming(std::int64_t nowTicks, std::int64_t horizonTicks) const {
  const Layout& layout = state_.layout;
  Place place = layout.anchor.place();
  std::int64_t start = layout.anchor.startTicks;
  const auto on = layout.find(nowTicks).nearest;
  if (on && on->startTicks <= nowTicks) {
    place = on->place();
    start = on->startTicks;
  } else if (place.index >= std::ssize(layout.items)) {
    place = {place.pass + 1, 0};
  }

  std::vector<Showing> showings;
  std::int64_t maxFadeTicks = 0;
  for (std::size_t step = 0; step <= layout.items.size() && !layout.items.empty(); ++step) {
    if (place.pass >= layout.plays || showings.size() == kMaxShowings) break;
    const Item& item = layout.at(place);
    const std::int64_t length = item.lengthTicks();
    if (length > 0) start -= std::min(maxFadeTicks, item.maxFadeInTicks());
    if (start > horizonTicks) break;
    if (dynamic_cast<const FileSource*>(item.spec()->source.get()) == nullptr) {
      showings.push_back({.id = item.spec()->id,
                          .place = place,
                          .startTicks = start,
                          .endTicks = length == kOpenEnd ? kOpenEnd : start + length,
                          .info = item.isKnown() ? item.info() : nullptr,
                          .isUnopened = item.unopened(),
                          .failed = item.failed(),
                          .isOffAir = item.presentedTicks() != kOpenEnd});
    }
    const auto likely = item.likelyTicks();
    if (!likely) break;
    start += *likely;
    if (length > 0) maxFadeTicks = item.maxFadeOutTicks();
    place = layout.after(place);
  }
  return showings;
}

std::optional<Place> ItemOffers::placeOf(std::int64_t id, std::int64_t pass) const {
  const Layout& layout = state_.layout;
  if (layout.leaving && layout.leaving->spec()->id == id) return Place{pass, kLeavingIndex};
  const auto index = layout.indexOf(id, 0);
  return index ? std::optional(Place{pass, static_cast<std::int64_t>(*index)}) : std::nullopt;
}

Offer ItemOffers::offer(Lock& lock, std::int64_t id, std::shared_ptr<Source> source) {
  const auto place = placeOf(id, kOpenEnd);
  if (!place) return {.failed = true};
  const Item known = state_.layout.at(*place);
  const Source* const key = source.get();
  auto spec = state_.nextEdition(*known.spec(), std::move(source));
  lock.unlock();
  ItemOpener::Outcome outcome = opener_.open(std::move(spec), false, state_.closing);
  lock.lock();
  state_.closing.throwIfCancelled();

  const Item& version = outcome.version;
  Offer result{.failed = outcome.error.has_value()};
  if (!result.failed) {
    result.isSame = !known.failed() && version.digest != 0 && version.digest == known.digest;
    result.isLive = version.info()->live;
    result.hasVideo = version.info()->video.has_value();
  }
  offers_.insert_or_assign(key, std::move(outcome));
  return result;
}

void ItemOffers::accept(const Source& source, std::int64_t pass, std::int64_t fromTicks,
                        std::int64_t skippedTicks) {
  auto entry = offers_.extract(&source);
  if (!entry) return;
  ItemOpener::Outcome& outcome = entry.mapped();
  const std::int64_t id = outcome.version.spec()->id;
  const auto place = placeOf(id, pass);
  if (!place) return;
  const Item known = state_.layout.at(*place);
  state_.moved(fromTicks);
  opener_.drop([id](const ItemSpec& spec) { return spec.id == id; });
  if (outcome.error) {
    state_.putFailed(*place, known.with(outcome.version.spec()), {*outcome.error});
    return;
  }

  Item& version = outcome.version;
  const bool isLive = version.info()->live;
  if (known.failed() || !isLive) state_.report(ItemNews::ofChange(known, version));
  if (isLive) version.tune(skippedTicks);
  state_.put(*place, version);
  opener_.keep(std::move(outcome.opened));
  if (!isLive || place->index == kLeavingIndex) return;
  version.hold(0, state_.options);
  state_.put({pass + 1, place->index}, std::move(version));
}

void ItemOffers::withdraw(const Source& source) {
  auto entry = offers_.extract(&source);
  if (!entry) return;
  std::vector<std::unique_ptr<OpenItem>> opened;
  opened.push_back(std::move(entry.mapped().opened));
  destroyOnPool(std::move(opened));
}

void ItemOffers::takeOffAir(std::int64_t id, std::int64_t pass, std::int64_t startTicks,
                            std::int64_t playedTicks, const std::optional<Error>& error) {
  const auto place = placeOf(id, pass);
  if (!place) return;
  Item version = state_.layout.at(*place);
  state_.moved(startTicks + playedTicks);
  opener_.drop([id](const ItemSpec& spec) { return spec.id == id; });
  if (error) {
    state_.putFailed(*place, std::move(version), {*error, playedTicks, 0, true});
    return;
  }
  if (version.lengthTicks() == 0 && !version.slotTicks()) return;
  version.hold(playedTicks, state_.options);
  state_.put(*place, version);
  if (playedTicks == 0 || place->index == kLeavingIndex) return;
  version.hold(0, state_.options);
  state_.put({pass + 1, place->index}, std::move(version));
}

void ItemOffers::clear() {
  while (!offers_.empty()) withdraw(*offers_.begin()->first);
}

}  // namespace playclock
