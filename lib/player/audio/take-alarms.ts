import { setAlarm } from '../../time/alarm.js';
import type { Alarm } from '../../time/alarm.js';
import type { TimeBase } from '../../time/index.js';

interface Entry {
  readonly when: () => bigint;
  readonly callback: () => void;
  atNanos?: bigint;
  alarm?: Alarm;
}

/** Alarms on a card's time whose instants can move, as when a take is steered. */
export class TakeAlarms {
  readonly #card: TimeBase;
  readonly #entries = new Set<Entry>();

  constructor(card: TimeBase) {
    this.#card = card;
  }

  add(when: () => bigint, callback: () => void): Alarm {
    const entry: Entry = { when, callback };
    this.#entries.add(entry);
    this.#arm(entry);
    return {
      cancel: () => {
        this.#entries.delete(entry);
        entry.alarm?.cancel();
      },
    };
  }

  /** Asks each for its instant again. */
  refresh(): void {
    for (const entry of this.#entries) this.#arm(entry);
  }

  clear(): void {
    for (const { alarm } of this.#entries) alarm?.cancel();
    this.#entries.clear();
  }

  #arm(entry: Entry): void {
    const atNanos = entry.when();
    if (atNanos === entry.atNanos) return;
    entry.atNanos = atNanos;
    entry.alarm?.cancel();
    entry.alarm = setAlarm(this.#card, atNanos, () => {
      this.#entries.delete(entry);
      entry.callback();
    });
  }
}
