import type { AttachedSource } from '../../source/attached-source.js';
import type { Connection } from './tuner.js';

const POLL_MILLIS = 25;
/** A source that the core waits for, and that sends nothing for this long, has stalled. */
const STALL_MILLIS = 2000;
/** With less sound than this in hand, the whole list is about to stop. */
const LEAST_BUFFERED_SECONDS = 0.1;
/** The next item needs this much notice. */
const NOTICE_NANOS = 250_000_000n;
const PAUSE_MILLIS = 150;

/** What a StallGuard needs of its Player. */
export interface GuardHost {
  readonly isRealTime: boolean;
  now(): bigint;
  /** Seconds of decoded sound. Undefined unless it is playing sound. */
  buffered(): number | undefined;
  /** Ends a connection's showing. With a reason, its item has failed. */
  cut(connection: Connection, reason?: string, quietMillis?: number): void;
  /** Holds the slot of an item that is due and has not opened. */
  hold(connection: Connection): void;
}

/** Watches the sources of slots that must end on time, and cuts off any that would hold them up. */
export class StallGuard {
  readonly #host: GuardHost;
  readonly #progress = new WeakMap<AttachedSource, { bytes: number; at: number }>();
  #guarded: readonly Connection[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(host: GuardHost) {
    this.#host = host;
  }

  /** Whether a slot that it guards is on, or about to be. */
  get isOnDuty(): boolean {
    const soon = this.#host.now() + NOTICE_NANOS;
    return this.#guarded.some(({ showing }) => showing.startNanos <= soon);
  }

  /** Replaces what it guards. */
  guard(connections: readonly Connection[]): void {
    this.#guarded = connections;
    if (connections.length > 0) {
      this.#timer ??= setInterval(this.#poll.bind(this), POLL_MILLIS).unref();
    } else {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
  }

  #poll(): void {
    const host = this.#host;
    const now = host.now();
    for (const connection of this.#guarded) {
      const { source, showing } = connection;
      const quietMillis = this.#quietMillis(source);
      if (!source.isWaiting()) continue;
      const isDue = host.isRealTime && now + NOTICE_NANOS >= showing.startNanos;
      const isEnding = host.isRealTime && now + NOTICE_NANOS >= (showing.endNanos ?? now);
      if (showing.isUnopened) {
        if (isDue || (!host.isRealTime && quietMillis > STALL_MILLIS)) host.hold(connection);
      } else if (quietMillis > STALL_MILLIS) {
        host.cut(connection, 'it has stopped sending', quietMillis);
      } else if (isDue && showing.hasAudio && (host.buffered() ?? 1) < LEAST_BUFFERED_SECONDS) {
        host.cut(connection, 'its sound did not arrive in time');
      } else if (isEnding && quietMillis > PAUSE_MILLIS) {
        host.cut(connection, undefined, quietMillis);
      }
    }
  }

  /** For how long the core has waited for it in vain. */
  #quietMillis(source: AttachedSource): number {
    const bytes = source.getStats()?.bytesReceived ?? 0;
    const last = this.#progress.get(source);
    if (last?.bytes === bytes && source.isWaiting()) return performance.now() - last.at;
    this.#progress.set(source, { bytes, at: performance.now() });
    return 0;
  }
}
