import { setTimeout as sleep } from 'node:timers/promises';
import { IncompatibleSourceException } from '../errors.js';
import type { FeedDescription, FeedRequest } from '../native/source-types.js';
import { ChunkStream } from '../protocol/chunk-stream.js';
import type { Chunks } from '../protocol/chunk-stream.js';
import { isListType } from '../protocol/content-type.js';
import { PcmDescriptor, Positionable } from '../protocol/index.js';
import type {
  DataSource,
  PcmFormat,
  PullSourceStream,
  PushSourceStream,
  RateConfigureable,
  Seekable,
} from '../protocol/index.js';
import { Duration, Time } from '../time/index.js';
import { hasMethods, nameOf, streamsOf } from './media-input.js';
import { DEFAULT_CACHE_BYTES } from './options.js';
import type { SourceOptions } from './options.js';
import { checkCount, PushQueue } from './push-queue.js';
import { configureRate } from './rate-choice.js';
import { release } from './release.js';

const READ_BYTES = 64 * 1024;
/** The pause after a pull read that gave nothing, which it should not, so as not to spin. */
const EMPTY_READ_MILLISECONDS = 5;

/** What a fetch brought. `bytes` is null at the end, and valid only until the next fetch. */
export interface Delivery {
  readonly offset: number;
  readonly bytes: Uint8Array | null;
}

/** An ability that an object offers as a control, or has itself. */
function controlOf(owner: object, name: string, ...methods: string[]): unknown {
  const offered = hasMethods(owner, 'getControl')
    ? (owner as DataSource).getControl(`javax.media.protocol.${name}`)
    : null;
  return [offered, owner].find((candidate) => hasMethods(candidate, ...methods));
}

function firstStreamOf(source: DataSource): PullSourceStream | PushSourceStream {
  const refuse = (reason: string): Error =>
    new IncompatibleSourceException(`Cannot play ${nameOf(source)}: ${reason}`);
  const [stream] = streamsOf(source);
  if (!stream || !hasMethods(stream, 'read')) throw refuse('it has no pull or push stream');
  if (isListType(source.getContentType())) throw refuse('it is a list, and not media itself');
  return stream;
}

/** Any DataSource, as a supplier of the bytes that a feed asks for. */
export class Supply {
  readonly description: FeedDescription;
  /** What is behind a built-in source's stream. */
  readonly chunks: Chunks | undefined;
  readonly pushes: boolean;

  readonly #source: DataSource;
  readonly #seekable: Seekable | undefined;
  readonly #positionable: Positionable | undefined;
  readonly #rates: RateConfigureable | undefined;
  readonly #stream: PullSourceStream | PushSourceStream;
  #queue: PushQueue | undefined;
  #buffer: Uint8Array | undefined;
  #started = false;
  #closed = false;
  /** Which of the feed's streams the source is in, and how far. */
  #streamId = 0;
  #offset: number;

  /** @throws IncompatibleSourceException if it is not a source of media bytes. */
  constructor(source: DataSource, options: SourceOptions) {
    const stream = (this.#stream = firstStreamOf(source));
    this.#source = source;
    this.chunks = stream instanceof ChunkStream ? stream.chunks : undefined;
    this.pushes = hasMethods(stream, 'setTransferHandler');
    if (this.chunks?.access !== 'none') {
      this.#seekable = controlOf(stream, 'Seekable', 'seek', 'tell') as Seekable | undefined;
    }
    this.#positionable = controlOf(source, 'Positionable', 'setPosition') as
      Positionable | undefined;
    this.#rates = controlOf(source, 'RateConfigureable', 'setRateConfiguration') as
      RateConfigureable | undefined;
    this.#offset = this.#seekable?.tell() ?? 0;
    this.description = this.#describe(options);
  }

  /** Brings bytes from the offset asked for, or from before it if the source has to read up to it. */
  async fetch(request: FeedRequest, began: (startNanos: bigint) => void): Promise<Delivery> {
    if (!this.#started) await this.#start();
    const { stream, offset } = request;
    const random = this.description.access === 'random';
    if (stream !== this.#streamId || offset < this.#offset || (random && offset > this.#offset)) {
      const move = (): Promise<void> => this.#move(request, began);
      await (this.#queue ? this.#queue.reposition(move) : move());
    }
    for (;;) {
      const delivery = { offset: this.#offset, bytes: await this.#read() };
      this.#offset += delivery.bytes?.length ?? 0;
      // A seek may land early. Any other source's early bytes are worth keeping.
      if (!random || !delivery.bytes || this.#offset > offset) return delivery;
    }
  }

  setRate(rate: number): number {
    if (this.#rates) return configureRate(this.#rates, this.#stream, rate);
    return this.description.live ? 1 : rate;
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#queue?.close();
    release(this.#source);
  }

  #describe({ pcm, live, cacheSize = DEFAULT_CACHE_BYTES }: SourceOptions): FeedDescription {
    const duration = this.#source.getDuration();
    const isLive = this.chunks?.link?.live ?? live ?? duration === Duration.DURATION_UNBOUNDED;
    const known =
      duration !== Duration.DURATION_UNKNOWN && duration !== Duration.DURATION_UNBOUNDED;
    const length = this.#stream.getContentLength();
    const random = this.#seekable?.isRandomAccess() === true;
    const rewinds = this.#seekable !== undefined || this.#positionable !== undefined;
    const descriptor = this.#stream.getContentDescriptor();
    const raw =
      pcm ?? ('encoding' in descriptor ? (descriptor as unknown as PcmFormat) : undefined);
    return {
      capacity: this.chunks?.bytes?.length ?? cacheSize,
      access: isLive ? 'none' : random ? 'random' : rewinds ? 'rewind' : 'none',
      size: Number.isSafeInteger(length) && length > 0 && !isLive ? length : undefined,
      durationNanos: known ? duration.getNanoseconds() : undefined,
      rawFormat: raw && new PcmDescriptor(raw),
      local: this.chunks?.bytes !== undefined,
      live: isLive,
      seeksByTime: !isLive && !random && this.#positionable?.isRandomAccess() === true,
    };
  }

  async #start(): Promise<void> {
    this.#started = true;
    if (!this.pushes) return this.#source.start();
    const stream = this.#stream as PushSourceStream;
    this.#queue = new PushQueue(this.#source, stream, this.description.capacity);
  }

  async #move(request: FeedRequest, began: (startNanos: bigint) => void): Promise<void> {
    if (this.#seekable && !this.description.seeksByTime) {
      const target = this.description.access === 'random' ? request.offset : 0;
      const reached = await this.#seekable.seek(target);
      if (!(reached >= 0 && reached <= target)) {
        throw new Error(`seek(${String(target)}) went to ${String(reached)}`);
      }
      this.#offset = reached;
    } else {
      const where = new Time(request.fromNanos);
      const reached = await this.#positionable?.setPosition(where, Positionable.RoundDown);
      if (!reached) throw new Error('setPosition must return the Time that it reached');
      began(reached.getNanoseconds());
      this.#offset = 0;
    }
    this.#streamId = request.stream;
  }

  async #read(): Promise<Uint8Array | null> {
    if (this.#queue) return this.#queue.next();
    const buffer = (this.#buffer ??= new Uint8Array(READ_BYTES));
    while (!this.#closed) {
      const count = checkCount(await this.#stream.read(buffer, 0, buffer.length), buffer.length);
      if (count > 0) return buffer.subarray(0, count);
      if (count < 0 || this.#stream.endOfStream()) break;
      await sleep(EMPTY_READ_MILLISECONDS, undefined, { ref: false });
    }
    return null;
  }
}
