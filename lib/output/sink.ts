import { checkNumber } from '../arguments.js';
import { MediaException } from '../errors.js';
import type { NativeFormat, NativeOutput } from '../native/output-types.js';
import { Time } from '../time/index.js';
import type { TimeBase } from '../time/index.js';

/** No sound card can be used. The message says why, and what to do about it. */
export class NoDeviceException extends MediaException {
  override readonly code: string = 'ERR_NO_DEVICE';
}

/** What an output has done since it was made. */
export interface OutputStats {
  /** `lost` while it has no card and looks for one. Its time and its Players run on. */
  readonly state: 'closed' | 'opening' | 'open' | 'lost';
  /** The device that is open: a card's name, `null` for the silent one, or `virtual`. */
  readonly device: string | undefined;
  /** Frames per second. Unless it was given, it is unknown until the output has opened. */
  readonly sampleRate: number | undefined;
  /** The number of channels, known when `sampleRate` is. */
  readonly channels: number | undefined;
  /** Frames played, sound or silence. */
  readonly framesPlayed: number;
  /** How often the card ran out of frames. */
  readonly underruns: number;
  /** Seconds from when a frame is mixed to when it is heard, with any `latencyOffset`. */
  readonly latency: number;
  /** How much faster than the system's clock the card runs, in parts per million. */
  readonly drift: number;
  /** How often a lost card was replaced. */
  readonly reopens: number;
  /** How many Players are prefetched or started on it. */
  readonly players: number;
}

export const MAX_CHANNELS = 64;

export function checkFormat({ sampleRate, channels }: Partial<NativeFormat>): void {
  if (sampleRate !== undefined) {
    checkNumber('sampleRate', sampleRate, { min: 8000, max: 768_000, integer: true });
  }
  if (channels !== undefined) {
    checkNumber('channels', channels, { min: 1, max: MAX_CHANNELS, integer: true });
  }
}

/** The TimeBase of a function. */
export function timeBaseOf(getNanoseconds: () => bigint): TimeBase {
  return Object.freeze({ getNanoseconds, getTime: () => new Time(getNanoseconds()) });
}

/** A Player's sound, as its output sees it. */
export interface SinkClient {
  /** The output was closed under it. */
  evict(error: Error): void;
  /**
   * On a virtual output, before it mixes up to `frame`. Returns nothing if the client is ready, and
   * otherwise a function that waits until it is worth asking again.
   */
  prepare(frame: number): (() => Promise<void>) | undefined;
  /** On a virtual output, at the end of each render. */
  rendered(): void;
}

/** The inside of an Output or a VirtualOutput: what Players see of it. */
export abstract class Sink {
  abstract readonly native: NativeOutput;
  abstract readonly timeBase: TimeBase;
  abstract readonly isVirtual: boolean;
  /** Unknown while a card that was given no rate has yet to open. */
  abstract readonly sampleRate: number | undefined;
  /** Whether it has so many Players that the next should decode less far ahead, to save memory. */
  abstract readonly isCrowded: boolean;

  /** Weak, so that a Player that is dropped gives the device back. */
  readonly #clients = new Set<WeakRef<SinkClient>>();
  readonly #dropped = new FinalizationRegistry<WeakRef<SinkClient>>((entry) => {
    this.#remove(entry);
  });
  #closed = false;

  /** Resolves with the format once frames flow. It stays open while it has clients. */
  abstract open(): Promise<NativeFormat>;
  /** Has its time made true enough to compare with another TimeBase's, from whenever it is open. */
  wantTrueTime(): void {}
  /** Resolves once its time can be compared with another TimeBase's. */
  abstract whenSettled(): Promise<void>;
  /** How far ahead a start must be to miss nothing, or undefined while that is unknown. */
  abstract getStartLatency(): bigint | undefined;
  protected abstract shutDown(): void;
  protected lastClientLeft?(): void;

  get clientCount(): number {
    return this.#clients.size;
  }

  get isClosed(): boolean {
    return this.#closed;
  }

  /** Returns the function that removes the client again. */
  add(client: SinkClient): () => void {
    const entry = new WeakRef(client);
    this.#clients.add(entry);
    this.#dropped.register(client, entry, entry);
    return () => {
      this.#dropped.unregister(entry);
      this.#remove(entry);
    };
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    for (const client of this.clients()) client.evict(this.closedError());
    this.shutDown();
  }

  closedError(): Error {
    return new MediaException('The output has been closed');
  }

  clients(): SinkClient[] {
    const clients: SinkClient[] = [];
    for (const entry of this.#clients) {
      const client = entry.deref();
      if (client) clients.push(client);
    }
    return clients;
  }

  #remove(entry: WeakRef<SinkClient>): void {
    if (this.#clients.delete(entry) && this.#clients.size === 0) this.lastClientLeft?.();
  }
}
