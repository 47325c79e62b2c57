import { checkNumber, invalid } from '../arguments.js';
import { IOException } from '../errors.js';
import { ContentDescriptor } from './content-descriptor.js';
import type { Seekable } from './controls.js';
import type { Link } from './link.js';
import type { PullSourceStream } from './source-stream.js';
import type { ResourceVersion } from './version.js';

/** Bytes that come in pieces of the sender's choosing. It is what each built-in protocol writes. */
export interface Chunks {
  /** The size in bytes, or -1. */
  readonly length: number;
  /** Where `moveTo` can go at little cost: anywhere, only to 0, or nowhere. */
  readonly access: 'random' | 'rewind' | 'none';
  /** Set if the bytes are a regular file, which the core can read by itself. */
  readonly path?: string;
  /** Set if the bytes are all in memory. */
  readonly bytes?: Uint8Array;
  /** Set if the bytes come over a network. */
  readonly link?: Link;
  /** @internal Set if the bytes are a file on an HTTP server. */
  readonly version?: ResourceVersion;
  /** The next piece, or null at the end. Calls never overlap each other or `moveTo`. */
  next(): Promise<Uint8Array | null>;
  moveTo?(offset: number): void;
  /** Frees everything, and makes a pending `next` settle. */
  close(): void;
}

/** The stream of every built-in pull source. */
export class ChunkStream implements PullSourceStream, Seekable {
  descriptor = new ContentDescriptor(ContentDescriptor.CONTENT_UNKNOWN);

  #held: Uint8Array[] = [];
  #fetching: Promise<void> | undefined;
  #position = 0;
  #ended = false;
  #closed = false;

  constructor(readonly chunks: Chunks) {}

  /** The bytes that the next reads will give: at least `count` of them unless it ends first. */
  async peek(count: number): Promise<Buffer> {
    while (!this.#ended && this.#held.reduce((sum, { length }) => sum + length, 0) < count) {
      await this.#fetch();
    }
    return Buffer.concat(this.#held);
  }

  async read(buffer: Uint8Array | null, offset: number, length: number): Promise<number> {
    checkReadArguments(buffer, offset, length);
    if (length === 0) return 0;
    while (this.#closed || this.willReadBlock()) await this.#fetch();
    const first = this.#held.shift();
    if (!first) return -1;
    const part = first.subarray(0, length);
    buffer?.set(part, offset);
    if (part.length < first.length) this.#held.unshift(first.subarray(part.length));
    this.#position += part.length;
    return part.length;
  }

  async seek(where: number): Promise<number> {
    checkNumber('where', where, { min: 0, max: Number.MAX_SAFE_INTEGER, integer: true });
    const { access, length } = this.chunks;
    const target = length < 0 ? where : Math.min(where, length);
    if (access === 'none' || (access === 'rewind' && target > 0)) return this.#position;
    await this.discard();
    this.chunks.moveTo?.(target);
    return (this.#position = target);
  }

  /** Forgets what has been fetched and not read, ready for the bytes to come from elsewhere. */
  async discard(): Promise<void> {
    await this.#fetching?.catch(() => undefined);
    this.#held = [];
    this.#ended = false;
    this.#position = 0;
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#held = [];
    this.chunks.close();
  }

  tell(): number {
    return this.#position;
  }

  isRandomAccess(): boolean {
    return this.chunks.access === 'random';
  }

  willReadBlock(): boolean {
    return this.#held.length === 0 && !this.endOfStream();
  }

  endOfStream(): boolean {
    return this.#held.length === 0 && (this.#ended || this.#position === this.chunks.length);
  }

  getContentDescriptor(): ContentDescriptor {
    return this.descriptor;
  }

  getContentLength(): number {
    return this.chunks.length;
  }

  getControls(): object[] {
    return this.chunks.access === 'none' ? [] : [this];
  }

  getControl(controlType: string): object | null {
    const wanted = controlType === 'javax.media.protocol.Seekable' || controlType === 'Seekable';
    return wanted ? (this.getControls()[0] ?? null) : null;
  }

  #fetch(): Promise<void> {
    if (this.#closed) return Promise.reject(new IOException('The source is disconnected'));
    return (this.#fetching ??= this.chunks
      .next()
      .then((chunk) => {
        if (!chunk) this.#ended = true;
        else if (chunk.length > 0) this.#held.push(chunk);
      })
      .finally(() => (this.#fetching = undefined)));
  }
}

export function checkReadArguments(buffer: unknown, offset: number, length: number): void {
  if (buffer !== null && !(buffer instanceof Uint8Array)) {
    throw invalid('buffer', 'a Uint8Array', buffer);
  }
  const room = buffer?.length ?? Number.MAX_SAFE_INTEGER;
  checkNumber('offset', offset, { min: 0, max: room, integer: true });
  checkNumber('length', length, { min: 0, max: room - offset, integer: true });
}

/** The bytes of any view or buffer, without a copy. Undefined for anything else. */
export function bytesOf(data: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(data))
    return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const isBuffer = data instanceof ArrayBuffer || data instanceof SharedArrayBuffer;
  return isBuffer ? new Uint8Array(data) : undefined;
}
