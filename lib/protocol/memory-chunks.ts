import type { Chunks } from './chunk-stream.js';

/** Bytes that are all in memory. */
export class MemoryChunks implements Chunks {
  readonly access = 'random';
  readonly length: number;
  #offset = 0;

  constructor(readonly bytes: Uint8Array) {
    this.length = bytes.length;
  }

  next(): Promise<Uint8Array | null> {
    const rest = this.bytes.subarray(this.#offset);
    this.#offset = this.length;
    return Promise.resolve(rest.length > 0 ? rest : null);
  }

  moveTo(offset: number): void {
    this.#offset = offset;
  }

  close(): void {
    this.#offset = this.length;
  }
}
