import { MAX_NANOS, SentinelTime } from './time.js';
import type { Time } from './time.js';

/** Something whose media has a length. */
export interface Duration {
  /** The length at rate 1, or `Duration.DURATION_UNKNOWN`, or `Duration.DURATION_UNBOUNDED`. */
  getDuration(): Time;
}

/** The two answers of `getDuration` that are not lengths. Compare them with `===`. */
export const Duration: {
  /** The media never ends, like an endless loop. */
  readonly DURATION_UNBOUNDED: Time;
  /** The length is not known, or not yet. */
  readonly DURATION_UNKNOWN: Time;
} = Object.freeze({
  DURATION_UNBOUNDED: new SentinelTime('DURATION_UNBOUNDED', MAX_NANOS),
  DURATION_UNKNOWN: new SentinelTime('DURATION_UNKNOWN', MAX_NANOS - 1n),
});
