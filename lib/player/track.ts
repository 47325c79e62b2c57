import type { TimeBase } from '../time/index.js';

/** Where, and how fast, a track should get ready to play. */
export interface Cue {
  readonly mediaNanos: bigint;
  readonly rate: number;
}

/** A running clock: media time `mediaNanos` is due when `timeBase` reads `timeBaseNanos`. */
export interface Run extends Cue {
  readonly timeBase: TimeBase;
  readonly timeBaseNanos: bigint;
}

/** What a track may ask of its Player. */
export interface TrackHost {
  /** Legal from Realized on. */
  getTimeBase(): TimeBase;
  getMediaNanoseconds(): bigint;
  /** Says that `Track.getEnd` has a new answer. */
  endChanged(): void;
  /** Closes the Player with the error event that fits `error`. */
  fail(error: unknown): void;
}

/** The sound or the pictures of a Player. The Player calls it in step with its own life cycle. */
export interface Track {
  /**
   * Acquires what playing needs, and gets ready to start from `cue`. Called to prefetch, and again
   * after each seek or change of rate, always while stopped. A newer call aborts the older one.
   */
  prefetch(cue: Cue, signal: AbortSignal): Promise<void>;
  /** Plays from the cue, or from where `stop` left it. The start may be past or future. */
  start(run: Run): void;
  /** Presents nothing beyond this media time until the next `stop`. Called only while started. */
  stopAt(mediaNanos: bigint): void;
  /** Holds at `mediaNanos`, ready to start from there. `ended` is true at the end of the media. */
  stop(mediaNanos: bigint, ended: boolean): void;
  /** The media time at which this track runs out going forwards, once it is known. */
  getEnd(): bigint | undefined;
  /** Gives back what `prefetch` acquired. */
  deallocate(): void;
  close(): void;
}
