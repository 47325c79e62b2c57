import { checkBoolean, checkNumber } from '../arguments.js';
import type { NativeTimelineOptions } from '../native/timeline-types.js';
import { checkPlayerOptions, toTimelineOptions } from '../player/options.js';
import type { PlayerOptions } from '../player/options.js';
import { DEFAULT_TIMEOUT_SECONDS } from '../protocol/link.js';
import { secondsToNanos } from '../time/time.js';
import { MAX_SECONDS } from './playlist-item.js';

/** Far more than the centuries that media time can count allow of any real list. */
const MAX_FINITE_LOOP = 2 ** 48;
/** How long a list that nobody watches waits for a file system. The item gets another turn soon. */
const UNATTENDED_PATIENCE_SECONDS = 2;

/** @internal */
export const DEFAULT_STILL_SECONDS = 5;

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
  /**
   * Whether to wait, and try again every two seconds, when no item can be played. By default the
   * Player then closes with an error.
   */
  readonly keepTrying?: boolean;
  /**
   * Whether the list stays on the schedule of its `syncStart`. An item that fails then keeps its
   * slot, in black and silence. Default false.
   */
  readonly holdSchedule?: boolean;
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
  checkBoolean('keepTrying', options.keepTrying ?? false);
  checkBoolean('holdSchedule', options.holdSchedule ?? false);
}

/** @internal */
export function toPlaylistTimelineOptions(
  options: PlaylistOptions,
  realTime: boolean,
): NativeTimelineOptions {
  const { loop, crossfade = 0, stillDuration, keepTrying, holdSchedule } = options;
  const timeout = options.timeout ?? DEFAULT_TIMEOUT_SECONDS;
  const isUnattended = loop === Infinity || keepTrying === true || holdSchedule === true;
  const patience = isUnattended ? Math.min(timeout, UNATTENDED_PATIENCE_SECONDS) : timeout;
  return {
    ...toTimelineOptions(options),
    playlist: true,
    keepTrying,
    holdSchedule,
    realTime,
    filePatienceNanos: secondsToNanos(patience),
    loop,
    crossfadeNanos: secondsToNanos(crossfade),
    stillNanos: stillDuration === undefined ? undefined : secondsToNanos(stillDuration),
  };
}
