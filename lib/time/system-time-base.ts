import type { TimeBase } from './time-base.js';
import { Time } from './time.js';

const { hrtime } = process;

class SystemTimeBase implements TimeBase {
  getTime(): Time {
    return new Time(hrtime.bigint());
  }

  getNanoseconds(): bigint {
    return hrtime.bigint();
  }
}

/** The machine's monotonic clock, as `process.hrtime.bigint()` reads it. */
export const systemTimeBase: TimeBase = new SystemTimeBase();
