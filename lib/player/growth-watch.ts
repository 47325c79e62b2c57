import type { NativePlay } from '../native/timeline-types.js';
import type { Alarm } from '../time/alarm.js';

/** A card's sound is mixed, and beyond change, a little less far ahead than this. */
const LEAD_NANOS = 250_000_000n;

/** What a GrowthWatch needs of its Player. */
export interface GrowthHost {
  setAlarm(mediaNanos: bigint, callback: () => void): Alarm;
  /** Has the core look again at the files that it has read ahead in. */
  checkAgain(): void;
}

/**
 * Has a file that was written lately looked at once more, just before it ends. The decoders reach
 * its end a second or two sooner, when a recording may not have grown yet.
 */
export class GrowthWatch {
  readonly #host: GrowthHost;
  #endNanos: bigint | undefined;
  #alarm: Alarm | undefined;

  constructor(host: GrowthHost) {
    this.#host = host;
  }

  /** Takes the play that is on while the Clock runs forwards, or else nothing. */
  follow(play: NativePlay | undefined): void {
    const end = play?.mayGrow ? play.endNanos : undefined;
    if (end === this.#endNanos) return;
    this.#alarm?.cancel();
    this.#endNanos = end;
    if (end === undefined) return;
    this.#alarm = this.#host.setAlarm(end - LEAD_NANOS, () => this.#host.checkAgain());
  }
}
