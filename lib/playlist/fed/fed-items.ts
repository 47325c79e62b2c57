import type { NativeShowing } from '../../native/timeline-types.js';
import { isAddress } from '../../source/media-input.js';
import type { Alarm } from '../../time/alarm.js';
import { MAX_NANOS } from '../../time/time.js';
import type { Slot } from '../item-list.js';
import { isCameraName } from '../names.js';
import { Offers } from './offers.js';
import type { FedHost } from './offers.js';
import { Refresher } from './refresher.js';
import { StallGuard } from './stall-guard.js';
import { Tuner } from './tuner.js';
import type { Connection } from './tuner.js';

/** Longer than any lead, by at least the time between two looks. */
const HORIZON_NANOS = 20_000_000_000n;
const LOOK_NANOS = 5_000_000_000n;
/** An item is opened this long before it is due, also where no sound or picture has asked for it. */
const OPEN_NANOS = 3_000_000_000n;
/** How long a download may hold up an endless list, before its slot is held in black. */
const DOWNLOAD_PATIENCE_MILLIS = 2500;
const RETRY_WAIT_MILLIS = 1000;
/** In an outage, a try that has had no answer for this long makes way for a new one. */
const SILENT_TRY_MILLIS = 2500;

/** What FedItems needs of its Player, beyond what its parts do. */
export interface FedItemsHost extends FedHost {
  readonly isEndless: boolean;
  readonly holdsSchedule: boolean;
  /** Calls back when the running Clock reaches a media time. */
  setAlarm(mediaNanos: bigint, callback: () => void): Alarm;
  /** Seconds of decoded sound. Undefined unless it is playing sound. */
  buffered(): number | undefined;
}

/** Looks after the items that are not local files, ahead of the Clock. */
export class FedItems {
  readonly #host: FedItemsHost;
  readonly #offers: Offers;
  readonly #refresher: Refresher;
  readonly #tuner: Tuner;
  readonly #guard: StallGuard;
  readonly #openedAt = new WeakMap<Slot, number>();
  readonly #retriedAt = new WeakMap<Slot, number>();
  #alarm: Alarm | undefined;
  #stoppedAt: number | undefined;

  constructor(host: FedItemsHost) {
    this.#host = host;
    this.#offers = new Offers(host);
    this.#refresher = new Refresher(host, this.#offers);
    this.#tuner = new Tuner(host, this.#offers, this.#refresher.decide.bind(this.#refresher));
    this.#guard = new StallGuard({
      isRealTime: host.isRealTime,
      now: () => host.now(),
      buffered: () => host.buffered(),
      cut: this.#tuner.cut.bind(this.#tuner),
      hold: this.#hold.bind(this),
    });
  }

  /** Whether a source that stalls now is dealt with here, so that the Clock can run on. */
  get absorbsStall(): boolean {
    return this.#guard.isOnDuty;
  }

  /** While the Clock runs forwards: does what is due at `now`, and sets an alarm for the rest. */
  look(now: bigint): void {
    const { items, timeline } = this.#host;
    this.#alarm?.cancel();
    if (!items.hasFed && this.#tuner.connections.length === 0) return;
    if (this.#stoppedAt !== undefined) {
      const pausedMillis = performance.now() - this.#stoppedAt;
      this.#stoppedAt = undefined;
      this.#tuner.resume(pausedMillis);
    }
    const showings = timeline.upcoming(now, now + HORIZON_NANOS);
    const times = [this.#tuner.tidy(showings, now)];
    const unopened: Connection[] = [];
    for (const showing of showings) {
      const slot = items.slotOf(showing);
      if (!slot || slot.item.error) continue;
      if (showing.isUnopened) times.push(this.#open(slot, showing, now, unopened));
      if (showing.isLive || this.#tuner.knows(slot)) {
        times.push(this.#tuner.consider(slot, showing, now));
      } else if (isAddress(slot.item.source) && showing.index >= 0) {
        times.push(this.#refresher.consider(slot, showing, now));
      }
    }
    const timed = this.#tuner.connections.filter(({ showing }) => showing.endNanos !== undefined);
    this.#guard.guard([...timed, ...unopened]);
    let next = now + LOOK_NANOS;
    for (const time of times) if (time !== undefined && time > now && time < next) next = time;
    this.#alarm = this.#host.setAlarm(next, () => {
      const clock = this.#host.now();
      this.look(clock > next ? clock : next);
    });
  }

  /** While the Clock stands: notes which items have turned out to be live, and when. */
  glance(): void {
    const { items, timeline } = this.#host;
    if (!items.hasFed) return;
    const now = this.#host.now();
    for (const showing of timeline.upcoming(now, now + HORIZON_NANOS)) {
      const slot = showing.isLive ? items.slotOf(showing) : undefined;
      if (slot) this.#tuner.note(slot);
    }
  }

  /** @param isStarved - If so, the source that has held the list up is still watched. */
  stop(isStarved: boolean): void {
    this.#alarm?.cancel();
    this.#stoppedAt ??= performance.now();
    if (!isStarved) this.#guard.guard([]);
  }

  /** In an outage: tries the failed items, those that have waited longest first. */
  async retryAll(): Promise<void> {
    const { items, timeline } = this.#host;
    const now = this.#host.now();
    this.#offers.abandonSilent(SILENT_TRY_MILLIS);
    const failed = timeline.upcoming(now, MAX_NANOS).flatMap((showing) => {
      const slot = items.slotOf(showing);
      const canRetry = slot && showing.failed && !slot.item.error && isAddress(slot.item.source);
      return canRetry ? [{ slot, showing, since: this.#retriedAt.get(slot) ?? 0 }] : [];
    });
    for (const { slot } of failed.sort((a, b) => a.since - b.since)) {
      if (!this.#offers.hasRoomFor(slot)) continue;
      this.#retriedAt.set(slot, performance.now());
      this.#refresher.retry(slot);
    }
    await this.#offers.settled(RETRY_WAIT_MILLIS);
  }

  close(): void {
    this.stop(false);
    this.#offers.close();
    this.#tuner.close();
  }

  /** Sees to it that an item opens in time. Returns when to be asked again. */
  #open(
    slot: Slot,
    showing: NativeShowing,
    now: bigint,
    guarded: Connection[],
  ): bigint | undefined {
    const { timeline, isRealTime } = this.#host;
    const due = showing.startNanos - OPEN_NANOS;
    if (now < due) return due;
    if (!this.#openedAt.has(slot)) {
      this.#openedAt.set(slot, performance.now());
      // A render waits for it where it needs it.
      if (isRealTime) timeline.locate(showing.startNanos).catch(() => undefined);
    }
    const { end, duration, slot: length } = slot.item;
    if ((end ?? duration ?? length) !== undefined && isAddress(slot.item.source)) {
      guarded.push({ slot, source: slot.attached, showing });
    }
    return undefined;
  }

  #hold({ slot, source, showing }: Connection): void {
    const { timeline, items, isEndless, holdsSchedule } = this.#host;
    const isLive = source.isLive || isCameraName(source.name) || items.optionsOf(slot.item).live;
    const waitedMillis = performance.now() - (this.#openedAt.get(slot) ?? 0);
    const isOverdue = isEndless && waitedMillis > DOWNLOAD_PATIENCE_MILLIS;
    if (!isLive && !holdsSchedule && !isOverdue) return;
    timeline.takeOffAir(slot.id, showing.pass, showing.startNanos, 0n);
    source.close();
    this.#tuner.note(slot);
    this.#host.changed();
  }
}
