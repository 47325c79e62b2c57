import type { ClockMapping } from '../controller/index.js';
import { later, sooner, spanAt } from '../controller/media-clock.js';
import type { NativeSpan, NativeTimeline } from '../native/timeline-types.js';
import type { Alarm } from '../time/alarm.js';
import type { ShowingLog } from './showing-log.js';

/** A Clock that is further than this past a join has stepped, and skipped what lies between. */
const MAX_CATCH_UP_NANOS = 30_000_000_000n;

/** What an ItemWatch needs of its Player. */
export interface WatchHost {
  now(): bigint;
  setAlarm(mediaNanos: bigint, callback: () => void): Alarm;
  /** Has a virtual render wait for the work. */
  track(work: Promise<unknown>): void;
  /** Says that the core may have news. */
  changed(): void;
  /** Called when it has caught up with the Clock, with where that is and what is on there. */
  reached(mediaNanos: bigint, span: NativeSpan): void;
}

/** Follows a running Clock along a timeline, and tells the core and the log what it has passed. */
export class ItemWatch {
  readonly #timeline: NativeTimeline;
  readonly #log: ShowingLog;
  readonly #host: WatchHost;
  /** How far the Clock has been followed. Undefined while it stands, or has yet to set off. */
  #cursor: bigint | undefined;
  #rate = 1;
  #waiting: Alarm | undefined;

  constructor(timeline: NativeTimeline, log: ShowingLog, host: WatchHost) {
    this.#timeline = timeline;
    this.#log = log;
    this.#host = host;
  }

  start({ rate, mediaNanos, timeBase, timeBaseNanos }: ClockMapping): void {
    let wanted = true;
    this.#rate = rate;
    this.#waiting = { cancel: () => (wanted = false) };
    // One that is started in the past never plays what it skips.
    const lateNanos = later(timeBase.getNanoseconds() - timeBaseNanos, 0n, 1);
    const due = mediaNanos + BigInt(Math.round(Number(lateNanos) * rate));
    // The Clock runs only once the start has returned.
    const work = Promise.resolve().then(() => {
      if (!wanted) return;
      const from = sooner(due, this.#host.now(), rate);
      const setOff = (): void => {
        this.#cursor = from;
        this.#timeline.setPosition(from, this.#log.isEmpty, rate < 0);
        this.checkAgain();
        this.refresh();
      };
      if (timeBase.getNanoseconds() >= timeBaseNanos) setOff();
      else this.#waiting = this.#host.setAlarm(from, setOff);
    });
    this.#host.track(work);
  }

  /** Logs what a late timer still owes, so that it comes before the event of the stop. */
  stop(mediaNanos: bigint): void {
    this.#advance(mediaNanos, 'stop');
    this.abandon();
  }

  /** Stops following the Clock, whose time no longer means what it did. */
  abandon(): void {
    this.#waiting?.cancel();
    this.#waiting = this.#cursor = undefined;
  }

  /** Catches up with the Clock, and looks afresh for the next join. */
  refresh(): void {
    this.#advance(this.#host.now(), 'look');
  }

  /** The same, but the host is not told. */
  catchUp(): void {
    this.#advance(this.#host.now(), 'quiet');
  }

  /** After the Clock has stood still: looks again at the files that have been read ahead. */
  checkAgain(): void {
    if (this.#cursor === undefined) return;
    this.#timeline.doubtChecks();
    const checked = this.#timeline.checkAgain();
    this.#host.track(checked.then(this.#host.changed.bind(this.#host), () => undefined));
  }

  #advance(now: bigint, purpose: 'look' | 'quiet' | 'stop'): void {
    const rate = this.#rate;
    const isStopping = purpose === 'stop';
    while (this.#cursor !== undefined) {
      this.#waiting?.cancel();
      const from: bigint = this.#cursor;
      if (isStopping && later(from, now, rate) === from) return;
      const at = rate > 0 ? from : from - 1n;
      const span = this.#timeline.peek(at, !isStopping);
      if (!span) {
        if (!isStopping) this.#arriveAndRefresh(at);
        return;
      }
      const join = this.#nextJoin(span);
      const to = later(from, sooner(now, join ?? now, rate), rate);
      this.#log.follow(span, from, to, rate, spanAt(later(from, now, rate) - from, rate));
      const isAtJoin = to === join;
      // The showing after the join is not reached until it has been checked.
      this.#timeline.setPosition(isAtJoin ? to + (rate > 0 ? -1n : 1n) : to, false, rate < 0);
      this.#cursor = isAtJoin && spanAt(now - to, Math.sign(rate)) > MAX_CATCH_UP_NANOS ? now : to;
      if (isAtJoin) continue;
      if (isStopping) return;
      if (join !== undefined) this.#waitFor(join);
      if (purpose === 'look') this.#host.reached(to, span);
      return;
    }
  }

  #waitFor(join: bigint): void {
    this.#waiting = this.#host.setAlarm(join, () => {
      // The alarm goes by the frame, so the Clock may be a fraction of one behind it.
      this.#advance(later(join, this.#host.now(), this.#rate), 'look');
    });
  }

  #nextJoin({ play, untilNanos }: NativeSpan): bigint | undefined {
    if (this.#rate > 0) return untilNanos;
    return play && play.startNanos > 0n ? play.startNanos : undefined;
  }

  #arriveAndRefresh(mediaNanos: bigint): void {
    let wanted = true;
    this.#waiting = { cancel: () => (wanted = false) };
    // It is rejected only if the timeline closes, and then nothing is left to announce.
    const work = this.#timeline.arrive(mediaNanos).then(
      () => {
        if (wanted) this.#host.changed();
      },
      () => undefined,
    );
    this.#host.track(work);
  }
}
