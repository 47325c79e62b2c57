import { Clock } from '../time/index.js';
import type { Time, TimeBase } from '../time/index.js';
import { systemTimeBase } from '../time/system-time-base.js';

/** Whether media time `nanos` has reached `mark`, travelling at `rate`. */
export function hasReached(nanos: bigint, mark: bigint, rate: number): boolean {
  return rate < 0 ? nanos <= mark : nanos >= mark;
}

/** Of two media times, the one that comes later when travelling at `rate`. */
export function later(a: bigint, b: bigint, rate: number): bigint {
  return hasReached(a, b, rate) ? a : b;
}

/** Of two media times, the one that comes sooner when travelling at `rate`. */
export function sooner(a: bigint, b: bigint, rate: number): bigint {
  return hasReached(a, b, rate) ? b : a;
}

/** The time-base time that it takes to cover a span of media time. At rate 0 it counts as none. */
export function spanAt(mediaSpan: bigint, rate: number): bigint {
  if (rate === 1) return mediaSpan;
  return rate === 0 ? 0n : BigInt(Math.round(Number(mediaSpan) / rate));
}

/** The arithmetic of a Clock, without its rules or events. */
export class MediaClock {
  timeBase: TimeBase = systemTimeBase;
  rate = 1;
  stopTime: Time = Clock.RESET;
  /** Where it stands while stopped, and where it started while running. */
  mediaNanos = 0n;
  /** The time-base time of the start. Undefined while stopped. */
  startNanos: bigint | undefined;
  /** Media time never reads past this, however late the alarm that stops the Clock is. */
  limitNanos: bigint | undefined;

  get stopNanos(): bigint | undefined {
    return this.stopTime === Clock.RESET ? undefined : this.stopTime.getNanoseconds();
  }

  stopAt(mediaNanos: bigint): void {
    this.mediaNanos = mediaNanos;
    this.startNanos = this.limitNanos = undefined;
  }

  now(): bigint {
    if (this.startNanos === undefined) return this.mediaNanos;
    const elapsed = this.timeBase.getNanoseconds() - this.startNanos;
    return elapsed > 0n ? this.#after(elapsed) : this.mediaNanos;
  }

  /** Like `now`, but it also moves before the start. */
  syncNow(): bigint {
    if (this.startNanos === undefined) return this.mediaNanos;
    return this.#after(this.timeBase.getNanoseconds() - this.startNanos);
  }

  /** When a media time falls, or undefined if the Clock is not moving towards or from it. */
  toTimeBase(mediaNanos: bigint): bigint | undefined {
    if (this.startNanos === undefined) return undefined;
    if (this.rate === 0 && mediaNanos !== this.mediaNanos) return undefined;
    return this.startNanos + spanAt(mediaNanos - this.mediaNanos, this.rate);
  }

  #after(elapsed: bigint): bigint {
    const { rate, limitNanos } = this;
    const nanos =
      this.mediaNanos + (rate === 1 ? elapsed : BigInt(Math.round(Number(elapsed) * rate)));
    if (limitNanos === undefined) return nanos;
    return (rate < 0 ? nanos < limitNanos : nanos > limitNanos) ? limitNanos : nanos;
  }
}
