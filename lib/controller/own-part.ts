import { trackWork } from '../time/alarm.js';
import type { Alarm } from '../time/alarm.js';
import { Duration, Time } from '../time/index.js';
import { keepAlive } from '../time/keep-alive.js';
import { SentinelTime } from '../time/time.js';
import { schedulerOf } from '../time/virtual-scheduler.js';
import type { Hooks, StopReason } from './hooks.js';
import { hasReached, later, sooner, spanAt } from './media-clock.js';
import type { MediaClock } from './media-clock.js';

/** The duration of a Controller that has no media of its own, and so never ends by itself. */
export const NO_MEDIA = new Time(0n);

/** Where and why a run comes to its end by itself. */
export interface Finish {
  readonly nanos: bigint;
  readonly reason: 'end' | 'stop-time';
}

/** What the prefetch hook has taken, or is still taking. */
interface Allocation {
  readonly abort: AbortController;
  pending?: Promise<void>;
}

/**
 * What a Controller presents itself, as opposed to the members of its group. It calls the subclass's
 * hooks in a legal order. Its position differs from the Clock's only where members outlast it.
 */
export class OwnPart {
  duration: Time = NO_MEDIA;
  /** Where it stands while stopped, and where it started while running. */
  nanos = 0n;
  running = false;

  readonly #hooks: Hooks;
  readonly #clock: MediaClock;
  #allocation: Allocation | undefined;
  #finish: Finish | undefined;
  #alarm: Alarm | undefined;

  constructor(hooks: Hooks, clock: MediaClock) {
    this.#hooks = hooks;
    this.#clock = clock;
  }

  /** The duration, if it is a length of real media. */
  get length(): bigint | undefined {
    const { duration } = this;
    if (duration === NO_MEDIA || duration instanceof SentinelTime) return undefined;
    return duration.getNanoseconds();
  }

  /** Whether time moves only as a render advances. */
  get virtual(): boolean {
    const host = this.#hooks.hostTimeBase();
    return Boolean(schedulerOf(this.#clock.timeBase) ?? (host && schedulerOf(host)));
  }

  realize(signal: AbortSignal): Promise<void> {
    return this.#work(signal, () => this.#hooks.realize(signal));
  }

  /** Takes its resources unless it has them, and gets ready to start from where it stands. */
  async prepare(signal: AbortSignal): Promise<void> {
    const { pending } = this.#allocation ?? this.#allocate();
    if (pending) await pending;
    if (signal.aborted) return;
    const point = { mediaNanos: this.nanos, rate: this.#clock.rate };
    await this.#work(signal, () => this.#hooks.cue(point, signal));
  }

  /** Starts on the line along which the Clock runs from `atNanos`. */
  start(atNanos: bigint): void {
    const { mediaNanos, rate, timeBase } = this.#clock;
    const timeBaseNanos = atNanos + spanAt(this.nanos - mediaNanos, rate);
    this.running = true;
    this.#hooks.start({ mediaNanos: this.nanos, rate, timeBase, timeBaseNanos });
  }

  /** Starts at a time of the subclass's choosing and returns it, if the subclass can do that. */
  startSoon(): bigint | undefined {
    const atNanos = this.#hooks.startSoon?.({ mediaNanos: this.nanos, rate: this.#clock.rate });
    this.running = atNanos !== undefined;
    return atNanos;
  }

  /** The media time at which it runs out in the direction of travel, if that is known. */
  end(): bigint | undefined {
    const { rate } = this.#clock;
    const end = rate < 0 ? 0n : this.#hooks.mediaEnd();
    return end === undefined ? undefined : later(end, this.nanos, rate);
  }

  /** Calls back at the stop time or the end, whichever comes first. It replaces an earlier call. */
  watch(onFinish: (finish: Finish) => void): void {
    if (!this.running) return;
    const { stopNanos, rate } = this.#clock;
    const end = this.end();
    let finish: Finish | undefined = end === undefined ? undefined : { nanos: end, reason: 'end' };
    if (stopNanos !== undefined && (end === undefined || hasReached(end, stopNanos, rate))) {
      finish = { nanos: stopNanos, reason: 'stop-time' };
    }
    this.#alarm?.cancel();
    this.#finish = finish;
    this.#alarm =
      finish &&
      this.#hooks.setAlarm(finish.nanos, () => {
        if (this.#finish === finish) onFinish(finish);
      });
  }

  /** Stops, given the Clock's media time. Returns the time at which the Clock should then stand. */
  stop(clockNanos: bigint, reason: StopReason): bigint {
    if (!this.running) return clockNanos;
    const { rate } = this.#clock;
    let nanos = later(clockNanos, this.nanos, rate);
    if (this.#finish?.reason === 'end') nanos = sooner(nanos, this.#finish.nanos, rate);
    this.#alarm?.cancel();
    this.#alarm = this.#finish = undefined;
    this.running = false;
    const exact = this.#hooks.stop(nanos, reason);
    this.nanos = typeof exact === 'bigint' ? exact : nanos;
    if (reason === 'end' && rate > 0 && this.duration === Duration.DURATION_UNKNOWN) {
      this.duration = new Time(this.nanos);
    }
    return nanos === clockNanos ? this.nanos : clockNanos;
  }

  deallocate(): void {
    this.#allocation?.abort.abort();
    this.#allocation = undefined;
    this.#hooks.deallocate();
  }

  #allocate(): Allocation {
    const allocation: Allocation = (this.#allocation = { abort: new AbortController() });
    const { signal } = allocation.abort;
    allocation.pending = this.#work(signal, async () => {
      await this.#hooks.prefetch(signal);
      allocation.pending = undefined;
    });
    return allocation;
  }

  /** Runs a hook. Until it is done or abandoned, a virtual render waits and the process lives. */
  #work(signal: AbortSignal, hook: () => void | Promise<void>): Promise<void> {
    let abandon = (): void => undefined;
    const work = new Promise<void>((resolve, reject) => {
      abandon = resolve;
      signal.addEventListener('abort', abandon);
      Promise.resolve(hook()).then(resolve, reject);
    }).finally(() => {
      signal.removeEventListener('abort', abandon);
      keepAlive(work, false);
    });
    keepAlive(work, true);
    trackWork(this.#clock.timeBase, work);
    const host = this.#hooks.hostTimeBase();
    if (host && host !== this.#clock.timeBase) trackWork(host, work);
    return work;
  }
}
