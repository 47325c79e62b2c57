import { fileURLToPath, pathToFileURL } from 'node:url';
import { checkNumber, invalid } from '../arguments.js';
import type { NativeMediaInfo } from '../native/decode-types.js';
import type { NativeItem } from '../native/timeline-types.js';
import { guessingLive } from '../protocol/live-guess.js';
import type { LiveGuess } from '../protocol/live-guess.js';
import { attachLazily } from '../source/attach.js';
import type { AttachedSource, SourceHost } from '../source/attached-source.js';
import { addressText, isAddress, plainPath } from '../source/media-input.js';
import type { MediaInput } from '../source/media-input.js';
import type { SourceOptions } from '../source/options.js';
import { secondsToNanos } from '../time/time.js';
import type { ListOptions } from './file/list-reader.js';
import { isCameraName, isListName, isStillName, isVideoName } from './names.js';
import type { Opener } from './opener.js';
import { DEFAULT_STILL_SECONDS } from './options.js';
import type { PlaylistOptions } from './options.js';
import { toTrim } from './playlist-item.js';
import type { PlaylistEntry, PlaylistItem } from './playlist-item.js';

/** Asking a source how it is doing costs a call into the core, so a long list asks only a few. */
const MAX_WATCHED = 64;

/** One item of a playlist, with what makes it readable by the core. */
export interface Slot {
  readonly id: number;
  readonly item: PlaylistItem;
  /** The source of its latest version. */
  attached: AttachedSource;
  error?: Error | undefined;
}

interface FedSlot {
  readonly slot: Slot;
  readonly index: number;
}

/** The JavaScript side of a playlist's items: their sources, from attaching to closing. */
export class ItemList {
  readonly #opener: Opener;
  readonly #options: PlaylistOptions;
  readonly #host: SourceHost;
  readonly #guesses = new WeakMap<PlaylistItem, LiveGuess>();
  #slots: Slot[] = [];
  #fed: FedSlot[] | undefined;
  /** Items and sources that have left the list, and that the core may still be playing. */
  #retired: Slot[] = [];
  #lastId = 0;

  constructor(opener: Opener, options: PlaylistOptions, host: SourceHost) {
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

  /** The slot of a play, also if it has left the list since. */
  slotOf({ id, index }: { readonly id: number; readonly index: number }): Slot | undefined {
    const isIt = (slot: Slot | undefined): boolean => slot?.id === id;
    if (isIt(this.#slots[index])) return this.#slots[index];
    return this.#slots.find(isIt) ?? this.#retired.findLast(isIt);
  }

  equals(items: readonly PlaylistItem[]): boolean {
    const isSame = ({ item }: Slot, index: number): boolean => {
      const other = items[index];
      if (!other || !isAddress(item.source) || !isAddress(other.source)) return false;
      const { isDeepStrictEqual } = process.getBuiltinModule('node:util');
      const [mine, theirs] = [item.source, other.source].map(addressText);
      return isDeepStrictEqual({ ...item, source: mine }, { ...other, source: theirs });
    };
    return items.length === this.#slots.length && this.#slots.every(isSame);
  }

  /** Whether JavaScript feeds any of the sources. */
  get hasFed(): boolean {
    return this.#fedSlots().length > 0 || this.#retired.length > 0;
  }

  lastGoodBefore(index: number): number | undefined {
    const found = this.#slots.findLastIndex((slot, at) => at < index && !slot.error);
    return found < 0 ? undefined : found;
  }

  /** The sources that JavaScript feeds, from the item that is on and round the list. */
  fedSources(currentIndex: () => number): AttachedSource[] {
    const fed = this.#fedSlots();
    const retired = this.#retired.map(({ attached }) => attached);
    if (fed.length === 0) return retired;
    const current = currentIndex();
    const from = Math.max(
      fed.findIndex(({ index }) => index >= current),
      0,
    );
    const ahead = fed.slice(from, from + MAX_WATCHED);
    const wrapped = fed.slice(0, Math.min(from, MAX_WATCHED - ahead.length));
    return [...[...ahead, ...wrapped].map(({ slot }) => slot.attached), ...retired];
  }

  /** Whether the items that are in doubt are likely to have sound, and pictures. */
  guessTracks(isInDoubt: (slot: Slot, index: number) => boolean): {
    audio: boolean;
    video: boolean;
  } {
    const names = this.#slots.filter(isInDoubt).map(({ attached }) => attached.name);
    const mayShow = [isStillName, isVideoName, isCameraName];
    return {
      audio: names.some((name) => !isStillName(name)),
      video: names.some((name) => mayShow.some((test) => test(name))),
    };
  }

  /** Makes slots that are not in the list yet. If one source is of no use, it makes none. */
  attach(items: readonly PlaylistItem[]): Slot[] {
    const slots: Slot[] = [];
    try {
      for (const item of items) {
        slots.push({ id: ++this.#lastId, item, attached: this.freshSource(item) });
      }
    } catch (error) {
      closeAll(slots);
      throw error;
    }
    return slots;
  }

  /** A source that has not been connected. Only an address can give more than one. */
  freshSource(item: PlaylistItem): AttachedSource {
    const attached = this.#attach(item);
    attached.reportTo(this.#host);
    return attached;
  }

  toNative(slots: readonly Slot[]): NativeItem[] {
    const { stillDuration = DEFAULT_STILL_SECONDS } = this.#options;
    return slots.map((slot) => toNativeItem(slot, stillDuration));
  }

  /** How to reach an item. */
  optionsOf({ options }: PlaylistItem): SourceOptions {
    return { ...this.#options, ...options };
  }

  /** Call it after the core has accepted the source. */
  setSource(slot: Slot, attached: AttachedSource): void {
    this.#retired.push({ ...slot });
    slot.attached = attached;
  }

  /** Call it after the core's list has had the same edit, and then `closeUnless`. */
  splice(index: number, remove: number, added: readonly Slot[]): void {
    const slots = this.#slots;
    this.#slots = [...slots.slice(0, index), ...added, ...slots.slice(index + remove)];
    this.#fed = undefined;
    this.#retired = this.#retired.concat(slots.slice(index, index + remove));
  }

  /** Closes what has left the list, apart from what is still needed. */
  closeUnless(isNeeded: (slot: Slot) => boolean): void {
    if (this.#retired.length === 0) return;
    const needed = new Set(this.#retired.filter(isNeeded));
    closeAll(this.#retired.filter((slot) => !needed.has(slot)));
    this.#retired = [...needed];
  }

  close(): void {
    closeAll(this.#slots);
    closeAll(this.#retired);
  }

  #fedSlots(): FedSlot[] {
    return (this.#fed ??= this.#slots.flatMap((slot, index) => {
      return typeof slot.attached.native === 'string' ? [] : [{ slot, index }];
    }));
  }

  #attach(item: PlaylistItem): AttachedSource {
    const { source, error } = item;
    if (error) {
      const name = isAddress(source) ? this.#opener.attach(source, {}).name : 'an item';
      return attachLazily(name, () => Promise.reject(error));
    }
    const merged: ListOptions = { ...this.optionsOf(item), singleItem: true };
    const guess = this.#guessFor(item);
    return this.#opener.attach(quickestWayTo(source), guess ? guessingLive(merged, guess) : merged);
  }

  /** A camera need not say that it is live. That matters if it has a slot that comes round again. */
  #guessFor(item: PlaylistItem): LiveGuess | undefined {
    const { loop = 1, keepTrying, holdSchedule } = this.#options;
    const hasSlot = (item.duration ?? item.end) !== undefined && !item.start;
    if (!hasSlot || (loop === 1 && !keepTrying && !holdSchedule)) return undefined;
    const guess = this.#guesses.get(item) ?? {};
    this.#guesses.set(item, guess);
    return guess;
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

function toNativeItem({ id, item, attached }: Slot, stillSeconds: number): NativeItem {
  const trim = toTrim(item);
  const isPlainStill = trim.outNanos === undefined && isStillName(attached.name);
  const slot = item.slot ?? (isPlainStill ? stillSeconds : undefined);
  const slotNanos = slot === undefined ? undefined : secondsToNanos(slot);
  return { ...trim, id, source: attached.native, slotNanos };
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
