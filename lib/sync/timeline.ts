import { checkChoice, checkNumber, checkString, invalid } from '../arguments.js';
import { MAX_ITEMS as MAX_ENTRIES, MAX_SECONDS, toItem } from '../playlist/playlist-item.js';
import { Time } from '../time/index.js';
import { checkFields, checkNanos, checkNullable, decode, VERSION } from './fields.js';
import type { Fields } from './fields.js';

/** @internal Longer lists belong in a playlist file, which counts as one item. */
export const MAX_ITEMS = 10_000;
/** @internal */
export const MAX_TIMELINE_BYTES = 1024 * 1024;
const MAX_CROSSFADE = 60;
/** @internal */
export const MIN_LENGTH = 1e-6;

/** One item of a shared playlist. Times are in seconds. */
export interface SyncItem {
  /** A URL, an absolute path, or a path within each follower's first allowed folder. */
  readonly source: string;
  /** The in point. */
  readonly start?: number;
  /** The out point. */
  readonly end?: number;
  /** How long it plays at most, in place of `end`. A still shows for this long. */
  readonly duration?: number;
  /** Decibels. */
  readonly gain?: number;
  /**
   * How long it plays, from in point to out point. A node that cannot play it stays black and silent
   * for this long. The leader fills it in for the files that it can read.
   */
  readonly length?: number;
  /** The same for a playlist file: the length of each entry in order, or null if it is not known. */
  readonly lengths?: readonly (number | null)[];
}

/** What a group plays. */
export interface SyncPlaylist {
  /** In order. */
  readonly items: readonly SyncItem[];
  /** The number of plays, or Infinity. */
  readonly loop: number;
  /** Seconds by which the items overlap. */
  readonly crossfade: number;
}

/** All that a node needs to know what is due at any moment from `wallTime` on. */
export interface SyncTimeline {
  /** Rises with each command, so that an old message is never taken for a new one. */
  readonly sequence: number;
  /** What is played. */
  readonly playlist: SyncPlaylist;
  /** Whether media time moves. */
  readonly state: 'playing' | 'stopped';
  /** Media seconds per second. */
  readonly rate: number;
  /** The position at `wallTime`. */
  readonly mediaTime: Time;
  /** The instant at which it takes effect, since the Unix epoch. */
  readonly wallTime: Time;
}

/** @internal The media time that is due at a wall time. It does not know where the media ends. */
export function positionAt(timeline: SyncTimeline, wallNanos: bigint): bigint {
  const { state, rate, mediaTime, wallTime } = timeline;
  const elapsed = wallNanos - wallTime.getNanoseconds();
  if (state === 'stopped' || elapsed <= 0n) return mediaTime.getNanoseconds();
  const covered = rate === 1 ? elapsed : BigInt(Math.round(Number(elapsed) * rate));
  const position = mediaTime.getNanoseconds() + covered;
  return position < 0n ? 0n : position;
}

/** @internal */
export function checkRate(rate: unknown): number {
  if (typeof rate !== 'number' || !(Math.abs(rate) >= 0.25 && Math.abs(rate) <= 4)) {
    const kind = typeof rate === 'number' ? RangeError : TypeError;
    throw invalid('rate', 'from 0.25 to 4, or from -4 to -0.25', rate, kind);
  }
  return rate;
}

function checkItem(given: unknown, index: number): SyncItem {
  const name = `items[${index}]`;
  const isAddress = typeof given === 'string' || given instanceof URL;
  const fields = isAddress ? { source: given } : checkFields(name, given);
  const source = fields.source instanceof URL ? fields.source.href : fields.source;
  // Only these fields pass: nobody can send a node headers or other options to read with.
  const numbers = ['start', 'end', 'duration', 'gain'].filter((key) => fields[key] !== undefined);
  const item = {
    source: checkString(`${name}.source`, source),
    ...Object.fromEntries(numbers.map((key) => [key, checkNumber(`${name}.${key}`, fields[key])])),
  };
  toItem(name, item);
  const { length, lengths } = fields;
  return {
    ...item,
    ...(length !== undefined && { length: checkLength(`${name}.length`, length) }),
    ...(lengths !== undefined && { lengths: checkLengths(`${name}.lengths`, lengths) }),
  };
}

function checkLength(name: string, value: unknown): number {
  return checkNumber(name, value, { min: MIN_LENGTH, max: MAX_SECONDS });
}

function checkLengths(name: string, value: unknown): (number | null)[] {
  if (!Array.isArray(value)) throw invalid(`the type of ${name}`, 'an array', typeof value);
  checkNumber(`the number of ${name}`, value.length, { min: 1, max: MAX_ENTRIES, integer: true });
  return Array.from(value as unknown[], (each, index) =>
    checkNullable(each, (length) => checkLength(`${name}[${index}]`, length)),
  );
}

/** @internal */
export function checkPlaylist({ items, loop = 1, crossfade = 0 }: Fields): SyncPlaylist {
  if (!Array.isArray(items)) throw invalid('the type of items', 'an array', typeof items);
  checkNumber('the number of items', items.length, { min: 1, max: MAX_ITEMS, integer: true });
  return {
    items: Array.from(items as unknown[], checkItem),
    loop: checkNumber('loop', loop, { min: 1, max: Infinity, integer: true }),
    crossfade: checkNumber('crossfade', crossfade, { min: 0, max: MAX_CROSSFADE }),
  };
}

/** @internal */
export function encodeTimeline(timeline: SyncTimeline): Buffer {
  const { playlist, mediaTime, wallTime } = timeline;
  const message = {
    version: VERSION,
    ...timeline,
    playlist: { ...playlist, loop: playlist.loop === Infinity ? 'inf' : playlist.loop },
    mediaTime: String(mediaTime.getNanoseconds()),
    wallTime: String(wallTime.getNanoseconds()),
  };
  return Buffer.from(JSON.stringify(message));
}

/** @internal Whether two timelines are one command. An older leader repeats it without lengths. */
export function isSameCommand(a: SyncTimeline, b: SyncTimeline): boolean {
  const bare = ({ playlist, ...rest }: SyncTimeline): Buffer => {
    const items = playlist.items.map((item) => ({
      ...item,
      length: undefined,
      lengths: undefined,
    }));
    return encodeTimeline({ ...rest, playlist: { ...playlist, items } });
  };
  return bare(a).equals(bare(b));
}

/** @internal Throws a RefusedMessageException that names the fault. */
export function decodeTimeline(payload: Uint8Array): SyncTimeline {
  return decode('a timeline', payload, MAX_TIMELINE_BYTES, (fields) => {
    const playlist = checkFields('playlist', fields.playlist);
    const bounds = { min: 0, max: 2 ** 52, integer: true };
    return {
      sequence: checkNumber('sequence', fields.sequence, bounds),
      playlist: checkPlaylist({
        ...playlist,
        loop: playlist.loop === 'inf' ? Infinity : playlist.loop,
      }),
      state: checkChoice('state', fields.state, ['playing', 'stopped']),
      rate: checkRate(fields.rate),
      mediaTime: new Time(checkNanos('mediaTime', fields.mediaTime)),
      wallTime: new Time(checkNanos('wallTime', fields.wallTime)),
    };
  });
}
