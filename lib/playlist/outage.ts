import { setTimeout as sleep } from 'node:timers/promises';
import { setAlarm, trackWork } from '../time/alarm.js';
import type { TimeBase } from '../time/index.js';

const RETRY_NANOS = 2_000_000_000n;
/** Without `keepTrying`: how long a file that is being written, or a slow disk, is waited for. */
const GRACE_MILLIS = 2000;
const GRACE_STEP_MILLIS = 100;

/** What an Outage needs of its Player. */
export interface OutageHost {
  readonly keepsTrying: boolean;
  /** What retries are timed by. */
  readonly timeBase: TimeBase;
  /** Whether the Player is still waiting for content. */
  isWaiting(): boolean;
  /** Whether no item can be played. */
  isDead(): boolean;
  /** Whether an item's trouble may be over in a moment. */
  mayMend(): boolean;
  /** Tries every item once. */
  retry(): Promise<void>;
  error(): Error;
  report(error: Error): void;
}

/** A time in which no item of a playlist can be played. */
export class Outage {
  readonly #host: OutageHost;
  #isReported = false;
  #lastNanos: bigint | undefined;
  #round = 0;
  #pause: { end(): void } | undefined;

  constructor(host: OutageHost) {
    this.#host = host;
  }

  /** Resolves when an item can be played again. Without `keepsTrying`, it soon rejects instead. */
  async waitOut(mediaNanos: bigint): Promise<void> {
    const host = this.#host;
    const round = ++this.#round;
    const isWanted = (): boolean => round === this.#round && host.isWaiting();
    const giveUpAt = performance.now() + GRACE_MILLIS;
    // An item that opens and then fails at once must not have the Player start without end.
    let isFutile = this.#lastNanos === mediaNanos;
    this.#lastNanos = mediaNanos;
    // The Player has stopped by the time that this goes on.
    await this.#tracked(Promise.resolve());
    while (isWanted()) {
      if (!isFutile) await this.#tracked(host.retry());
      if (!isWanted() || (!isFutile && !host.isDead())) return;
      if (host.keepsTrying) {
        if (!this.#isReported) host.report(host.error());
        this.#isReported = true;
        await this.#rest();
        if (!isFutile && !host.isDead()) return;
      } else if (!isFutile && host.mayMend() && performance.now() < giveUpAt) {
        await this.#tracked(sleep(GRACE_STEP_MILLIS));
      } else {
        throw host.error();
      }
      isFutile = false;
    }
  }

  /** Says that the core has news, which may be that an item is back. */
  changed(): void {
    if (this.#pause && !this.#host.isDead()) this.#pause.end();
  }

  /** Says that something has been presented. */
  over(): void {
    this.#isReported = false;
  }

  close(): void {
    this.#round++;
    this.#pause?.end();
  }

  #tracked(work: Promise<void>): Promise<void> {
    trackWork(this.#host.timeBase, work);
    return work;
  }

  #rest(): Promise<void> {
    const { timeBase } = this.#host;
    this.#pause?.end();
    return new Promise((resolve) => {
      const end = (): void => {
        alarm.cancel();
        this.#pause = undefined;
        resolve();
      };
      const alarm = setAlarm(timeBase, timeBase.getNanoseconds() + RETRY_NANOS, end);
      this.#pause = { end };
    });
  }
}
