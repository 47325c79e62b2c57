import { checkBoolean, checkNumber } from '../arguments.js';
import type { NativeTimelineOptions } from '../native/timeline-types.js';
import { checkPlayerOptions, toTimelineOptions } from '../player/options.js';
import type { PlayerOptions } from '../player/options.js';
import { secondsToNanos } from '../time/time.js';
import { MAX_SECONDS } from './playlist-item.js';

/** Far more than the centuries that media time can count allow of any real list. */
const MAX_FINITE_LOOP = 2 ** 48;

/** How a playlist plays. Every option is optional. */
export interface PlaylistOptions extends PlayerOptions {
  /** How many times the list plays. `Infinity` never ends. Default 1. */
  readonly loop?: number;
  /** Seconds by which each item overlaps the next, with equal power. Default 0. */
  readonly crossfade?: number;
  /** Seconds for which a still shows if it has no `duration`. Default 5. */
  readonly stillDuration?: number;
  /** Whether the Player has sound, and so needs an output. By default, whether its items do. */
  readonly audio?: boolean;
  /** @internal Is asked about every address that a playlist file names. It refuses by throwing. */
  readonly permit?: (address: string | URL) => void | Promise<void>;
}

/** @internal Throws a TypeError or RangeError for the first bad option. */
export function checkPlaylistOptions(options: PlaylistOptions): void {
  checkPlayerOptions(options);
  const { loop = 1, crossfade = 0, stillDuration = 1, audio = true } = options;
  if (loop !== Infinity) checkNumber('loop', loop, { min: 1, max: MAX_FINITE_LOOP, integer: true });
  checkNumber('crossfade', crossfade, { min: 0, max: MAX_SECONDS });
  checkNumber('stillDuration', stillDuration, { min: 0.001, max: MAX_SECONDS });
  checkBoolean('audio', audio);
}

/** @internal */
export function toPlaylistTimelineOptions(options: PlaylistOptions): NativeTimelineOptions {
  const { loop, crossfade = 0, stillDuration } = options;
  return {
    ...toTimelineOptions(options),
    playlist: true,
    loop,
    crossfadeNanos: secondsToNanos(crossfade),
    stillNanos: stillDuration === undefined ? undefined : secondsToNanos(stillDuration),
  };
}
