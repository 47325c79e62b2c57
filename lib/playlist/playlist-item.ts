import { checkNumber, checkOptions, invalid } from '../arguments.js';
import type { NativeItem } from '../native/timeline-types.js';
import type { MediaTags } from '../probe/media-info.js';
import type { MediaInput } from '../source/media-input.js';
import { checkSourceOptions } from '../source/options.js';
import type { SourceOptions } from '../source/options.js';
import { secondsToNanos } from '../time/time.js';

/** @internal The most items that a playlist holds. */
export const MAX_ITEMS = 100_000;
/** @internal Ten years, which is also the longest duration that a file may state. */
export const MAX_SECONDS = 10 * 366 * 86_400;
const MAX_GAIN_DB = 60;

/** Media in a playlist, and how to play it. Times are in seconds. */
export interface PlaylistItem {
  /** What to play. */
  readonly source: MediaInput;
  /** The in point. Default 0. */
  readonly start?: number;
  /** The out point, in the media's own time. By default, its end. */
  readonly end?: number;
  /** How long it plays at most, in place of `end`. A still shows for this long. */
  readonly duration?: number;
  /** Decibels, on top of ReplayGain and the Player's gain. */
  readonly gain?: number;
  /** What to call it. By default, its `title` tag. */
  readonly title?: string;
  /** How to reach it, where that differs from the playlist's options. */
  readonly options?: SourceOptions;
  /** Why it cannot be played, as `Manager.readPlaylist` found. It is then reported and skipped. */
  readonly error?: Error;
  /** @internal How long it plays on the other nodes of a group. */
  readonly slot?: number;
  /** @internal For a list file that could not be read: reads it again. */
  readonly reread?: () => Promise<PlaylistItem[]>;
}

/** An item, or just its source. */
export type PlaylistInput = MediaInput | PlaylistItem;

/** What a playlist knows of one of its items. */
export interface PlaylistEntry {
  /** As it was given. */
  readonly source: MediaInput;
  /** Its path or URL, without credentials. */
  readonly name: string;
  /** The title that it was given, or else its tag once it has been opened. */
  readonly title: string | null;
  /** Its tags, once it has been opened. */
  readonly tags: MediaTags;
  /** The in point in seconds. */
  readonly start: number;
  /** The out point in seconds, if it has one. */
  readonly end: number | null;
  /** Decibels. */
  readonly gain: number;
  /** Seconds from in point to out point. Null until it has been opened, and for a live stream. */
  readonly duration: number | null;
  /** Why it failed, if it has. */
  readonly error: Error | null;
}

/** @internal Checks one item, and gives it in its long form. `name` is what errors call it. */
export function toItem(name: string, input: PlaylistInput): PlaylistItem {
  const given: unknown = input;
  if (typeof given !== 'string' && (typeof given !== 'object' || given === null)) {
    throw invalid(name, 'a path, a URL, a source or an object with a source', input);
  }
  const isPlain =
    typeof given === 'object' &&
    [Object.prototype, null].includes(Object.getPrototypeOf(given) as object | null);
  if (!isPlain || !('source' in given)) return { source: input as MediaInput };

  const item = { ...(input as PlaylistItem) };
  const { start = 0, end, duration, gain, title, options } = item;
  const seconds = { min: 0, max: MAX_SECONDS };
  checkNumber(`${name}.start`, start, seconds);
  if (end !== undefined && checkNumber(`${name}.end`, end, seconds) <= start) {
    throw invalid(`${name}.end`, `later than its start, ${String(start)}`, end, RangeError);
  }
  if (duration !== undefined) {
    if (end !== undefined) throw invalid(`${name}.duration`, 'left out beside an end', duration);
    if (checkNumber(`${name}.duration`, duration, seconds) === 0) {
      throw invalid(`${name}.duration`, 'more than 0', duration, RangeError);
    }
  }
  if (gain !== undefined) checkNumber(`${name}.gain`, gain, { min: -Infinity, max: MAX_GAIN_DB });
  if (title !== undefined && typeof title !== 'string') {
    throw invalid(`${name}.title`, 'a string', title);
  }
  if (options !== undefined) {
    checkOptions(`${name}.options`, options);
    checkSourceOptions(options);
  }
  return item;
}

/** @internal Checks a list of items. */
export function toItems(inputs: readonly PlaylistInput[]): PlaylistItem[] {
  const given: unknown = inputs;
  if (!Array.isArray(given)) throw invalid('items', 'an array', inputs);
  checkCount(inputs.length);
  return Array.from(inputs, (input, index) => toItem(`items[${String(index)}]`, input));
}

/** @internal */
export function checkCount(count: number): void {
  checkNumber('the number of items', count, { max: MAX_ITEMS, integer: true });
}

/** @internal The part of a native item that says how to play it. */
export function toTrim({ start = 0, end, duration, gain }: PlaylistItem): Partial<NativeItem> {
  const inNanos = secondsToNanos(start);
  let outNanos = end === undefined ? undefined : secondsToNanos(end);
  if (duration !== undefined) outNanos = inNanos + secondsToNanos(duration);
  return { inNanos, outNanos, gain: gain === undefined ? undefined : 10 ** (gain / 20) };
}

/** @internal Checks one item, or an array of them. */
export function toOneOrMore(inputs: PlaylistInput | readonly PlaylistInput[]): PlaylistItem[] {
  return Array.isArray(inputs) ? toItems(inputs) : [toItem('item', inputs as PlaylistInput)];
}
