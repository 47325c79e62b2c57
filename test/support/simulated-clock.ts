import { setImmediate as nextTurn } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';
import { asTransient, cannotRead } from '../../lib/protocol/failure.js';
import { Link } from '../../lib/protocol/link.js';

/** Until the test ends, time passes for network sources only when they wait, and takes no time. */
export class SimulatedClock {
  seconds = 0;
  /** Is called at the end of each wait. */
  onAdvance: (() => void) | undefined;

  #limit = Infinity;
  #sleepers: (() => void)[] = [];
  readonly #waits = new Set<() => void>();

  constructor() {
    const origin = performance.now();
    const { now } = Object.getPrototypeOf(performance) as { now: () => number };
    const sleep = (link: Link, seconds: number): Promise<void> => this.#sleep(link, seconds);
    const inTime = <T>(link: Link, work: Promise<T>, url: URL): Promise<T> =>
      this.#inTime(link, work, url);
    // Not a spy, which would remember every call.
    performance.now = () => origin + 1000 * this.seconds;
    const spies = [
      vi.spyOn(Link.prototype, 'sleep').mockImplementation(function (this: Link, seconds) {
        return sleep(this, seconds);
      }),
      vi.spyOn(Link.prototype, 'inTime').mockImplementation(function (this: Link, work, url) {
        return inTime(this, work, url);
      }),
    ];
    onTestFinished(() => {
      performance.now = now;
      for (const spy of spies) spy.mockRestore();
    });
  }

  /** Makes waits that end after this time wait for a later call. */
  holdAt(seconds: number): void {
    this.#limit = seconds;
    for (const wake of this.#sleepers.splice(0)) wake();
  }

  /** For a server that will not answer: whoever is waiting for it meets their time-out. */
  stall(): void {
    for (const expire of this.#waits) expire();
  }

  async #sleep(link: Link, seconds: number): Promise<void> {
    // A timer is never early, and a sum of floats may be.
    const until = this.seconds + seconds + 1e-6;
    while (until > this.#limit) await new Promise<void>((wake) => this.#sleepers.push(wake));
    await nextTurn();
    link.signal.throwIfAborted();
    this.seconds = Math.max(this.seconds, until);
    this.onAdvance?.();
  }

  #inTime<T>(link: Link, work: Promise<T>, url: URL): Promise<T> {
    return new Promise((resolve, reject) => {
      const expire = (): void => {
        this.seconds += link.timeoutSeconds;
        reject(asTransient(cannotRead(url.pathname, 'timed out')));
      };
      this.#waits.add(expire);
      void work.then(resolve, reject).finally(() => this.#waits.delete(expire));
    });
  }
}
