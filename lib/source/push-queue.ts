import type { DataSource, PushSourceStream } from '../protocol/index.js';

const READ_BYTES = 64 * 1024;
/** Above this the source is stopped, and below half of it the source is started again. */
const HIGH_WATER_BYTES = 256 * 1024;

/**
 * Lets a push stream be pulled. It takes data when it is announced, since the stream may not keep
 * it, and slows the source down through `stop` and `start`.
 */
export class PushQueue {
  readonly #source: DataSource;
  readonly #stream: PushSourceStream;
  readonly #limitBytes: number;
  readonly #queue: Uint8Array[] = [];
  #scratch = new Uint8Array(READ_BYTES);
  #queuedBytes = 0;
  #ended = false;
  #closed = false;
  #running = false;
  #switching: Promise<void> = Promise.resolve();
  #failure: { error: unknown } | undefined;
  #reading = false;
  #wake: (() => void) | undefined;

  /** @param limitBytes Past this, data from a source that will not stop is left with it. */
  constructor(source: DataSource, stream: PushSourceStream, limitBytes: number) {
    this.#source = source;
    this.#stream = stream;
    this.#limitBytes = limitBytes;
    stream.setTransferHandler({ transferData: () => this.#take() });
  }

  /** The next bytes, or null at the end. The first call starts the source. */
  async next(): Promise<Uint8Array | null> {
    for (;;) {
      if (this.#queuedBytes < HIGH_WATER_BYTES / 2 && !this.#ended) this.#run(true);
      // A stream need not announce again what it announced while the queue was full.
      if (this.#queue.length === 0) await this.#poll();
      const chunk = this.#queue.shift();
      this.#queuedBytes -= chunk?.length ?? 0;
      if (chunk) return chunk;
      if (this.#failure) throw this.#failure.error;
      if (this.#ended || this.#closed) return null;
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }

  /** Stops the source, runs `move`, and drops what came from the old position. */
  async reposition<T>(move: () => T | Promise<T>): Promise<T> {
    this.#run(false);
    await this.#switching;
    this.#queue.length = this.#queuedBytes = 0;
    this.#ended = false;
    return move();
  }

  close(): void {
    this.#closed = true;
    this.#queue.length = 0;
    this.#wake?.();
  }

  async #poll(): Promise<void> {
    await Promise.resolve();
    if (this.#queue.length === 0) this.#take();
  }

  #take(): void {
    if (this.#closed || this.#reading || this.#failure) return;
    this.#reading = true;
    try {
      while (!this.#ended && this.#queuedBytes < this.#limitBytes && this.#readOnce()) {
        if (this.#queuedBytes < HIGH_WATER_BYTES) continue;
        this.#run(false);
        break;
      }
    } catch (error) {
      this.#failure = { error };
    }
    this.#reading = false;
    this.#wake?.();
  }

  #readOnce(): boolean {
    const size = this.#stream.getMinimumTransferSize();
    if (size > this.#scratch.length) this.#scratch = new Uint8Array(size);
    const scratch = this.#scratch;
    const count = checkCount(this.#stream.read(scratch, 0, scratch.length), scratch.length);
    this.#ended = count < 0 || (count === 0 && this.#stream.endOfStream());
    if (count <= 0) return false;
    this.#queue.push(scratch.slice(0, count));
    this.#queuedBytes += count;
    return true;
  }

  #run(running: boolean): void {
    if (this.#running === running) return;
    this.#running = running;
    const call = async (): Promise<void> => {
      if (!this.#closed) await (running ? this.#source.start() : this.#source.stop());
    };
    // A start() that runs the source's whole loop resolves only once stop() has been called.
    const called = running ? this.#switching.then(call) : call();
    const settled = called.then(
      () => this.#wake?.(),
      (error: unknown) => {
        this.#failure ??= { error };
        this.#wake?.();
      },
    );
    if (!running) this.#switching = settled;
  }
}

/** Checks what a user's `read` returned. */
export function checkCount(count: unknown, length: number): number {
  if (typeof count === 'number' && Number.isInteger(count) && count >= -1 && count <= length) {
    return count;
  }
  throw new Error(`read must return -1 to ${String(length)}, but it returned ${String(count)}`);
}
