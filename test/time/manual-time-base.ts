import { Time } from 'playclock';
import type { TimeBase } from 'playclock';

/** A TimeBase that reads whatever it is set to. */
export class ManualTimeBase implements TimeBase {
  nanos = 0n;

  getNanoseconds(): bigint {
    return this.nanos;
  }

  getTime(): Time {
    return new Time(this.nanos);
  }
}
