import { trackWork } from '../time/alarm.js';
import type { TimeBase } from '../time/index.js';

/** A reader that asks for nothing for this long, and for several times its longest turn, has gone. */
const PATIENCE_MILLIS = 2000;
const PATIENCE_TURNS = 4;

/** @internal Holds a virtual render back while a reader that is reading catches up. */
export class ReaderWait {
  readonly #timeBase: TimeBase;
  /** When the reader last took a frame. Undefined if none is reading. */
  #tookAt: number | undefined;
  #longestTurnMillis = 0;
  #release: (() => void) | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(timeBase: TimeBase) {
    this.#timeBase = timeBase;
  }

  /** Says that the reader has come back for a frame. */
  asked(): void {
    const now = performance.now();
    this.#longestTurnMillis = Math.max(this.#longestTurnMillis, now - (this.#tookAt ?? now));
    this.#tookAt = now;
  }

  /** Says that it has been given one, and whether the queue is still too full. */
  took(isFull: boolean): void {
    this.#tookAt = performance.now();
    if (isFull) this.#timer?.refresh();
    else this.#end();
  }

  /** Says that the next frames would push others out of the queue. */
  full(): void {
    if (this.#tookAt === undefined || this.#release) return;
    trackWork(this.#timeBase, new Promise<void>((resolve) => (this.#release = resolve)));
    const patience = Math.max(PATIENCE_MILLIS, PATIENCE_TURNS * this.#longestTurnMillis);
    this.#timer = setTimeout(this.left.bind(this), patience);
  }

  /** Says that nobody is reading any more. */
  left(): void {
    this.#tookAt = undefined;
    this.#end();
  }

  #end(): void {
    clearTimeout(this.#timer);
    this.#release?.();
    this.#release = this.#timer = undefined;
  }
}
