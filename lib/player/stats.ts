import type { SourceStats } from '../source/attached-source.js';
import type { VideoStats } from '../video/index.js';

/** How a Player's sound is faring. The counts start again after `deallocate`. */
export interface AudioStats {
  /** Seconds of sound that are decoded and not yet mixed. */
  readonly buffered: number;
  /** How often the mixer found nothing decoded. */
  readonly underruns: number;
  /** How much faster than the output its TimeBase runs, in parts per million. */
  readonly drift: number;
  /** Seconds by which the sound is ahead of a TimeBase that is not its output's. */
  readonly syncError: number;
  /** How often it was so far from that TimeBase that it jumped. */
  readonly jumps: number;
}

/** How a Player is faring. */
export interface PlayerStats extends AudioStats {
  /** Pictures, and pushed frames of sound, that were late or that nobody took. */
  readonly droppedFrames: number;
  /** How often a lost connection was made again. */
  readonly reconnects: number;
  /** Present unless the source is a local file. */
  readonly source: SourceStats | undefined;
  /** Present if it has pictures. */
  readonly video: VideoStats | undefined;
}

/** @internal */
export const SILENT_STATS: AudioStats = {
  buffered: 0,
  underruns: 0,
  drift: 0,
  syncError: 0,
  jumps: 0,
};
