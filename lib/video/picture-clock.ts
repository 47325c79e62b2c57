import type { NativeReel } from '../native/video-types.js';
import type { Run } from '../player/track.js';
import { setAlarm } from '../time/alarm.js';
import type { Alarm } from '../time/alarm.js';
import type { TimeBase } from '../time/index.js';
import { systemTimeBase } from '../time/system-time-base.js';
import { schedulerOf } from '../time/virtual-scheduler.js';

/** A TimeBase can step or drift, so it is read this often however long a picture lasts. */
const REFRESH_NANOS = 250_000_000n;

/** @internal Keeps a reel's playhead on a Player's clock, and rings when a picture is due. */
export class PictureClock {
  readonly #reel: NativeReel;
  /** The output's time base if it is virtual. Alarms on any other then ring as it renders. */
  readonly #virtualHost: TimeBase | undefined;
  readonly #ring: () => void;
  #run: Run | undefined;
  #mediaNanos = 0n;
  #limitNanos: bigint | undefined;
  /** The media time of the last alarm, which can ring half a sample early on a virtual output. */
  #reachedNanos: bigint | undefined;
  #dueAlarm: Alarm | undefined;
  #refreshAlarm: Alarm | undefined;

  constructor(reel: NativeReel, outputTimeBase: TimeBase | undefined, ring: () => void) {
    this.#reel = reel;
    this.#virtualHost = outputTimeBase && schedulerOf(outputTimeBase) && outputTimeBase;
    this.#ring = ring;
  }

  /** The mapping in force, if it is running. */
  get run(): Run | undefined {
    return this.#run;
  }

  /** Whether it is running, on a time base that moves by itself. */
  get isRealTime(): boolean {
    return this.#run !== undefined && !this.#virtualHost && !schedulerOf(this.#run.timeBase);
  }

  /** Stands still. Nothing that begins at `limitNanos` or beyond is presented. */
  hold(mediaNanos: bigint, limitNanos?: bigint): void {
    this.#dueAlarm?.cancel();
    this.#refreshAlarm?.cancel();
    this.#run = this.#reachedNanos = undefined;
    this.#mediaNanos = mediaNanos;
    this.#limitNanos = limitNanos;
  }

  start(run: Run): void {
    this.hold(run.mediaNanos);
    this.#run = run;
  }

  stopAt(mediaNanos: bigint): void {
    this.#limitNanos = mediaNanos;
  }

  /** Tells the reel the time, and returns it. */
  publish(): bigint {
    const run = this.#run;
    if (!run) {
      this.#reel.setPlayhead(this.#mediaNanos, 0, 0n, this.#limitNanos);
      return this.#mediaNanos;
    }
    const elapsed = run.timeBase.getNanoseconds() - run.timeBaseNanos;
    const read = run.mediaNanos + BigInt(Math.round(Math.max(Number(elapsed), 0) * run.rate));
    // If the time base has stepped back, the picture stays until it is there again, as sound does.
    const lead = Math.max(Number((this.#reachedNanos ?? read) - read) / run.rate, 0);
    const now = lead > 0 ? (this.#reachedNanos ?? read) : read;
    const delayNanos = BigInt(Math.round(lead)) + (elapsed < 0n ? -elapsed : 0n);
    this.#reel.setPlayhead(now, this.isRealTime ? run.rate : 0, delayNanos, this.#limitNanos);
    return now;
  }

  /** While it runs, rings at a media time, and soon in any case if `refresh` is true. */
  arm(dueNanos: bigint | undefined, refresh: boolean): void {
    this.#dueAlarm?.cancel();
    this.#refreshAlarm?.cancel();
    const run = this.#run;
    if (!run) return;
    if (refresh) {
      const steady = this.#virtualHost ?? systemTimeBase;
      this.#refreshAlarm = setAlarm(steady, steady.getNanoseconds() + REFRESH_NANOS, this.#ring);
    }
    if (dueNanos === undefined) return;
    const wait = BigInt(Math.ceil(Number(dueNanos - run.mediaNanos) / run.rate));
    const reach = (): void => {
      this.#reachedNanos = dueNanos;
      this.#ring();
    };
    this.#dueAlarm = setAlarm(run.timeBase, run.timeBaseNanos + wait, reach, this.#virtualHost);
  }
}
