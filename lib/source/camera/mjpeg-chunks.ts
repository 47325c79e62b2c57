import { IOException } from '../../errors.js';
import { addon } from '../../native/addon.js';
import type { NativeJpegPackager } from '../../native/camera-types.js';
import type { Chunks, ChunkStream } from '../../protocol/chunk-stream.js';
import { cannotRead } from '../../protocol/failure.js';
import type { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { LiveEdge } from '../live-edge.js';
import { JpegSplitter } from './jpeg-splitter.js';
import type { Jpeg } from './jpeg-splitter.js';

const READ_BYTES = 64 * 1024;
/** Past this, the oldest pictures that nobody has read are dropped. */
const MAX_QUEUED_BYTES = 4 * 1024 * 1024;
/** Pictures that come in one piece are set this far apart. */
const LEAST_STEP_NANOS = 2_000_000n;

/**
 * A camera's JPEG pictures, as a stream in which each has the time of its arrival. It reads the
 * camera all the while, since a picture that had waited in the socket would get the wrong time.
 */
export class MjpegChunks implements Chunks {
  readonly access = 'none';
  readonly length = -1;
  readonly edge = new LiveEdge();

  readonly #stream: ChunkStream;
  readonly #queue: { readonly jpeg: Jpeg; readonly nanos: bigint }[] = [];
  #queuedBytes = 0;
  #packager: NativeJpegPackager | undefined;
  #originNanos = 0n;
  #lastNanos = 0n;
  #ending: { readonly error?: unknown } | undefined;
  #wake: (() => void) | undefined;

  constructor(
    readonly link: Link,
    stream: ChunkStream,
  ) {
    this.#stream = stream;
    this.#receive().then(
      () => this.#end({}),
      (error: unknown) => this.#end({ error }),
    );
  }

  async next(): Promise<Uint8Array | null> {
    while (this.#queue.length === 0 && !this.#ending) {
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    const picture = this.#shift();
    if (!picture) {
      const error = this.#ending?.error;
      if (error === undefined) return null;
      throw error instanceof IOException ? error : cannotRead(redact(this.link.url), error);
    }
    const { jpeg, nanos } = picture;
    if (!this.#packager) this.#originNanos = nanos;
    this.#packager ??= new (addon().JpegPackager)(jpeg.width, jpeg.height);
    this.edge.reach(nanos - this.#originNanos);
    return this.#packager.pack(jpeg.bytes, nanos - this.#originNanos);
  }

  close(): void {
    this.#stream.close();
  }

  async #receive(): Promise<void> {
    const splitter = new JpegSplitter();
    const buffer = new Uint8Array(READ_BYTES);
    const deadline = performance.now() + 1000 * this.link.timeoutSeconds;
    for (let count; (count = await this.#stream.read(buffer, 0, READ_BYTES)) >= 0;) {
      for (const jpeg of splitter.push(buffer.subarray(0, count))) this.#add(jpeg);
      if (this.#lastNanos === 0n && performance.now() > deadline) break;
    }
    if (this.#lastNanos === 0n) throw new Error('it sends no JPEG pictures');
  }

  #add(jpeg: Jpeg): void {
    // Whole microseconds, which is what the stream can hold.
    const now = (process.hrtime.bigint() / 1000n) * 1000n;
    const earliest = this.#lastNanos + LEAST_STEP_NANOS;
    this.#lastNanos = now > earliest ? now : earliest;
    while (this.#queuedBytes > MAX_QUEUED_BYTES) this.#shift();
    this.#queue.push({ jpeg, nanos: this.#lastNanos });
    this.#queuedBytes += jpeg.bytes.length;
    this.#wake?.();
  }

  #shift(): { readonly jpeg: Jpeg; readonly nanos: bigint } | undefined {
    const picture = this.#queue.shift();
    this.#queuedBytes -= picture?.jpeg.bytes.length ?? 0;
    return picture;
  }

  #end(ending: { readonly error?: unknown }): void {
    this.#ending = ending;
    this.#stream.close();
    this.#wake?.();
  }
}
