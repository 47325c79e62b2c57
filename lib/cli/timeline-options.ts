import { UsageError } from './command.js';
import { flag, value } from './options.js';
import type { Values } from './options.js';
import { choice, number, plays, time, where } from './values.js';

/** The options that say what is heard when. `play` and `render` share them. */
export const TIMELINE_OPTIONS = {
  start: value('T', time, 'Begin at this time'),
  end: value('T', time, 'Stop at this time'),
  rate: value(
    'R',
    where(
      number(-4, 4, 'x'),
      'a number from 0.25 to 4, or from -4 to -0.25',
      (rate) => Math.abs(rate) >= 0.25,
    ),
    'Speed, from 0.25 to 4. Below 0 plays backwards',
  ),
  'vary-pitch': flag('Let the pitch follow the rate, like a tape'),
  gain: value('DB', number(-120, 12, 'dB'), 'Louder or quieter, in decibels'),
  replaygain: value('MODE', choice('track', 'album', 'off'), 'Apply loudness tags: track or album'),
  loop: value('N', plays, 'Play everything N times, or inf for ever'),
  crossfade: value('T', time, 'Overlap each item with the next'),
  mix: flag('Play the sources together, not one after another'),
};

/** The timeline options that were given. */
export type TimelineValues = Values<typeof TIMELINE_OPTIONS>;

/** What `--help` says of sources and times. */
export const TIMELINE_NOTES = [
  'A source is a file, a URL, a list file such as M3U, or - for stdin. T is seconds or [h:]m:s. ' +
    '--start and --end count from the top of the first source, through joins and loops. ' +
    'If they mark a part of a single source, --loop repeats that part.',
];

/** Refuses options that contradict one another. */
export function checkTimeline({ start = 0, end }: TimelineValues): void {
  if (end !== undefined && end <= start) {
    throw new UsageError(`--end must be later than ${start}, where it starts, but it is ${end}`);
  }
}
