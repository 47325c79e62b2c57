import type { Readable } from 'node:stream';
import { checkNumber, invalid } from '../arguments.js';
import { ContentDescriptor, SourceStream } from '../protocol/index.js';
import type { PushSourceStream } from '../protocol/index.js';
import type { Time, TimeBase } from '../time/index.js';
import { ReaderWait } from './reader-wait.js';

/** A piece of decoded media. */
export interface Frame {
  /** The media time at which it is presented. */
  readonly mediaTime: Time;
  /** Its samples or pixels. They are yours to keep. */
  readonly data: ArrayBufferView;
}

/** Told that a stream has a new frame, or has ended. */
export type FrameHandler<S> =
  | {
      /** Called with the stream. */
      transferData(stream: S): void;
    }
  | ((stream: S) => void);

/** @internal What the source and the track behind a stream need to hear from it. */
export interface FrameStreamOptions {
  /** A class-name style content type, such as `audio.raw`. */
  readonly contentType: string;
  /** The queue drops its oldest frames to stay within this, but always takes one frame. */
  readonly capacityBytes: number;
  /** Called when `watched` changes. */
  readonly onWatch: (watched: boolean) => void;
}

/**
 * Decoded frames, pushed as they are presented. Take them with a transfer handler and `readFrame`
 * or `read`, with `for await`, or through `toReadable`.
 *
 * Playback in real time never waits for you: frames that you leave too long are dropped, oldest
 * first, and counted. A virtual render waits for a `for await` loop or a Readable that is reading.
 */
export abstract class FrameStream<F extends Frame> implements PushSourceStream, AsyncIterable<F> {
  /** Which of a Player's streams this is. */
  abstract readonly kind: 'audio' | 'video';

  readonly #options: FrameStreamOptions;
  readonly #queue: F[] = [];
  readonly #waiters: (() => void)[] = [];
  #queuedBytes = 0;
  /** How much of the first frame `read` has taken. */
  #offset = 0;
  #dropped = 0;
  #handler: FrameHandler<this> | null = null;
  #iterators = 0;
  #readerWait: ReaderWait | undefined;
  #polled = false;
  #started = false;
  #watched = false;
  #ended = false;
  #closed = false;

  /** @internal */
  constructor(options: FrameStreamOptions) {
    this.#options = options;
  }

  /** Takes the oldest frame, or returns null if none is waiting. */
  readFrame(): F | null {
    this.#notePolling();
    return this.#shift();
  }

  /** Copies waiting bytes without blocking. Returns their count, or -1 after the last. */
  read(buffer: Uint8Array, offset = 0, length = buffer.length - offset): number {
    if (!(buffer instanceof Uint8Array)) throw invalid('buffer', 'a Uint8Array', buffer);
    checkNumber('offset', offset, { min: 0, max: buffer.length, integer: true });
    checkNumber('length', length, { min: 0, max: buffer.length - offset, integer: true });
    this.#notePolling();
    if (this.endOfStream()) return -1;
    let copied = 0;
    for (let frame = this.#queue[0]; frame && copied < length; frame = this.#queue[0]) {
      const part = bytesOf(frame).subarray(this.#offset, this.#offset + length - copied);
      buffer.set(part, offset + copied);
      copied += part.length;
      this.#offset += part.length;
      if (this.#offset === frame.data.byteLength) this.#shift();
    }
    return copied;
  }

  /** The bytes left of the oldest frame, or 0 if none is waiting. */
  getMinimumTransferSize(): number {
    return (this.#queue[0]?.data.byteLength ?? 0) - this.#offset;
  }

  /** Sets the one handler, which is called for each frame and once at the end. Null removes it. */
  setTransferHandler(handler: FrameHandler<this> | null): void {
    const callable: unknown =
      typeof handler === 'object' && handler ? Reflect.get(handler, 'transferData') : handler;
    if (handler !== null && typeof callable !== 'function') {
      throw invalid('handler', 'a function, an object with transferData, or null', handler);
    }
    this.#handler = handler;
    this.#updateWatched();
  }

  /** True once the media has ended and every frame has been taken. Playing again clears it. */
  endOfStream(): boolean {
    return this.#ended && this.#queue.length === 0;
  }

  /** How many frames were lost because they were late or nobody took them. */
  getDroppedFrames(): number {
    return this.#dropped;
  }

  /** `audio.raw` or `video.raw`. */
  getContentDescriptor(): ContentDescriptor {
    return new ContentDescriptor(this.#options.contentType);
  }

  /** Always `SourceStream.LENGTH_UNKNOWN`. */
  getContentLength(): number {
    return SourceStream.LENGTH_UNKNOWN;
  }

  /** A frame stream has no controls. */
  getControls(): object[] {
    return [];
  }

  /** A frame stream has no controls. */
  getControl(): null {
    return null;
  }

  /** Yields frames until the media ends or the Player closes. It starts the stream by itself. */
  [Symbol.asyncIterator](): AsyncIterableIterator<F> {
    // Not a generator, which would start watching only at the first next(), and could not be
    // ended while it waits.
    let open = true;
    this.#iterators++;
    this.#updateWatched();
    const finish = (): IteratorResult<F> => {
      if (open) this.#iterators--;
      open = false;
      if (this.#iterators === 0) this.#readerWait?.left();
      this.#updateWatched();
      this.#wakeIterators();
      return { done: true, value: undefined };
    };
    return {
      next: async () => {
        if (open) this.#readerWait?.asked();
        while (open && !this.endOfStream()) {
          const value = this.#shift();
          if (value) {
            this.#readerWait?.took(this.#isNearlyFull(value));
            return { done: false, value };
          }
          await new Promise<void>((resolve) => this.#waiters.push(resolve));
        }
        return finish();
      },
      return: () => Promise.resolve(finish()),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  /** The frames' bytes as a Node stream, or the frames themselves with `objectMode`. */
  toReadable({ objectMode = false }: { objectMode?: boolean } = {}): Readable {
    const frames = this[Symbol.asyncIterator]();
    // An import would add milliseconds to every start.
    const { Readable } = process.getBuiltinModule('node:stream');
    return new Readable({
      objectMode,
      ...(objectMode && { highWaterMark: 1 }),
      read() {
        void frames.next().then((next) => {
          this.push(next.done ? null : objectMode ? next.value : bytesOf(next.value));
        });
      },
      destroy(error, callback) {
        void frames.return?.();
        callback(error);
      },
    });
  }

  /** @internal Whether frames are wanted. Until then the track need not produce any. */
  get watched(): boolean {
    return this.#watched;
  }

  /** @internal Has the renders of a virtual TimeBase wait for an iterator that falls behind. */
  holdBack(timeBase: TimeBase): void {
    this.#readerWait = new ReaderWait(timeBase);
  }

  /** @internal */
  setStarted(started: boolean): void {
    this.#started = started;
    this.#updateWatched();
  }

  /** @internal Queues a frame that is due, and calls the handler. */
  push(frame: F): void {
    if (!this.#watched) return;
    this.#ended = false;
    this.#queue.push(frame);
    this.#queuedBytes += frame.data.byteLength;
    // A frame that read() is part-way through stays, so that its bytes keep their alignment.
    const oldest = this.#offset > 0 ? 1 : 0;
    while (this.#queuedBytes > this.#options.capacityBytes && this.#queue.length > oldest + 1) {
      this.#queuedBytes -= this.#queue.splice(oldest, 1)[0]?.data.byteLength ?? 0;
      this.#dropped++;
    }
    this.#notify();
    if (this.#isNearlyFull(frame)) this.#readerWait?.full();
  }

  /** @internal Counts frames that were lost before they reached the queue. */
  countDropped(frames: number): void {
    this.#dropped += frames;
  }

  /** @internal Marks the end of the media, or with false that it plays again. */
  setEnded(ended: boolean): void {
    if (this.#closed || this.#ended === ended) return;
    this.#ended = ended;
    if (ended) this.#notify();
  }

  /** @internal Ends the stream for good. Queued frames can still be taken. */
  close(): void {
    this.setEnded(true);
    this.#closed = true;
    this.#readerWait?.left();
    this.#updateWatched();
  }

  /** @internal True where producing frames is so cheap that a started source always does. */
  protected get watchedWhenStarted(): boolean {
    return false;
  }

  /** Whether there is no room for a few more frames like this one. Sound comes in batches. */
  #isNearlyFull({ data }: F): boolean {
    const { capacityBytes } = this.#options;
    const room = Math.max(2 * data.byteLength, capacityBytes / 4);
    return this.#queue.length > 0 && this.#queuedBytes + room > capacityBytes;
  }

  #shift(): F | null {
    const frame = this.#queue.shift();
    this.#offset = 0;
    this.#queuedBytes -= frame?.data.byteLength ?? 0;
    return frame ?? null;
  }

  #notePolling(): void {
    if (this.#handler) return;
    this.#polled = true;
    this.#updateWatched();
  }

  #updateWatched(): void {
    const consumer = this.#handler !== null || this.#polled || this.watchedWhenStarted;
    const watched = !this.#closed && (this.#iterators > 0 || (this.#started && consumer));
    if (watched === this.#watched) return;
    this.#watched = watched;
    this.#options.onWatch(watched);
  }

  #wakeIterators(): void {
    for (const wake of this.#waiters.splice(0)) wake();
  }

  #notify(): void {
    this.#wakeIterators();
    const handler = this.#started ? this.#handler : null;
    try {
      if (typeof handler === 'function') handler(this);
      else handler?.transferData(this);
    } catch (error) {
      process.nextTick(() => {
        throw error;
      });
    }
  }
}

function bytesOf({ data }: Frame): Uint8Array {
  return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
}
