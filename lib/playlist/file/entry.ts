import type { PcmFormat } from '../../protocol/index.js';
import { MAX_SECONDS } from '../playlist-item.js';

/** One entry of a playlist file, as it is written there. Times are in seconds. */
export interface ListedEntry {
  readonly address: string;
  /** Where it stands in the file, from 1. */
  readonly line: number;
  /** Other places that have the same media. */
  readonly alternatives?: readonly string[] | undefined;
  /**
   * What the format says that the address is: a URL, a file's name, or the name of the one file
   * that holds every track. By default it may be a URL or a name.
   */
  readonly form?: 'url' | 'name' | 'image' | undefined;
  readonly title?: string | undefined;
  /** The stated length, which is only a hint. It is negative for a broadcast. */
  readonly length?: number | undefined;
  readonly start?: number | undefined;
  readonly end?: number | undefined;
  /** Set if the file holds raw samples. */
  readonly pcm?: PcmFormat | undefined;
  /** What is wrong with the entry, in words that can follow a colon. */
  readonly fault?: string | undefined;
}

export type Details = { -readonly [Key in keyof ListedEntry]?: ListedEntry[Key] };

/** Thrown as soon as a list has more entries than there is room for. */
export class TooManyEntries extends Error {}

/** Is called for each entry that a parser begins to keep. It throws TooManyEntries. */
export type Count = () => void;

const VLC_OPTIONS = new Map<string, 'start' | 'end' | 'length'>([
  ['start-time', 'start'],
  ['stop-time', 'end'],
  ['image-duration', 'length'],
]);

/** Takes in one of VLC's options, such as `start-time=3`. */
export function applyVlcOption(option: string, details: Details): void {
  const [, name = '', value = ''] = /^([\w-]+)=(.*)/.exec(option) ?? [];
  const key = VLC_OPTIONS.get(name.toLowerCase());
  if (key) details[key] = secondsIn(value.replace(',', '.'));
}

export function secondsIn(text: string): number | undefined {
  const seconds = Number.parseFloat(text);
  return Math.abs(seconds) <= MAX_SECONDS ? seconds : undefined;
}

/** Windows' "Copy as path" adds quotes. */
export function unquote(text: string): string {
  return text.length > 1 && text.startsWith('"') && text.endsWith('"') ? text.slice(1, -1) : text;
}
