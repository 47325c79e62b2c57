import { invalid } from '../arguments.js';
import type { Time } from './time.js';

/** A source of time that only runs forwards. Nothing can stop it, set it or change its speed. */
export interface TimeBase {
  /** The present reading. */
  getTime(): Time;
  /** The present reading, in nanoseconds. */
  getNanoseconds(): bigint;
}

/** @internal */
export function checkTimeBase(name: string, value: unknown): TimeBase {
  const candidate = value as Partial<TimeBase> | null | undefined;
  if (typeof candidate?.getNanoseconds !== 'function' || typeof candidate.getTime !== 'function') {
    throw invalid(name, 'a TimeBase, with getTime and getNanoseconds', value);
  }
  const reading: unknown = candidate.getNanoseconds();
  if (typeof reading !== 'bigint') throw invalid(`${name}.getNanoseconds()`, 'a bigint', reading);
  return candidate as TimeBase;
}
