import { inspect } from 'node:util';
import { invalid } from '../arguments.js';

/** @internal The largest time: that of a signed 64-bit count, about 292 years. */
export const MAX_NANOS = 2n ** 63n - 1n;

/** An instant or a length of time, exact to the nanosecond. It never changes. */
export class Time {
  /** The nanoseconds in a second. */
  static readonly ONE_SECOND: bigint = 1_000_000_000n;

  /** The value. */
  protected readonly nanoseconds: bigint;

  /** A number is seconds and a bigint is nanoseconds: `new Time(1.5)`, `new Time(1_500n)`. */
  constructor(value: number | bigint) {
    if (typeof value !== 'bigint' && !Number.isFinite(value)) {
      const kind = typeof value === 'number' ? RangeError : TypeError;
      throw invalid('time', 'a finite number of seconds or a bigint of nanoseconds', value, kind);
    }
    const nanos = typeof value === 'bigint' ? value : this.secondsToNanoseconds(value);
    if (BigInt.asIntN(64, nanos) !== nanos) {
      throw invalid('time', 'within 292 years of zero', value, RangeError);
    }
    this.nanoseconds = nanos;
  }

  /** The exact value. */
  getNanoseconds(): bigint {
    return this.nanoseconds;
  }

  /** The value in seconds, as near as a number can hold it. */
  getSeconds(): number {
    return Number(this.nanoseconds) / 1e9;
  }

  /** Such as `1.5 s`. */
  toString(): string {
    return `${String(this.getSeconds())} s`;
  }

  /** Seconds, since JSON has no bigint. */
  toJSON(): number {
    return this.getSeconds();
  }

  /** Converts seconds, rounding to the nearest nanosecond. */
  protected secondsToNanoseconds(seconds: number): bigint {
    return secondsToNanos(seconds);
  }

  /** @internal */
  [inspect.custom](): string {
    return `Time(${this.toString()})`;
  }
}

/** @internal A Time that stands for "no value", and is compared by identity. */
export class SentinelTime extends Time {
  constructor(
    private readonly label: string,
    nanos: bigint,
  ) {
    super(nanos);
  }

  override toString(): string {
    return this.label;
  }
}

/** @internal Rounds to the nearest nanosecond, also where `seconds * 1e9` would lose digits. */
export function secondsToNanos(seconds: number): bigint {
  const whole = Math.trunc(seconds);
  return BigInt(whole) * Time.ONE_SECOND + BigInt(Math.round((seconds - whole) * 1e9));
}

/** @internal Returns the nanoseconds of an argument that must be a real Time. */
export function checkTime(name: string, value: unknown): bigint {
  if (!(value instanceof Time)) throw invalid(name, 'a Time, such as new Time(1.5)', value);
  if (value instanceof SentinelTime) throw invalid(name, 'a definite time', value, RangeError);
  return value.getNanoseconds();
}

/** @internal Returns the nanoseconds of an argument that may be a Time or plain seconds. */
export function checkTimeOrSeconds(name: string, value: unknown): bigint {
  if (value instanceof Time) return checkTime(name, value);
  if (typeof value === 'number' && Number.isFinite(value)) return new Time(value).getNanoseconds();
  const kind = typeof value === 'number' ? RangeError : TypeError;
  throw invalid(name, 'a Time or a finite number of seconds', value, kind);
}
