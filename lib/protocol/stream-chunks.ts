import type { Readable } from 'node:stream';
import { bytesOf } from './chunk-stream.js';
import type { Chunks } from './chunk-stream.js';
import { cannotRead } from './failure.js';

/** A Node stream, a web stream, or anything else that yields bytes. */
export type ByteStream = AsyncIterable<ArrayBufferView | ArrayBuffer> | ReadableStream<Uint8Array>;

type Pulled = Promise<{ done?: boolean; value?: unknown }>;

/**
 * The bytes of a stream, which can be read once. Closing destroys or cancels the stream.
 *
 * It asks for the first piece at once. Node throws away what a child process wrote if nobody is
 * reading when it exits, and a stream that is flowing loses what passes before it is read.
 */
export class StreamChunks implements Chunks {
  readonly access = 'none';
  readonly length = -1;

  readonly #name: string;
  readonly #pull: () => Pulled;
  readonly #cancel: () => unknown;
  #first: Pulled | undefined;

  constructor(stream: ByteStream, name: string) {
    this.#name = name;
    // An iterator's own return() would wait for a read that has stalled.
    if ('getReader' in stream) {
      const reader = stream.getReader();
      this.#pull = () => reader.read();
      this.#cancel = () => reader.cancel();
    } else {
      const iterator = stream[Symbol.asyncIterator]();
      this.#pull = async () => iterator.next();
      this.#cancel = isNodeStream(stream) ? () => stream.destroy() : () => iterator.return?.();
      if (isNodeStream(stream)) stream.on('error', () => undefined);
    }
    this.#first = this.#pull();
    // An error that comes before the first read is thrown by that read, not at the process.
    this.#first.catch(() => undefined);
  }

  async next(): Promise<Uint8Array | null> {
    const pulled = this.#first ?? this.#pull();
    this.#first = undefined;
    const { done, value } = await pulled.catch((error: unknown) => {
      throw cannotRead(this.#name, error);
    });
    const bytes = done ? null : bytesOf(value);
    if (bytes !== undefined) return bytes;
    throw cannotRead(this.#name, `it must give bytes, but it gave a value of type ${typeof value}`);
  }

  close(): void {
    // A stream that has failed fails to cancel too, and that failure has been reported.
    Promise.resolve(this.#cancel()).catch(() => undefined);
  }
}

function isNodeStream(stream: object): stream is Readable {
  return 'destroy' in stream && 'on' in stream;
}
