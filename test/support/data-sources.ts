import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import { ContentDescriptor, PullDataSource, PushDataSource } from 'playclock/protocol';
import type {
  DataSource,
  PullSourceStream,
  PushSourceStream,
  Seekable,
  SourceTransferHandler,
} from 'playclock/protocol';

/** Bytes that never repeat, the same on every run. */
export function noise(length: number, seed = 0): Buffer {
  return createHash('shake128', { outputLength: length }).update(String(seed)).digest();
}

/** For comparing megabytes, which `toEqual` does slowly. */
export function digest(data: ArrayBufferView): string {
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  return `${String(bytes.length)} bytes, ${createHash('sha1').update(bytes).digest('hex')}`;
}

export function streamOf(source: DataSource): PullSourceStream & Seekable {
  if (!(source instanceof PullDataSource)) throw new Error('It is not a pull source');
  return source.getStreams()[0] as PullSourceStream & Seekable;
}

/** Reads a pull source to its end, or until it has given `limit` bytes. */
export async function readBytes(source: DataSource, limit = Infinity): Promise<Buffer> {
  await source.start();
  const parts: Buffer[] = [];
  for (let left = limit; left > 0;) {
    const buffer = Buffer.alloc(Math.min(left, 65_536));
    const count = await streamOf(source).read(buffer, 0, buffer.length);
    if (count < 0) break;
    parts.push(buffer.subarray(0, count));
    left -= count;
  }
  return Buffer.concat(parts);
}

/** The error that a promise rejects with. */
export function failureOf(promise: Promise<unknown>): Promise<Error> {
  return promise.then(
    () => Promise.reject(new Error('It did not fail')),
    (error: unknown) => error as Error,
  );
}

/** All that logging an error could show: its message, stack, fields and causes. */
export function everythingIn(error: unknown): string {
  return inspect(error, { depth: 10, maxStringLength: null });
}

function streamBasics(descriptor: ContentDescriptor, length: number) {
  return {
    getContentDescriptor: () => descriptor,
    getContentLength: () => length,
    getControls: () => [],
    getControl: () => null,
  };
}

export interface PullOptions {
  /** The sizes of its reads, in rotation. */
  readonly reads?: readonly number[];
  readonly seek?: 'random' | 'start';
  readonly statesLength?: boolean;
  readonly descriptor?: ContentDescriptor;
  /** Reading at this offset throws. */
  readonly failAt?: number;
}

/** A user's own pull source, which notes the calls that it gets. */
export class BytesPullSource extends PullDataSource {
  readonly calls: string[] = [];
  readonly stream: PullSourceStream;
  offset = 0;

  constructor(bytes: Uint8Array = noise(16), options: PullOptions = {}) {
    super();
    const { reads = [65_536], failAt = Infinity, seek } = options;
    const descriptor = options.descriptor ?? new ContentDescriptor('UnknownContent');
    let turn = 0;
    const seekable: Seekable = {
      tell: () => this.offset,
      isRandomAccess: () => seek === 'random',
      seek: (where) => {
        this.calls.push(`seek ${String(where)}`);
        return (this.offset = seek === 'random' ? where : 0);
      },
    };
    this.stream = {
      ...streamBasics(descriptor, options.statesLength ? bytes.length : -1),
      ...(seek && seekable),
      endOfStream: () => this.offset >= bytes.length,
      willReadBlock: () => false,
      read: (buffer, offset, length) => {
        if (this.offset >= failAt) throw new Error('the tape snapped');
        const count = Math.min(length, reads[turn++ % reads.length] ?? 0, failAt - this.offset);
        const part = bytes.subarray(this.offset, this.offset + count);
        buffer?.set(part, offset);
        this.offset += part.length;
        return part.length || -1;
      },
    };
  }

  getStreams(): PullSourceStream[] {
    return [this.stream];
  }

  getContentType(): string {
    return this.stream.getContentDescriptor().getContentType();
  }

  connect(): void | Promise<void> {
    this.calls.push('connect');
  }

  disconnect(): void {
    this.calls.push('disconnect');
  }

  start(): void {
    this.calls.push('start');
  }

  stop(): void {
    this.calls.push('stop');
  }
}

/** A user's own push source. Like a socket, it loses a packet that is not read when announced. */
export class BytesPushSource extends PushDataSource {
  readonly calls: string[] = [];
  sent = 0;

  #handler: SourceTransferHandler | null = null;
  #packet: Uint8Array = new Uint8Array();
  #next: NodeJS.Immediate | undefined;
  readonly #stream: PushSourceStream;

  constructor(
    readonly bytes: Uint8Array,
    readonly packetBytes = 1316,
  ) {
    super();
    this.#stream = {
      ...streamBasics(new ContentDescriptor('UnknownContent'), -1),
      endOfStream: () => this.sent === bytes.length && this.#packet.length === 0,
      getMinimumTransferSize: () => packetBytes,
      setTransferHandler: (handler) => (this.#handler = handler),
      read: (buffer, offset, length) => {
        if (this.#stream.endOfStream()) return -1;
        const part = this.#packet.subarray(0, length);
        buffer.set(part, offset);
        this.#packet = this.#packet.subarray(part.length);
        return part.length;
      },
    };
  }

  getStreams(): PushSourceStream[] {
    return [this.#stream];
  }

  getContentType(): string {
    return 'UnknownContent';
  }

  connect(): void {
    this.calls.push('connect');
  }

  disconnect(): void {
    this.calls.push('disconnect');
    clearImmediate(this.#next);
  }

  start(): void {
    this.calls.push('start');
    this.#next = setImmediate(() => this.#send());
  }

  stop(): void {
    this.calls.push('stop');
    clearImmediate(this.#next);
  }

  #send(): void {
    this.#packet = this.bytes.subarray(this.sent, this.sent + this.packetBytes);
    this.sent += this.#packet.length;
    if (this.sent < this.bytes.length) this.#next = setImmediate(() => this.#send());
    this.#handler?.transferData(this.#stream);
    this.#packet = new Uint8Array();
  }
}
