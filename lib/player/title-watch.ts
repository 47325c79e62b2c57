import type { NativePlay, NativeSpan } from '../native/timeline-types.js';
import type { Titles } from '../source/titles.js';
import type { Alarm } from '../time/alarm.js';
import type { Cue } from './track.js';

/** How often to ask for new titles. With a card, the decoder is further ahead than this. */
const POLL_NANOS = 200_000_000n;

/** @internal The titles of a play's source, and the time in that source at which the play begins. */
export interface PlayTitles {
  readonly titles?: Titles | undefined;
  readonly inNanos?: bigint | undefined;
}

/** What a TitleWatch needs of its Player. */
export interface TitleHost {
  now(): bigint;
  /** Undefined unless sound is playing. A stop cancels it. */
  setAlarm(mediaNanos: bigint, callback: () => void): Alarm | undefined;
  peek(mediaNanos: bigint): NativeSpan | undefined;
  /** Whether any source is of a kind that can have titles. */
  mayHaveTitles(): boolean;
  titlesOf(play: NativePlay): PlayTitles;
  announce(title: string): void;
}

/** Follows a Player's sound, and announces each of its sources' titles as it is heard. */
export class TitleWatch {
  readonly #host: TitleHost;
  #alarm: Alarm | undefined;
  #forwards = true;
  /** Where the sound was at the last look, unless it has jumped since. */
  #fromNanos: bigint | undefined;
  /** Those of the source that was on at the last look. */
  #titles: Titles | undefined;

  constructor(host: TitleHost) {
    this.#host = host;
  }

  start({ mediaNanos, rate }: Cue): void {
    this.#forwards = rate > 0;
    this.#lookAt(mediaNanos);
  }

  /** Begins to watch, if an edit has brought the first source that can have titles. */
  sourcesChanged(): void {
    if (!this.#alarm) this.#lookAt(this.#host.now());
  }

  /** Looks again if the decoder has found titles, and says so. A render may be right behind it. */
  sync(): boolean {
    if (!this.#titles?.collect()) return false;
    this.#look(this.#host.now(), this.#fromNanos);
    return true;
  }

  #lookAt(mediaNanos: bigint, fromNanos?: bigint): void {
    this.#fromNanos = fromNanos;
    const host = this.#host;
    const look = (): void => {
      // The alarm goes by the frame, so the Clock may be a fraction of one behind it.
      const now = host.now();
      this.#look(this.#forwards === now > mediaNanos ? now : mediaNanos, fromNanos);
    };
    this.#alarm?.cancel();
    this.#alarm = host.mayHaveTitles() ? host.setAlarm(mediaNanos, look) : undefined;
  }

  #look(now: bigint, fromNanos = now): void {
    const { play, untilNanos } = this.#host.peek(now) ?? {};
    const { titles, inNanos = 0n } = play ? this.#host.titlesOf(play) : {};
    if (play && titles !== this.#titles) {
      if (this.#titles) this.#titles.heard = null;
      this.#titles = titles;
    }
    const shift = (play?.startNanos ?? 0n) - inNanos;
    // What lies before the play's in point was never heard.
    const from = fromNanos - shift < inNanos ? inNanos : fromNanos - shift;
    for (const title of titles?.reach(now - shift, from) ?? []) this.#host.announce(title);

    if (!this.#forwards) {
      this.#lookAt(now - POLL_NANOS);
      return;
    }
    const title = titles?.nextAfter(now - shift);
    let next = now + POLL_NANOS;
    for (const due of [untilNanos, title === undefined ? undefined : title + shift]) {
      if (due !== undefined && due > now && due < next) next = due;
    }
    this.#lookAt(next, now);
  }
}
