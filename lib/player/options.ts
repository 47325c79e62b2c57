import { checkBoolean, checkChoice, checkNumber, invalid } from '../arguments.js';
import type { NativeTimelineOptions } from '../native/timeline-types.js';
import type { Output } from '../output/index.js';
import { MAX_CHANNELS, Sink } from '../output/sink.js';
import type { VirtualOutput } from '../output/virtual-output.js';
import { checkSourceOptions } from '../source/options.js';
import type { SourceOptions } from '../source/options.js';
import { checkVideoOptions } from '../video/video-options.js';
import type { VideoOptions } from '../video/video-options.js';

/** How a Player plays. Every option is optional. */
export interface PlayerOptions extends SourceOptions {
  /** Where its sound goes. By default, an Output that all such Players share. */
  readonly output?: Output | VirtualOutput;
  /**
   * The channels of the output to play on, counted from 0. The sound is mixed to that many: `[2, 3]`
   * is stereo on the third and fourth, `[1]` is mono on the second. By default, all of them.
   */
  readonly channels?: readonly number[];
  /** Whether rates other than 1 keep the pitch. Default true. */
  readonly preservePitch?: boolean;
  /** Which ReplayGain or R128 tag to apply. Default `off`. */
  readonly replayGain?: 'off' | 'track' | 'album';
  /** Decibels to add to that tag's gain. */
  readonly replayGainPreamp?: number;
  /**
   * On a TimeBase that is not its output's, the sound jumps when it is this many seconds out, and
   * glides back into step when it is less. From 0.001 to 0.1. Default 0.02.
   */
  readonly maxSyncError?: number;
  /** The form of pushed pictures, or false to ignore pictures altogether. */
  readonly video?: VideoOptions | false;
}

/** @internal */
export const DEFAULT_MAX_SYNC_ERROR = 0.02;

function checkRoute(channels: unknown): void {
  const route: unknown[] = Array.isArray(channels) ? channels : [];
  if (route.length === 0 || new Set(route).size !== route.length) {
    throw invalid('channels', 'a list of different channel numbers, such as [2, 3]', channels);
  }
  for (const channel of route) {
    checkNumber('each of channels', channel, { min: 0, max: MAX_CHANNELS - 1, integer: true });
  }
}

/** @internal Throws a TypeError or RangeError for the first bad option. */
export function checkPlayerOptions(options: PlayerOptions): void {
  checkSourceOptions(options);
  const { output, channels, preservePitch, replayGain, replayGainPreamp, maxSyncError, video } =
    options;
  if (output !== undefined && !((output as Partial<Output> | null)?.sink instanceof Sink)) {
    throw invalid('output', 'an Output or a VirtualOutput', output);
  }
  if (channels !== undefined) checkRoute(channels);
  if (preservePitch !== undefined) checkBoolean('preservePitch', preservePitch);
  if (replayGain !== undefined) checkChoice('replayGain', replayGain, ['off', 'track', 'album']);
  if (replayGainPreamp !== undefined) {
    checkNumber('replayGainPreamp', replayGainPreamp, { min: -60, max: 60 });
  }
  if (maxSyncError !== undefined) {
    checkNumber('maxSyncError', maxSyncError, { min: 0.001, max: 0.1 });
  }
  if (video !== false) checkVideoOptions(video);
}

/** @internal */
export function toTimelineOptions(options: PlayerOptions): NativeTimelineOptions {
  const { preservePitch = true, replayGain, replayGainPreamp } = options;
  return { preservePitch, replayGain, replayGainPreampDb: replayGainPreamp };
}
