import type { NativeTitle, NativeTitleQueue } from '../native/title-types.js';

/** More than a day of songs. The earliest go first. */
const MAX_TITLES = 1024;

/** The titles of one source, each with the time in its media from which it applies. */
export class Titles {
  /** The title of what is being heard. */
  heard: string | null = null;

  readonly #queue: NativeTitleQueue;
  /** In order of time. */
  #list: NativeTitle[] = [];
  #lastExpected: string | undefined;

  constructor(queue: NativeTitleQueue) {
    this.#queue = queue;
  }

  /** Adds one whose time only the decoder can tell: `delayNanos` after the sound at `offset`. */
  expect(text: string, offset: number, delayNanos: bigint): void {
    if (text !== this.#lastExpected) this.#queue.expectTitle(text, offset, delayNanos);
    this.#lastExpected = text;
  }

  add(text: string, mediaNanos: bigint): void {
    const title = { text: text.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ').trim(), mediaNanos };
    // Every loop and seek brings the same ones again.
    this.#list = this.#list.filter((old) => old.mediaNanos !== mediaNanos);
    this.#list.splice(this.#countUpTo(mediaNanos), 0, title);
    if (this.#list.length > MAX_TITLES) this.#list.shift();
  }

  /** Takes the titles that the decoder has timed since the last call. True if there were any. */
  collect(): boolean {
    const timed = this.#queue.takeTitles();
    for (const { text, mediaNanos } of timed) this.add(text, mediaNanos);
    return timed.length > 0;
  }

  /**
   * Says that the sound has got to `nanos`, and returns the titles that are news.
   *
   * @param fromNanos Where it has played from, if it did not jump there.
   */
  reach(nanos: bigint, fromNanos = nanos): string[] {
    this.collect();
    const end = this.#countUpTo(nanos);
    const start = Math.max(0, Math.min(this.#countUpTo(fromNanos), end - 1));
    const news: string[] = [];
    for (const { text } of this.#list.slice(start, end)) {
      if (text !== this.heard) news.push((this.heard = text));
    }
    return news;
  }

  /** When the first title after `nanos` applies, if one is known. */
  nextAfter(nanos: bigint): bigint | undefined {
    return this.#list[this.#countUpTo(nanos)]?.mediaNanos;
  }

  /** Forgets the titles of a connection that has been let go. */
  clear(): void {
    this.#list = [];
    this.#lastExpected = undefined;
    this.heard = null;
  }

  #countUpTo(nanos: bigint): number {
    return this.#list.findLastIndex((title) => title.mediaNanos <= nanos) + 1;
  }
}
