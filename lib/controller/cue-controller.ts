import { checkOptions, invalid } from '../arguments.js';
import { Time } from '../time/index.js';
import type { Alarm } from '../time/index.js';
import { postTask } from '../time/tasks.js';
import { checkTimeOrSeconds } from '../time/time.js';
import { BaseController } from './base-controller.js';
import type { ClockMapping, StopReason } from './hooks.js';
import { hasReached } from './media-clock.js';

/** Options of a `CueController`. */
export interface CueControllerOptions {
  /**
   * Gives it a length of its own, in seconds, at which it posts an `EndOfMediaEvent`. A group then
   * lasts at least this long. Without it, it runs for as long as its group does, or until stopped.
   */
  readonly duration?: Time | number;
}

interface Cue {
  readonly nanos: bigint;
  readonly callback: (mediaTime: Time) => void;
  removed: boolean;
}

function checkPosition(name: string, value: unknown): bigint {
  const nanos = checkTimeOrSeconds(name, value);
  if (nanos < 0n) throw invalid(name, 'zero or more', value, RangeError);
  return nanos;
}

/**
 * Calls back at given media times: for lights, captions or slides. Realize it and add it to a
 * Player, and it follows every start, stop, seek and change of rate.
 *
 * A cue fires each time the running Clock reaches it, in either direction. A seek skips the cues
 * that it jumps over. Cues that were missed because the program was busy fire late, in order.
 */
export class CueController extends BaseController {
  /** In order of time, then of adding. */
  readonly #cues: Cue[] = [];
  /** How far cues have been dealt with. After a seek, those at this very time are still to come. */
  #cursor = { nanos: 0n, inclusive: true };
  #run: ClockMapping | undefined;
  #alarm: Alarm | undefined;

  constructor(options: CueControllerOptions = {}) {
    super();
    checkOptions('options', options);
    if (options.duration !== undefined) {
      this.lifeCycle.presetDuration(new Time(checkPosition('duration', options.duration)));
    }
  }

  /** Adds a cue, in any state. A plain number is seconds. Returns a function that removes it. */
  addCue(at: Time | number, callback: (mediaTime: Time) => void): () => void {
    const nanos = checkPosition('at', at);
    if (typeof callback !== 'function') throw invalid('callback', 'a function', callback);
    this.#catchUp(this.getMediaNanoseconds());
    const cue = { nanos, callback, removed: false };
    this.#cues.splice(this.#countBelow(nanos + 1n), 0, cue);
    this.#arm();
    return () => {
      if (cue.removed) return;
      cue.removed = true;
      this.#cues.splice(this.#cues.indexOf(cue), 1);
    };
  }

  protected override doStart(mapping: ClockMapping): void {
    this.#run = mapping;
    this.#arm();
  }

  protected override doStop(mediaNanos: bigint, reason: StopReason): void {
    if (reason !== 'close') this.#catchUp(mediaNanos);
    this.#run = undefined;
    this.#alarm?.cancel();
  }

  protected override doSetMediaTime(mediaNanos: bigint): bigint {
    this.#cursor = { nanos: this.limitToDuration(mediaNanos), inclusive: true };
    return this.#cursor.nanos;
  }

  protected override doClose(): void {
    for (const cue of this.#cues.splice(0)) cue.removed = true;
  }

  #arm(): void {
    this.#alarm?.cancel();
    if (!this.#run) return;
    const next = this.#cues[this.#nextIndex(this.#run.rate)];
    if (!next) return;
    this.#alarm = this.setAlarm(next.nanos, () => {
      this.#fireThrough(next.nanos);
      this.#arm();
    });
  }

  /** Fires what is due at the Clock's reading, unless the Clock has yet to move. */
  #catchUp(mediaNanos: bigint): void {
    if (mediaNanos !== this.#run?.mediaNanos) this.#fireThrough(mediaNanos);
  }

  #fireThrough(nanos: bigint): void {
    if (!this.#run) return;
    const { rate } = this.#run;
    if (!hasReached(nanos, this.#cursor.nanos, rate)) return;
    for (let index = this.#nextIndex(rate); ; index += rate < 0 ? -1 : 1) {
      const cue = this.#cues[index];
      if (!cue || !hasReached(nanos, cue.nanos, rate)) break;
      postTask(() => {
        if (!cue.removed) cue.callback(new Time(cue.nanos));
      });
    }
    this.#cursor = { nanos, inclusive: false };
  }

  #nextIndex(rate: number): number {
    const { nanos, inclusive } = this.#cursor;
    if (rate < 0) return this.#countBelow(inclusive ? nanos + 1n : nanos) - 1;
    return this.#countBelow(inclusive ? nanos : nanos + 1n);
  }

  #countBelow(nanos: bigint): number {
    let low = 0;
    let high = this.#cues.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#cues[middle]?.nanos ?? nanos) < nanos) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
