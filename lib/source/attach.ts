import type { CachingControl } from '../controller/index.js';
import type { NativeSource } from '../native/source-types.js';
import type { DataSource } from '../protocol/index.js';
import type { ResourceVersion } from '../protocol/version.js';
import type { AttachedSource, LivePace, SourceHost, SourceStats } from './attached-source.js';
import { Feeder } from './feeder.js';
import type { Connect } from './feeder.js';
import { edgeOf } from './live-edge.js';
import type { LiveEdge } from './live-edge.js';
import { DelayKeeper } from './live-pace.js';
import { nameOf } from './media-input.js';
import { checkSourceOptions } from './options.js';
import type { SourceOptions } from './options.js';
import { Supply } from './supply.js';
import type { Titles } from './titles.js';

const dropped = new FinalizationRegistry<Feeder>((feeder) => feeder.close());

/** The Player's handle on a feeder. Nothing leads back to it, so it goes when its Player does. */
class FedSource implements AttachedSource {
  /** Held here for the feeder, which holds it only weakly. */
  host: SourceHost | undefined;

  readonly #options: SourceOptions;
  readonly #from: Supply | Connect;
  #feeder: Feeder | undefined;

  constructor(
    readonly name: string,
    options: SourceOptions,
    from: Supply | Connect,
  ) {
    this.#options = options;
    this.#from = from;
    if (from instanceof Supply) this.#start();
  }

  get native(): NativeSource {
    return (this.#feeder ?? this.#start()).feed;
  }

  get isLocal(): boolean {
    return this.#feeder?.supply?.description.local ?? false;
  }

  get isLive(): boolean {
    return this.#feeder?.supply?.description.live ?? false;
  }

  get autoRestart(): boolean {
    return this.#options.autoRestart ?? !this.#feeder?.supply?.pushes;
  }

  get startsEarly(): boolean {
    const description = this.#feeder?.supply?.description;
    if (!description) return false;
    if (description.live) return this.#options.lowDelay ?? false;
    // Media of a known length is a recording, and is better for a full buffer.
    return description.size === undefined && description.durationNanos === undefined;
  }

  get edge(): LiveEdge | undefined {
    return edgeOf(this.#feeder?.supply?.chunks);
  }

  get version(): ResourceVersion | undefined {
    return this.#feeder?.version;
  }

  get cachingControl(): CachingControl | null {
    return this.#feeder?.progress ?? null;
  }

  get titles(): Titles | undefined {
    return this.isLocal ? undefined : this.#feeder?.reporter.titles;
  }

  reportTo(host: SourceHost): void {
    this.host = host;
    if (this.#feeder) this.#feeder.reporter.host = new WeakRef(host);
  }

  isDry(): boolean {
    return this.#feeder?.dry ?? false;
  }

  isWaiting(): boolean {
    return this.#feeder?.status().waiting ?? false;
  }

  setRate(rate: number): number {
    return this.#feeder?.supply?.setRate(rate) ?? rate;
  }

  followLive(): LivePace | undefined {
    const feeder = this.#feeder;
    if (!feeder || !this.isLive || this.edge) return undefined;
    return new DelayKeeper(() => {
      const { position, bufferedBytes } = feeder.status();
      return { received: position + bufferedBytes, consumed: position };
    });
  }

  getFailure(): unknown {
    return this.#feeder?.failure;
  }

  getStats(): SourceStats | undefined {
    return this.#feeder?.stats();
  }

  close(): void {
    dropped.unregister(this);
    this.#feeder?.close();
  }

  #start(): Feeder {
    const feeder = (this.#feeder = new Feeder(this.name, this.#options, this.#from));
    if (this.host) this.reportTo(this.host);
    dropped.register(this, feeder, this);
    return feeder;
  }
}

/** A local file, which the core reads with no help. It costs no I/O until it is opened. */
export function attachPath(path: string, close = (): void => undefined): AttachedSource {
  return {
    native: path,
    name: path,
    isLocal: true,
    isLive: false,
    autoRestart: true,
    startsEarly: false,
    edge: undefined,
    version: undefined,
    cachingControl: null,
    reportTo: () => undefined,
    isDry: () => false,
    isWaiting: () => false,
    setRate: (rate) => rate,
    followLive: () => undefined,
    getFailure: () => undefined,
    getStats: () => undefined,
    close,
  };
}

/** As `attachSource`, for callers that cannot wait. */
export function attachConnected(source: DataSource, options: SourceOptions = {}): AttachedSource {
  checkSourceOptions(options);
  const supply = new Supply(source, options);
  const path = supply.description.rawFormat ? undefined : supply.chunks?.path;
  if (path !== undefined) return attachPath(path, () => supply.close());
  return new FedSource(nameOf(source), options, supply);
}

/**
 * Makes a connected source readable by the core. It is started when the core first opens it.
 * Rejects with IncompatibleSourceException if it is not a source of media bytes.
 */
export function attachSource(source: DataSource, options?: SourceOptions): Promise<AttachedSource> {
  return new Promise((resolve) => resolve(attachConnected(source, options)));
}

/** A source that is connected whenever the core opens it, and let go when it has no readers. */
export function attachLazily(
  name: string,
  connect: Connect,
  options: SourceOptions = {},
): AttachedSource {
  return new FedSource(name, options, connect);
}
