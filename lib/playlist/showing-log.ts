import { later, sooner, spanAt } from '../controller/media-clock.js';
import type { NativePlay, NativeSpan } from '../native/timeline-types.js';
import { Time } from '../time/index.js';
import type { ShowingEnd, ShowingRecord } from './events.js';
import type { PlaylistEntry } from './playlist-item.js';

/** What a ShowingLog needs of its Player. */
export interface LogHost {
  /** Says that a play has begun to be presented, and returns its item. */
  began(play: NativePlay): PlaylistEntry | undefined;
  ended(record: ShowingRecord): void;
  hasFailed(play: NativePlay): boolean;
  droppedFrames(): number;
}

interface Showing {
  /** As it was last seen. */
  play: NativePlay;
  presentedNanos: bigint;
  /** The part of that from before its source was last cut off. */
  settledNanos: bigint;
  readonly start: Pick<ShowingRecord, 'index' | 'item' | 'pass' | 'mediaTime' | 'date'>;
  readonly droppedBefore: number;
}

function isSame(a: NativePlay, b: NativePlay | undefined): b is NativePlay {
  return a.id === b?.id && a.pass === b.pass;
}

/** Keeps account of the showings that are on: two in a crossfade, and else one at most. */
export class ShowingLog {
  readonly #host: LogHost;
  #open: Showing[] = [];

  constructor(host: LogHost) {
    this.#host = host;
  }

  get isEmpty(): boolean {
    return this.#open.length === 0;
  }

  /** Whether a showing of that item is on. */
  has(id: number): boolean {
    return this.#open.some(({ play }) => play.id === id);
  }

  /**
   * Takes note of what is on from media time `from` to `to`.
   *
   * @param lateNanos - How long ago the Clock was at `from`.
   */
  follow(span: NativeSpan, from: bigint, to: bigint, rate: number, lateNanos: bigint): void {
    for (const showing of this.#open) {
      const play = [span.play, span.outgoing].find((one) => isSame(showing.play, one));
      if (play) this.#update(showing, play, rate > 0 ? from : undefined);
      else this.#end(showing, this.#outcomeOf(showing.play, from));
    }
    const { play } = span;
    const isNew = play && !this.#open.some((showing) => isSame(showing.play, play));
    if (isNew && (rate > 0 ? from : from - 1n) < (play.blankFromNanos ?? from + 1n)) {
      this.#begin(play, from, lateNanos);
    }
    for (const showing of this.#open) {
      const { blankUntilNanos, blankFromNanos } = showing.play;
      const [low, high] = rate > 0 ? [from, to] : [to, from];
      const shown = sooner(high, blankFromNanos ?? high, 1) - later(low, blankUntilNanos ?? low, 1);
      if (shown > 0n) showing.presentedNanos += spanAt(shown, Math.abs(rate));
    }
  }

  /** Ends the showings that a seek leaves, or takes back to their start. */
  seeked(mediaNanos: bigint): void {
    for (const showing of this.#open) {
      const { startNanos, endNanos = mediaNanos + 1n } = showing.play;
      if (mediaNanos <= startNanos || mediaNanos >= endNanos) this.#end(showing, 'skipped');
    }
  }

  /** Ends them all at a media time. Those that have run their course there say so instead. */
  endAll(reason: ShowingEnd, mediaNanos: bigint): void {
    for (const showing of this.#open) {
      const { endNanos = mediaNanos + 1n } = showing.play;
      const isOver = reason === 'ended' || mediaNanos >= endNanos;
      this.#end(showing, isOver ? this.#outcomeOf(showing.play, mediaNanos) : reason);
    }
  }

  /** A source can turn out to have stopped before the point that has been counted. */
  #update(showing: Showing, play: NativePlay, countedNanos: bigint | undefined): void {
    const cutNanos = showing.play.blankFromNanos === undefined ? play.blankFromNanos : undefined;
    if (countedNanos !== undefined && cutNanos !== undefined) {
      const excess = later(countedNanos - cutNanos, 0n, 1);
      showing.presentedNanos = later(showing.presentedNanos - excess, showing.settledNanos, 1);
      showing.settledNanos = showing.presentedNanos;
    }
    showing.play = play;
  }

  #outcomeOf(play: NativePlay, mediaNanos: bigint): ShowingEnd {
    // A failure of the pictures can come to light only after the Clock has passed it.
    const isEarly = mediaNanos > play.startNanos && mediaNanos < (play.endNanos ?? mediaNanos + 1n);
    return play.failed || (isEarly && this.#host.hasFailed(play)) ? 'failed' : 'ended';
  }

  #begin(play: NativePlay, mediaNanos: bigint, lateNanos: bigint): void {
    const item = this.#host.began(play);
    if (!item) return;
    const date = new Date(Date.now() - Number(lateNanos) / 1e6);
    this.#open.push({
      play,
      presentedNanos: 0n,
      settledNanos: 0n,
      start: { index: play.index, item, pass: play.pass, mediaTime: new Time(mediaNanos), date },
      droppedBefore: this.#host.droppedFrames(),
    });
  }

  #end(showing: Showing, reason: ShowingEnd): void {
    this.#open = this.#open.filter((other) => other !== showing);
    const droppedFrames = this.#host.droppedFrames() - showing.droppedBefore;
    const presented = new Time(showing.presentedNanos);
    this.#host.ended({ ...showing.start, presented, droppedFrames, reason });
  }
}
