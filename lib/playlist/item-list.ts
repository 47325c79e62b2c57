import { fileURLToPath, pathToFileURL } from 'node:url';
import { checkNumber, invalid } from '../arguments.js';
import type { NativeMediaInfo } from '../native/decode-types.js';
import type { NativeItem } from '../native/timeline-types.js';
import { attachLazily } from '../source/attach.js';
import type { AttachedSource, SourceHost } from '../source/attached-source.js';
import { isAddress, plainPath } from '../source/media-input.js';
import type { MediaInput } from '../source/media-input.js';
import type { SourceOptions } from '../source/options.js';
import type { ListOptions } from './file/list-reader.js';
import { isListName, isStillName, isVideoName } from './names.js';
import type { Opener } from './opener.js';
import { toTrim } from './playlist-item.js';
import type { PlaylistEntry, PlaylistItem } from './playlist-item.js';

/** Asking a source how it is doing costs a call into the core, so a long list asks only a few. */
const MAX_WATCHED = 64;
/** Each retry is an edit of the whole list. */
const MAX_RETRIES_AT_ONCE = 32;

/** One item of a playlist, with what makes it readable by the core. */
export interface Slot {
  readonly id: number;
  readonly item: PlaylistItem;
  readonly attached: AttachedSource;
  error?: Error;
}

/** The JavaScript side of a playlist's items: their sources, from attaching to closing. */
export class ItemList {
  readonly #opener: Opener;
  readonly #options: SourceOptions;
  readonly #host: SourceHost;
  #slots: Slot[] = [];
  #fed: { readonly attached: AttachedSource; readonly index: number }[] | undefined;
  #lastId = 0;

  constructor(opener: Opener, options: SourceOptions, host: SourceHost) {
    this.#opener = opener;
    this.#options = options;
    this.#host = host;
  }

  get slots(): readonly Slot[] {
    return this.#slots;
  }

  /** Throws a RangeError if there is no such item. */
  at(index: number): Slot {
    const slot = this.#slots[checkNumber('index', index, { min: 0, integer: true })];
    if (slot) return slot;
    throw invalid('index', `below the length, ${String(this.#slots.length)}`, index, RangeError);
  }

  indexOf(id: number): number {
    return this.#slots.findIndex((slot) => slot.id === id);
  }

  lastGoodBefore(index: number): number | undefined {
    const found = this.#slots.findLastIndex((slot, at) => at < index && !slot.error);
    return found < 0 ? undefined : found;
  }

  /** The places of failed items that can be reached afresh, those that waited longest first. */
  worthRetrying(): number[] {
    return [...this.#slots.entries()]
      .filter(([, { item, error }]) => error && !item.error && isAddress(item.source))
      .sort(([, a], [, b]) => a.id - b.id)
      .slice(0, MAX_RETRIES_AT_ONCE)
      .map(([index]) => index);
  }

  /** The sources that JavaScript feeds, from the item that is on and round the list. */
  fedSources(currentIndex: () => number): AttachedSource[] {
    this.#fed ??= this.#slots.flatMap(({ attached }, index) => {
      return typeof attached.native === 'string' ? [] : [{ attached, index }];
    });
    if (this.#fed.length === 0) return [];
    const current = currentIndex();
    const from = Math.max(
      this.#fed.findIndex(({ index }) => index >= current),
      0,
    );
    const ahead = this.#fed.slice(from, from + MAX_WATCHED);
    const wrapped = this.#fed.slice(0, Math.min(from, MAX_WATCHED - ahead.length));
    return [...ahead, ...wrapped].map(({ attached }) => attached);
  }

  /** Whether items that have not been opened are likely to have sound, and pictures. */
  guessTracks(isUnopened: (index: number) => boolean): { audio: boolean; video: boolean } {
    const names = this.#slots
      .filter((slot, index) => !slot.error && isUnopened(index))
      .map(({ attached }) => attached.name);
    return {
      audio: names.some((name) => !isStillName(name)),
      video: names.some((name) => isStillName(name) || isVideoName(name)),
    };
  }

  /** Makes slots that are not in the list yet. If one source is of no use, it makes none. */
  attach(items: readonly PlaylistItem[]): Slot[] {
    const slots: Slot[] = [];
    try {
      for (const item of items) {
        const attached = this.#attach(item);
        attached.reportTo(this.#host);
        slots.push({ id: ++this.#lastId, item, attached });
      }
    } catch (error) {
      closeAll(slots);
      throw error;
    }
    return slots;
  }

  /** Call it after the core's list has had the same edit, so that no closed source is read. */
  splice(index: number, remove: number, added: readonly Slot[]): void {
    const slots = this.#slots;
    this.#slots = [...slots.slice(0, index), ...added, ...slots.slice(index + remove)];
    this.#fed = undefined;
    closeAll(slots.slice(index, index + remove));
  }

  close(): void {
    closeAll(this.#slots);
  }

  #attach({ source, options, error }: PlaylistItem): AttachedSource {
    if (error) {
      const name = isAddress(source) ? this.#opener.attach(source, {}).name : 'an item';
      return attachLazily(name, () => Promise.reject(error));
    }
    const merged: ListOptions = { ...this.#options, ...options, singleItem: true };
    return this.#opener.attach(quickestWayTo(source), merged);
  }
}

/** The core reads a plain path by itself, but a list's path must go through the proxies. */
function quickestWayTo(source: MediaInput): MediaInput {
  if (!isAddress(source)) return source;
  const path = plainPath(source);
  if (isListName(source)) return path === undefined ? source : pathToFileURL(path);
  const isFile = source instanceof URL && /^file:\/\/\/[^?#]*$/.test(source.href);
  return isFile && !/%(2f|00)/i.test(source.href) ? fileURLToPath(source) : source;
}

function closeAll(slots: readonly Slot[]): void {
  for (const { attached } of slots) attached.close();
}

export function toNativeItem({ id, item, attached }: Slot): NativeItem {
  return { ...toTrim(item), id, source: attached.native };
}

/** `opened` is what the core knows of the item, once it has been opened. */
export function toEntry(
  { item, attached, error }: Slot,
  opened?: { readonly media: NativeMediaInfo; readonly nanos?: bigint },
): PlaylistEntry {
  const { source, start = 0, duration, gain = 0 } = item;
  const tags = Object.fromEntries(opened?.media.tags ?? []);
  return {
    source,
    name: attached.name,
    title: item.title ?? tags.title ?? null,
    tags,
    start,
    end: item.end ?? (duration === undefined ? null : start + duration),
    gain,
    duration: opened?.nanos === undefined ? null : Number(opened.nanos) / 1e9,
    error: error ?? item.error ?? null,
  };
}
