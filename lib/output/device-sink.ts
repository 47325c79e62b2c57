import { addon } from '../native/addon.js';
import { Mailbox } from '../native/mailbox.js';
import { publish } from '../native/messages.js';
import type {
  NativeDeviceOptions,
  NativeDeviceOutput,
  NativeFormat,
} from '../native/output-types.js';
import type { TimeBase } from '../time/index.js';
import { keepAlive } from '../time/keep-alive.js';
import { framesToNanos } from './frames.js';
import { NoDeviceException, Sink, timeBaseOf } from './sink.js';
import type { OutputStats } from './sink.js';

/** The card stays open this long after its last Player, so that the next one starts at once. */
const LINGER_MILLIS = 2000;
const SETTLE_POLL_MILLIS = 20;
/** A card that keeps underrunning never settles, and must be played all the same. */
const MAX_SETTLE_POLLS = 125;
/** For the calls between reading the time and starting. */
const START_MARGIN_NANOS = 2_000_000n;

/** Up to this many Players, full rings take only 8 MiB. */
const CROWD = 32;
/** A short ring outlasts the buffers of a card with no more latency than this. */
const CROWD_LATENCY_NANOS = 100_000_000n;

const FIX =
  'Name one of `playclock devices` as the device or in PLAYCLOCK_OUTPUT, ' +
  'or use "null" to play in silence';

interface Opening {
  readonly promise: Promise<NativeFormat>;
  readonly resolve: (format: NativeFormat) => void;
  readonly reject: (error: Error) => void;
}

function newOpening(): Opening {
  let settlers!: Omit<Opening, 'promise'>;
  const promise = new Promise<NativeFormat>((resolve, reject) => (settlers = { resolve, reject }));
  return { promise, ...settlers };
}

/** Keeps a real-time output open for as long as it is wanted, and follows what becomes of it. */
export class DeviceSink extends Sink {
  readonly isVirtual = false;
  readonly native: NativeDeviceOutput;
  readonly timeBase: TimeBase;
  /** Whether it stays open with no Player. */
  pinned = false;

  readonly #mailbox = new Mailbox(this.#readNews.bind(this));
  readonly #announce: (kind: 'open' | 'lost', text: string) => void;
  readonly #hasShortBuffers: boolean;
  #state: OutputStats['state'] = 'closed';
  #device: string | undefined;
  #opening: Opening | undefined;
  #linger: NodeJS.Timeout | undefined;
  #everLost = false;
  #reopens = 0;

  constructor(
    options: NativeDeviceOptions,
    announce: (kind: 'open' | 'lost', text: string) => void,
  ) {
    super();
    this.native = new (addon().DeviceOutput)(options, this.#mailbox.id);
    this.timeBase = timeBaseOf(this.native.nanos);
    this.#announce = announce;
    this.#hasShortBuffers = options.latencyNanos <= CROWD_LATENCY_NANOS;
  }

  get isCrowded(): boolean {
    return this.#hasShortBuffers && this.clientCount > CROWD;
  }

  open(): Promise<NativeFormat> {
    if (this.isClosed) return Promise.reject(this.closedError());
    clearTimeout(this.#linger);
    if (!this.#opening) {
      this.native.open();
      this.#opening = newOpening();
      this.#state = 'opening';
      keepAlive(this, true);
    }
    return this.#opening.promise;
  }

  override wantTrueTime(): void {
    this.native.wantTrueTime();
  }

  async whenSettled(): Promise<void> {
    this.wantTrueTime();
    for (let polls = 0; polls < MAX_SETTLE_POLLS && !this.native.getStatus().settled; polls++) {
      await new Promise((resolve) => setTimeout(resolve, SETTLE_POLL_MILLIS));
    }
  }

  get sampleRate(): number | undefined {
    return this.native.getStatus().sampleRate || undefined;
  }

  getStartLatency(): bigint | undefined {
    if (!this.#running) return undefined;
    const { leadNanos, bufferFrames, sampleRate } = this.native.getStatus();
    const nanos = leadNanos + framesToNanos(bufferFrames, sampleRate) + START_MARGIN_NANOS;
    return nanos > 0n ? nanos : 0n;
  }

  getStats(): OutputStats {
    const { sampleRate, channels, framesMixed, underruns, leadNanos, drift } =
      this.native.getStatus();
    return {
      state: this.#state,
      device: this.#device,
      sampleRate: sampleRate || undefined,
      channels: channels || undefined,
      framesPlayed: framesMixed,
      underruns,
      latency: this.#running ? Number(leadNanos) / 1e9 : 0,
      drift: drift * 1e6,
      reopens: this.#reopens,
      players: this.clientCount,
    };
  }

  protected override lastClientLeft(): void {
    if (this.pinned || !this.#opening) return;
    clearTimeout(this.#linger);
    const wait = this.#running ? LINGER_MILLIS : 0;
    this.#linger = setTimeout(this.shutDown.bind(this), wait).unref();
  }

  protected shutDown(error = this.closedError()): void {
    clearTimeout(this.#linger);
    this.native.close();
    this.#opening?.reject(error);
    this.#opening = this.#device = undefined;
    this.#state = 'closed';
    this.#everLost = this.pinned = false;
    keepAlive(this, false);
  }

  get #running(): boolean {
    return this.#state === 'open' || this.#state === 'lost';
  }

  #readNews(): void {
    for (const { kind, text } of this.native.takeNews()) {
      if (kind === 'failed') this.#fail(text);
      else this.#change(kind, text);
    }
  }

  #fail(reason: string): void {
    const error = new NoDeviceException(`Cannot open a sound card: ${reason}. ${FIX}`);
    const clients = this.#running ? this.clients() : [];
    this.shutDown(error);
    for (const client of clients) client.evict(error);
  }

  #change(kind: 'open' | 'lost', text: string): void {
    if (kind === 'open' && this.#everLost) this.#reopens++;
    this.#everLost ||= kind === 'lost' && this.#state === 'open';
    this.#state = kind;
    this.#device = kind === 'open' ? text : undefined;
    const { sampleRate, channels } = this.native.getStatus();
    this.#opening?.resolve({ sampleRate, channels });
    keepAlive(this, false);
    const level = kind === 'open' ? 'info' : 'warning';
    publish({ library: 'playclock', level, text: `output ${kind}: ${text}` });
    this.#announce(kind, text);
  }
}
