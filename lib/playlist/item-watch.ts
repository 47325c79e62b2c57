import type { ClockMapping } from '../controller/index.js';
import type { NativePlay, NativeSpan, NativeTimeline } from '../native/timeline-types.js';
import type { Alarm } from '../time/alarm.js';

/** A Clock that is further than this past a join has stepped, and skipped what lies between. */
const MAX_CATCH_UP_NANOS = 30_000_000_000n;

/** What an ItemWatch needs of its Player. */
export interface WatchHost {
  now(): bigint;
  setAlarm(mediaNanos: bigint, callback: () => void): Alarm;
  /** Has a virtual render wait for the work. */
  track(work: Promise<unknown>): void;
  announce(play: NativePlay): void;
}

/** Follows a running Clock along a timeline, and announces each play once as it comes on. */
export class ItemWatch {
  readonly #timeline: NativeTimeline;
  readonly #host: WatchHost;
  #announced: NativePlay | undefined;
  /** How far the Clock has been followed. Undefined while it stands, or has yet to set off. */
  #cursor: bigint | undefined;
  #direction = 1n;
  #waiting: Alarm | undefined;

  constructor(timeline: NativeTimeline, host: WatchHost) {
    this.#timeline = timeline;
    this.#host = host;
  }

  start({ rate, timeBase, timeBaseNanos }: ClockMapping): void {
    let wanted = true;
    this.#direction = rate < 0 ? -1n : 1n;
    this.#waiting = { cancel: () => (wanted = false) };
    // The Clock runs only once the start has returned.
    const work = Promise.resolve().then(() => {
      if (!wanted) return;
      // One that was started in the past has never played what it skipped.
      const from = this.#host.now();
      const setOff = (): void => {
        this.#cursor = from;
        this.refresh();
      };
      if (timeBase.getNanoseconds() >= timeBaseNanos) setOff();
      else this.#waiting = this.#host.setAlarm(from, setOff);
    });
    this.#host.track(work);
  }

  /** Announces what a late timer still owes, so that it comes before the event of the stop. */
  stop(mediaNanos: bigint): void {
    this.#advance(mediaNanos - this.#direction);
    this.abandon();
  }

  /** Stops following the Clock, whose time no longer means what it did. */
  abandon(): void {
    this.#waiting?.cancel();
    this.#waiting = this.#cursor = undefined;
  }

  /** After a seek to the start of the play that is on, that play begins anew. */
  seeked(mediaNanos: bigint): void {
    if (this.#announced && mediaNanos <= this.#announced.startNanos) this.#announced = undefined;
  }

  /** Catches up with the Clock, and looks afresh for the next join. */
  refresh(): void {
    this.#advance(this.#host.now());
  }

  #advance(now: bigint): void {
    if (this.#cursor === undefined) return;
    this.#waiting?.cancel();
    for (;;) {
      const at: bigint = this.#direction > 0n ? this.#cursor : this.#cursor - 1n;
      const span = this.#timeline.peek(at);
      if (!span) {
        this.#openAndRefresh(at);
        return;
      }
      if (span.play) this.#notice(span.play);
      const join = this.#nextJoin(span);
      if (join === undefined) return;
      const overdue = (now - join) * this.#direction;
      if (overdue < 0n) {
        this.#waiting = this.#host.setAlarm(join, () => {
          this.#cursor = join;
          this.refresh();
        });
        return;
      }
      this.#cursor = overdue > MAX_CATCH_UP_NANOS ? now : join;
    }
  }

  #nextJoin({ play, untilNanos }: NativeSpan): bigint | undefined {
    if (this.#direction > 0n) return untilNanos;
    return play && play.startNanos > 0n ? play.startNanos : undefined;
  }

  #notice(play: NativePlay): void {
    const last = this.#announced;
    this.#announced = play;
    if (last?.id !== play.id || last.pass !== play.pass) this.#host.announce(play);
  }

  #openAndRefresh(mediaNanos: bigint): void {
    let wanted = true;
    this.#waiting = { cancel: () => (wanted = false) };
    // It is rejected only if the timeline closes, and then nothing is left to announce.
    const work = this.#timeline.locate(mediaNanos).then(
      () => {
        if (wanted) this.refresh();
      },
      () => undefined,
    );
    this.#host.track(work);
  }
}
