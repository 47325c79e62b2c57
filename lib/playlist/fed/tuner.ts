import { later } from '../../controller/media-clock.js';
import type { NativeShowing } from '../../native/timeline-types.js';
import type { AttachedSource } from '../../source/attached-source.js';
import { isAddress } from '../../source/media-input.js';
import { MAX_NANOS, secondsToNanos } from '../../time/time.js';
import type { Slot } from '../item-list.js';
import type { Decide, FedHost, Offered, Offers } from './offers.js';

/** A connection is made this long before its showing, plus twice what the last one took. */
const LEAD_SECONDS = 1.5;
const MAX_LEAD_SECONDS = 12;
/** How far behind its arrival a broadcast is shown. It doubles each time that proves too little. */
const DELAY_SECONDS = 0.6;
const MAX_DELAY_SECONDS = 5;
/** A connection that has been left unread for longer than this no longer shows the present. */
const STALE_MILLIS = 1500;
const RETRY_SPACING_NANOS = 1_000_000_000n;

/** A connection to a broadcast, and the one showing that it serves. */
export interface Connection {
  readonly slot: Slot;
  readonly source: AttachedSource;
  showing: NativeShowing;
}

interface Station {
  leadSeconds: number;
  delaySeconds: number;
  /** When the core first opened it. Undefined once that connection has been used or let go. */
  foundAt: number | undefined;
  triedNanos?: bigint;
  /** The showing for which a connection is being made. */
  wanted?: NativeShowing | undefined;
}

/** Connects each live item just ahead of its showing, and lets it go afterwards. */
export class Tuner {
  connections: Connection[] = [];

  readonly #host: FedHost;
  readonly #offers: Offers;
  readonly #decideDownload: (slot: Slot, offered: Offered) => boolean;
  readonly #stations = new Map<Slot, Station>();

  /** @param decideDownload - For an address that has stopped being a broadcast. */
  constructor(
    host: FedHost,
    offers: Offers,
    decideDownload: (slot: Slot, offered: Offered) => boolean,
  ) {
    this.#host = host;
    this.#offers = offers;
    this.#decideDownload = decideDownload;
  }

  knows(slot: Slot): boolean {
    return this.#stations.has(slot);
  }

  /** Takes an item to be live. */
  note(slot: Slot): Station {
    const known = this.#stations.get(slot);
    if (known) return known;
    const foundAt = performance.now();
    const station = { leadSeconds: LEAD_SECONDS, delaySeconds: DELAY_SECONDS, foundAt };
    this.#stations.set(slot, station);
    return station;
  }

  /** Lets go of what no showing needs any more. Returns when that is next likely. */
  tidy(showings: readonly NativeShowing[], now: bigint): bigint | undefined {
    const find = ({ id, pass }: NativeShowing): NativeShowing | undefined =>
      showings.find((one) => one.id === id && one.pass === pass);
    this.connections = this.connections.filter((connection) => {
      const present = find(connection.showing);
      const { startNanos, endNanos = now } = (connection.showing = present ?? connection.showing);
      // One that is fading out is not among the showings.
      const isNeeded = present ? !present.isOffAir : startNanos <= now && now < endNanos;
      if (!isNeeded && isAddress(connection.slot.item.source)) connection.source.close();
      return isNeeded;
    });
    for (const [slot, station] of this.#stations) {
      if (station.wanted && !find(station.wanted)) this.#giveUp(slot, station, station.wanted, now);
      if (this.#host.items.slotOf({ id: slot.id, index: 0 }) === undefined) {
        this.#stations.delete(slot);
      }
    }
    const ends = this.connections.flatMap(({ showing }) => showing.endNanos ?? []);
    return ends.reduce<bigint | undefined>((a, b) => (a !== undefined && a < b ? a : b), undefined);
  }

  /** Returns the media time at which to be asked again about this showing, if at all. */
  consider(slot: Slot, showing: NativeShowing, now: bigint): bigint | undefined {
    const station = this.note(slot);
    const isServed = ({ showing: { id, pass } }: Connection): boolean =>
      id === showing.id && pass === showing.pass;
    if (showing.isUnopened || this.connections.some(isServed)) return undefined;
    if (!isAddress(slot.item.source)) {
      if (!showing.isOffAir) this.connections.push({ slot, source: slot.attached, showing });
      return undefined;
    }
    const due = showing.startNanos - secondsToNanos(station.leadSeconds);
    if (!showing.isOffAir && this.#adopt(slot, station, showing, now >= due)) return undefined;
    const { triedNanos = now - RETRY_SPACING_NANOS } = station;
    const soonest = now < triedNanos ? now : triedNanos + RETRY_SPACING_NANOS;
    if (now < due || now < soonest) return due > soonest ? due : soonest;
    if (this.#offers.hasRoomFor(slot)) this.tune(slot, showing, now);
    return undefined;
  }

  tune(slot: Slot, showing: NativeShowing, now: bigint): void {
    const station = this.note(slot);
    station.wanted = showing;
    const decide: Decide = (offered) => {
      station.wanted = undefined;
      station.triedNanos = offered.failed ? this.#host.now() : now - RETRY_SPACING_NANOS;
      if (!offered.failed && !offered.isLive) {
        this.#stations.delete(slot);
        return this.#decideDownload(slot, offered);
      }
      return this.#decide(slot, station, showing.pass, offered);
    };
    this.#offers.begin(slot, decide);
  }

  /**
   * Makes the rest of a showing black and silent. With a reason, its item has failed.
   *
   * @param quietMillis - For how long its source has sent nothing.
   */
  cut({ slot, source, showing }: Connection, reason?: string, quietMillis = 0): void {
    const { id, pass, startNanos } = showing;
    this.#host.catchUp();
    const now = this.#host.now();
    const station = this.note(slot);
    // With no sound to hold it up, the Clock has run on under a frozen picture.
    const runsOn = this.#host.isRealTime && !showing.hasAudio;
    const frozen = runsOn ? Math.max(quietMillis / 1000 - station.delaySeconds, 0) : 0;
    const played = later(now - secondsToNanos(frozen) - startNanos, 0n, 1);
    const message = reason && `Cannot read ${source.name}: ${reason}`;
    this.#host.timeline.takeOffAir(id, pass, startNanos, played, message);
    source.close();
    station.triedNanos = now - (reason ? RETRY_SPACING_NANOS / 2n : 0n);
    if (reason) station.delaySeconds = Math.min(station.delaySeconds * 2, MAX_DELAY_SECONDS);
    this.#host.changed();
  }

  /** After a pause: lets go of the connections that have fallen behind, so that new ones are made. */
  resume(pausedMillis: number): void {
    if (pausedMillis < STALE_MILLIS || !this.#host.isRealTime) return;
    for (const connection of this.connections) {
      const { slot, showing } = connection;
      if (showing.endNanos === undefined || !isAddress(slot.item.source)) continue;
      this.cut(connection);
      this.note(slot).triedNanos = this.#host.now() - RETRY_SPACING_NANOS;
    }
  }

  close(): void {
    for (const { source } of this.connections.splice(0)) source.close();
  }

  /** Uses the connection with which the core found an item to be live, or else lets it go. */
  #adopt(slot: Slot, station: Station, showing: NativeShowing, isNear: boolean): boolean {
    const { timeline, isRealTime } = this.#host;
    const { id, pass, startNanos, endNanos } = showing;
    const { foundAt } = station;
    station.foundAt = undefined;
    const mayBeOld = !isRealTime || endNanos === undefined;
    const isGood =
      foundAt !== undefined && (mayBeOld || performance.now() - foundAt < STALE_MILLIS);
    if (isGood && isNear) {
      this.connections.push({ slot, source: slot.attached, showing });
      if (showing.index >= 0) timeline.takeOffAir(id, pass + 1, endNanos ?? MAX_NANOS, 0n);
      return true;
    }
    // An earlier showing of it may still be on.
    const isInUse = this.connections.some(({ source }) => source === slot.attached);
    timeline.takeOffAir(id, pass, startNanos, 0n);
    if (!isInUse) slot.attached.close();
    return false;
  }

  #decide(slot: Slot, station: Station, pass: number, offered: Offered): boolean {
    const { timeline, isRealTime } = this.#host;
    const { source, failed, hasVideo, seconds } = offered;
    const now = this.#host.now();
    const showing = timeline
      .upcoming(now, MAX_NANOS)
      .find((one) => one.id === slot.id && one.pass === pass);
    if (!showing) return false;
    const { startNanos, endNanos = MAX_NANOS } = showing;
    const isOn = this.#offers.isUnderWay(showing) && endNanos > startNanos;
    if (failed && isOn && showing.endNanos !== undefined) {
      const cause = source.getFailure();
      const message = cause instanceof Error ? cause.message : `Cannot play ${source.name}`;
      timeline.takeOffAir(slot.id, pass, startNanos, 0n, message);
      return false;
    }
    let skipped = startNanos - now - (isRealTime ? secondsToNanos(station.delaySeconds) : 0n);
    // A render does not keep to real time, and sound alone is better whole than prompt.
    if (skipped > 0n && (!isRealTime || !hasVideo)) skipped = 0n;
    timeline.accept(source.native, pass, startNanos, skipped);
    if (failed) return true;
    station.leadSeconds = Math.min(LEAD_SECONDS + 2 * seconds, MAX_LEAD_SECONDS);
    this.connections.push({ slot, source, showing });
    return true;
  }

  #giveUp(slot: Slot, station: Station, wanted: NativeShowing, now: bigint): void {
    station.wanted = undefined;
    const { id, pass, endNanos } = wanted;
    // After a seek, it has not had its chance.
    if (!this.#offers.abandon(slot) || endNanos === undefined || now < endNanos) return;
    station.leadSeconds = Math.min(station.leadSeconds * 2, MAX_LEAD_SECONDS);
    const message = `Cannot read ${slot.attached.name}: it sent nothing to show in time`;
    this.#host.timeline.takeOffAir(id, pass + 1, endNanos, 0n, message);
  }
}
