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
  /** Says that the track has learnt where it ends. */
  endChanged(): void;
  /** Closes the Player with the error event that fits `error`. */
  fail(error: unknown): void;
}
