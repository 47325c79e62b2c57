import { AlarmQueue } from './alarm-queue.js';
import type { Alarm } from './alarm-queue.js';
import { tasksDone } from './tasks.js';
import type { TimeBase } from './time-base.js';

const schedulers = new WeakMap<TimeBase, VirtualScheduler>();

/** The scheduler of a TimeBase that moves only when told, or of one that moves with such a one. */
export function schedulerOf(timeBase: TimeBase): VirtualScheduler | undefined {
  return schedulers.get(timeBase);
}

/**
 * Holds the alarms and the unfinished work of a TimeBase that moves only when told. Its owner loops:
 * `await settle()`; if `fireDue()`, begin again; otherwise advance, at most to `nextAlarm()`.
 */
export class VirtualScheduler {
  readonly #alarms = new AlarmQueue();
  readonly #work = new Set<Promise<void>>();
  readonly #renderListeners = new Set<() => void>();

  /**
   * @param timeBase - From now on, `setAlarm` and `trackWork` on it come here.
   * @param toleranceNanos - An alarm this near counts as due. With half a frame, each alarm fires on
   *   the frame nearest to it.
   */
  constructor(
    readonly timeBase: TimeBase,
    readonly toleranceNanos = 0n,
  ) {
    schedulers.set(timeBase, this);
  }

  /** Also serves a TimeBase that is computed from this one, at about the same speed. */
  adopt(derived: TimeBase): void {
    schedulers.set(derived, this);
  }

  setAlarm(atNanos: bigint, callback: () => void): Alarm {
    return this.#alarms.add(atNanos, callback);
  }

  /** When the earliest alarm is due. That can be in the past. */
  nextAlarm(): bigint | undefined {
    return this.#alarms.next();
  }

  /** Fires the alarms that are due, and returns whether there were any. */
  fireDue(): boolean {
    return this.#alarms.fireUpTo(this.timeBase.getNanoseconds() + this.toleranceNanos);
  }

  /** Calls back at the start of each render, until the function that it returns is called. */
  onRender(listener: () => void): () => void {
    this.#renderListeners.add(listener);
    return () => this.#renderListeners.delete(listener);
  }

  beginRender(): void {
    for (const listener of [...this.#renderListeners]) listener();
  }

  /** Makes `settle` wait until `work` has resolved or rejected. */
  track(work: PromiseLike<unknown>): void {
    const forget = (): void => void this.#work.delete(tracked);
    const tracked: Promise<void> = Promise.resolve(work).then(forget, forget);
    this.#work.add(tracked);
  }

  /** Resolves once tracked work and queued events are done, with all that they set going. */
  async settle(): Promise<void> {
    await tasksDone();
    while (this.#work.size > 0) {
      await Promise.all(this.#work);
      await tasksDone();
    }
  }
}
