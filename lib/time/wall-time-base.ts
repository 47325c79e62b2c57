import { systemTimeBase } from './system-time-base.js';
import type { TimeBase } from './time-base.js';
import { Time } from './time.js';
import { schedulerOf } from './virtual-scheduler.js';
import { measureWallOffset } from './wall-offset.js';

/** How often, at most, the system's clock is consulted. */
const CHECK_NANOS = 100_000_000n;
/** A Player reads its TimeBase more often than this. */
const IDLE_NANOS = 2_000_000_000n;
/** Corrections are absorbed at 500 ppm, which is under one cent of pitch. */
const SLEW_DIVISOR = 2000n;
/** A larger correction would be heard as an echo for over 40 s, so it is taken at once. */
const STEP_NANOS = 20_000_000n;

/** Gives wall-clock time minus monotonic time. `known` is its last answer. */
export type WallOffsetReader = (known?: bigint) => bigint;

/**
 * Nanoseconds since the Unix epoch, made well-behaved. It slews through small corrections of the
 * system's clock and jumps with a large step forwards. After a large step back, it stands still
 * until the system's clock has caught up.
 */
export class WallTimeBase implements TimeBase {
  /** The clock that it takes its pace from. */
  readonly monotonic: TimeBase;
  readonly #readOffset: WallOffsetReader;
  /** The offset moves from `#from`, which it had at monotonic time `#since`, towards `#to`. */
  #from = 0n;
  #to: bigint | undefined;
  #since = 0n;
  #checked = 0n;
  #latest = 0n;

  constructor(monotonic: TimeBase, readOffset: WallOffsetReader) {
    this.monotonic = monotonic;
    this.#readOffset = readOffset;
    schedulerOf(monotonic)?.adopt(this);
  }

  getTime(): Time {
    return new Time(this.getNanoseconds());
  }

  getNanoseconds(): bigint {
    const now = this.monotonic.getNanoseconds();
    if (this.#to === undefined || now - this.#checked >= CHECK_NANOS) this.#check(now);
    const nanos = now + this.#offsetAt(now);
    if (nanos > this.#latest) this.#latest = nanos;
    return this.#latest;
  }

  /** How far it reads ahead of the system's clock: the rest of a slew, or of a step back. */
  getErrorNanos(): bigint {
    const nanos = this.getNanoseconds();
    return nanos - this.monotonic.getNanoseconds() - (this.#to ?? 0n);
  }

  /** A TimeBase on the same clock with no past, and so no step back to wait out. */
  renewed(): WallTimeBase {
    return new WallTimeBase(this.monotonic, this.#readOffset);
  }

  #offsetAt(now: bigint): bigint {
    const from = this.#from;
    const to = this.#to ?? from;
    if (to === from) return from;
    const reach = (now - this.#since) / SLEW_DIVISOR;
    if (to > from) return from + reach < to ? from + reach : to;
    return from - reach > to ? from - reach : to;
  }

  #check(now: bigint): void {
    const offset = this.#readOffset(this.#to);
    if (offset !== this.#to) {
      // After a long gap the slew is dated back, so that a TimeBase which is seldom read is right.
      const since = now - this.#checked > IDLE_NANOS ? this.#checked + IDLE_NANOS : now;
      const current = this.#offsetAt(since);
      const steps = offset - current > STEP_NANOS || current - offset > STEP_NANOS;
      this.#from = this.#to === undefined || steps ? offset : current;
      this.#to = offset;
      this.#since = since;
    }
    this.#checked = now;
  }
}

/** The machine's wall clock. Machines whose clocks are kept by NTP or PTP agree on it. */
export const wallTimeBase = new WallTimeBase(systemTimeBase, measureWallOffset);
