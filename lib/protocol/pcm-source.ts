import { invalid } from '../arguments.js';
import { IOException, MediaError } from '../errors.js';
import { bytesOf, checkReadArguments } from './chunk-stream.js';
import { PcmDescriptor } from './content-descriptor.js';
import type { PcmFormat } from './content-descriptor.js';
import { PushDataSource } from './data-source.js';
import { SourceStream } from './source-stream.js';
import type { PushSourceStream, SourceTransferHandler } from './source-stream.js';

/** `write` resolves at once while no more than this is waiting here. */
const HIGH_WATER_SECONDS = 1;

/**
 * A PushDataSource for raw samples that you make as you go, such as synthesised speech. It needs
 * no `connect`: give it to `Manager.createPlayer`, and write to it before or after.
 */
export class PcmSource extends PushDataSource {
  readonly #descriptor: PcmDescriptor;
  readonly #stream: PushSourceStream;
  readonly #queue: Uint8Array[] = [];
  readonly #writers: { resolve(): void; reject(error: Error): void }[] = [];
  #queuedBytes = 0;
  #handler: SourceTransferHandler | null = null;
  #started = false;
  #ended = false;
  #disconnected = false;

  constructor(format: PcmFormat) {
    super();
    this.#descriptor = new PcmDescriptor(format);
    this.#stream = {
      read: (buffer, offset, length) => this.#read(buffer, offset, length),
      getMinimumTransferSize: () => this.#descriptor.getFrameBytes(),
      setTransferHandler: (handler) => {
        this.#handler = handler;
        this.#announce();
      },
      getContentDescriptor: () => this.#descriptor,
      getContentLength: () => SourceStream.LENGTH_UNKNOWN,
      endOfStream: () => this.#ended && this.#queuedBytes === 0,
      getControls: () => [],
      getControl: () => null,
    };
  }

  /**
   * Queues a copy of some interleaved samples. They need not be whole frames.
   *
   * @returns Resolves when there is room for more: await it to keep memory bounded. Rejects with
   *   an IOException if the Player has closed.
   * @throws MediaError after `end`.
   */
  write(samples: ArrayBufferView | ArrayBuffer): Promise<void> {
    const bytes = bytesOf(samples);
    if (!bytes) throw invalid('samples', 'a typed array or an ArrayBuffer', samples);
    if (this.#ended) throw new MediaError('This PcmSource has ended, and takes no more samples');
    const room = new Promise<void>((resolve, reject) => this.#writers.push({ resolve, reject }));
    // A writer that does not wait must not bring the process down when its Player closes.
    room.catch(() => undefined);
    if (!this.#disconnected) {
      this.#queue.push(bytes.slice());
      this.#queuedBytes += bytes.length;
      this.#announce();
    }
    this.#releaseWriters();
    return room;
  }

  /** Says that no more samples will come, so that the Player can reach the end of the media. */
  end(): void {
    this.#ended = true;
    this.#announce();
  }

  /** `audio.raw`. */
  getContentType(): string {
    return this.#descriptor.getContentType();
  }

  /** The one stream, whose descriptor is a `PcmDescriptor`. */
  getStreams(): PushSourceStream[] {
    return [this.#stream];
  }

  /** Needed only to use the source again after `disconnect`. */
  connect(): void {
    if (this.#disconnected) this.#ended = this.#disconnected = false;
  }

  /** Drops the samples that are waiting, and rejects writes. */
  disconnect(): void {
    this.#started = false;
    this.#disconnected = true;
    this.#queue.length = this.#queuedBytes = 0;
    this.#releaseWriters();
  }

  /** Offers samples to the stream's handler. The Player calls this. */
  start(): void {
    this.#started = true;
    this.#announce();
  }

  /** Holds samples back. The Player calls this when its buffer is full. */
  stop(): void {
    this.#started = false;
  }

  #read(buffer: Uint8Array, offset: number, length: number): number {
    checkReadArguments(buffer, offset, length);
    if (this.#stream.endOfStream()) return -1;
    let copied = 0;
    for (let first = this.#queue[0]; first && copied < length; first = this.#queue[0]) {
      const part = first.subarray(0, length - copied);
      buffer.set(part, offset + copied);
      copied += part.length;
      if (part.length < first.length) this.#queue[0] = first.subarray(part.length);
      else this.#queue.shift();
    }
    this.#queuedBytes -= copied;
    this.#releaseWriters();
    return copied;
  }

  #announce(): void {
    const hasNews = this.#queuedBytes > 0 || this.#ended;
    if (this.#started && hasNews) this.#handler?.transferData(this.#stream);
  }

  #releaseWriters(): void {
    const bytesPerSecond = this.#descriptor.sampleRate * this.#descriptor.getFrameBytes();
    if (this.#queuedBytes > HIGH_WATER_SECONDS * bytesPerSecond) return;
    for (const writer of this.#writers.splice(0)) {
      if (this.#disconnected) writer.reject(new IOException('This PcmSource is disconnected'));
      else writer.resolve();
    }
  }
}
