import { runGuarded } from './tasks.js';

/** A callback that waits for an instant on a TimeBase. */
export interface Alarm {
  /** Withdraws it. Harmless once it has fired. */
  cancel(): void;
}

interface Entry {
  readonly atNanos: bigint;
  readonly callback: () => void;
}

/** Alarms in order of time. Those set for one instant fire in the order they were set. */
export class AlarmQueue {
  readonly #entries: Entry[] = [];
  readonly #onFirstChanged: (() => void) | undefined;

  /** `onFirstChanged` is called when setting or cancelling an alarm changes `next()`. */
  constructor(onFirstChanged?: () => void) {
    this.#onFirstChanged = onFirstChanged;
  }

  add(atNanos: bigint, callback: () => void): Alarm {
    const entry = { atNanos, callback };
    const index = this.#indexAfter(atNanos);
    this.#entries.splice(index, 0, entry);
    if (index === 0) this.#onFirstChanged?.();
    return {
      cancel: () => {
        const found = this.#entries.indexOf(entry, this.#indexAfter(atNanos - 1n));
        if (found >= 0) this.#entries.splice(found, 1);
        if (found === 0) this.#onFirstChanged?.();
      },
    };
  }

  next(): bigint | undefined {
    return this.#entries[0]?.atNanos;
  }

  /** Fires every alarm up to `nanos`, those set meanwhile too. Returns whether there was one. */
  fireUpTo(nanos: bigint): boolean {
    let fired = false;
    for (let first = this.#entries[0]; first && first.atNanos <= nanos; first = this.#entries[0]) {
      this.#entries.shift();
      fired = true;
      runGuarded(first.callback);
    }
    return fired;
  }

  #indexAfter(nanos: bigint): number {
    let low = 0;
    let high = this.#entries.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#entries[middle]?.atNanos ?? nanos) <= nanos) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
