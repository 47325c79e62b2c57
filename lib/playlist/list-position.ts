import type { NativePlay, NativeTimeline } from '../native/timeline-types.js';
import type { ItemList, Slot } from './item-list.js';

/** One showing of one item. */
export interface Place {
  readonly index: number;
  readonly pass: number;
}

/** Says where in its list a Player's Clock stands. */
export class ListPosition {
  /** Undefined until the Player realizes. */
  timeline: NativeTimeline | undefined;

  readonly #items: ItemList;
  readonly #now: () => bigint;

  constructor(items: ItemList, now: () => bigint) {
    this.#items = items;
    this.#now = now;
  }

  /** Undefined after the end, and just after a jump to an item that has not been opened. */
  get play(): NativePlay | undefined {
    return this.timeline?.peek(this.#now())?.play;
  }

  /** -1 after the end, and while an item plays out that has been replaced. */
  get index(): number {
    const span = this.timeline?.peek(this.#now());
    const index = span ? span.play?.index : this.#anchored().index;
    return index !== undefined && index < this.#items.slots.length ? index : -1;
  }

  get slot(): Slot | undefined {
    const { play } = this;
    return play ? this.#items.slotOf(play) : this.#items.slots[this.index];
  }

  /** After the end, its index is the length of the list. */
  get place(): Place {
    const span = this.timeline?.peek(this.#now());
    if (span?.endNanos === undefined) return span?.play ?? this.#anchored();
    const pass = this.timeline?.peek(span.endNanos - 1n)?.play?.pass ?? 0;
    return { index: this.#items.slots.length, pass };
  }

  get next(): Place {
    const { index, pass } = this.place;
    return { index: Math.min(index + 1, this.#items.slots.length), pass };
  }

  /** The last place before this one whose item works, or else the top of the pass. */
  get previous(): Place {
    const { index, pass } = this.place;
    const items = this.#items;
    const earlier = items.lastGoodBefore(index);
    const wrapped = pass > 0 && index >= 0 ? items.lastGoodBefore(items.slots.length) : undefined;
    if (earlier === undefined && wrapped !== undefined) return { index: wrapped, pass: pass - 1 };
    return { index: earlier ?? 0, pass };
  }

  /** An item that cannot seek can be left, but not gone back in. */
  canSeekTo(mediaNanos: bigint): boolean {
    const { play } = this;
    if (!play || mediaNanos >= this.#now() || mediaNanos < play.startNanos) return true;
    return this.timeline?.describe(play.index)?.media.seekable !== false;
  }

  /** Just after a jump, the item that is due has not been opened, but it is the anchor. */
  #anchored(): Place {
    const [index = 0n, pass = 0n] = this.timeline?.getAnchor() ?? [];
    return { index: Number(index), pass: Number(pass) };
  }
}
