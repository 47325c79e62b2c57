import type { PlaylistEntry, PlaylistItem } from '../playlist/index.js';
import { MAX_ITEMS } from '../playlist/playlist-item.js';
import { isAddress } from '../source/media-input.js';

interface Known {
  readonly seconds: number;
  /** What the leader had last said of it. */
  readonly told: number | undefined;
}

function keyOf(source: PlaylistItem['source'], start: number, end: number | null): string {
  return JSON.stringify([isAddress(source) ? source.toString() : '', start, end]);
}

/**
 * How long each item plays, by the leader's word or by its last showing, whichever is newer. It
 * outlasts a node's Players, as each command has a new one.
 */
export class KnownLengths {
  /** The least recently used first. */
  readonly #known = new Map<string, Known>();

  /** The item with the slot that it keeps if it fails. */
  withSlot(item: PlaylistItem, told: number | undefined): PlaylistItem {
    const { source, start = 0, duration } = item;
    const end = item.end ?? (duration === undefined ? null : start + duration);
    const key = keyOf(source, start, end);
    let known = this.#known.get(key);
    if (told !== undefined && told !== known?.told) known = { seconds: told, told };
    if (!known) return item;
    this.#keep(key, known);
    return { ...item, slot: known.seconds };
  }

  /** Notes an item that has been shown. */
  learn({ source, start, end, duration, error }: PlaylistEntry): void {
    if (error || !duration) return;
    const key = keyOf(source, start, end);
    this.#keep(key, { seconds: duration, told: this.#known.get(key)?.told });
  }

  #keep(key: string, known: Known): void {
    this.#known.delete(key);
    const [oldest = ''] = this.#known.set(key, known).keys();
    if (this.#known.size > MAX_ITEMS) this.#known.delete(oldest);
  }
}
