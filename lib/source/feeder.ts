import { setImmediate as nextTurn } from 'node:timers/promises';
import { IOException, MediaException } from '../errors.js';
import { addon } from '../native/addon.js';
import { Mailbox } from '../native/mailbox.js';
import type { FeedRequest, FeedStatus, NativeFeed } from '../native/source-types.js';
import { cannotRead, isTransient } from '../protocol/failure.js';
import type { DataSource } from '../protocol/index.js';
import { DEFAULT_TIMEOUT_SECONDS } from '../protocol/link.js';
import type { ResourceVersion } from '../protocol/version.js';
import type { SourceStats } from './attached-source.js';
import { DownloadProgress } from './download-progress.js';
import type { SourceOptions } from './options.js';
import { release } from './release.js';
import { Reporter } from './reporter.js';
import { Supply } from './supply.js';
import { Titles } from './titles.js';

/** A push source that has been silent this long is not just between two writes. */
const PUSH_PATIENCE_SECONDS = 0.25;
/** The core closes and reopens a source between realizing and playing, and at some seeks. */
const LINGER_MILLISECONDS = 5000;
/** A source that never waits gets the event loop for no longer than this at a time. */
const TURN_MILLISECONDS = 4;
/** A connection given up longer ago than this, behind a full buffer, is worth another round. */
const STALE_FAILURE_MILLISECONDS = 10_000;

/** Connects a source when the core first needs it. */
export type Connect = (signal: AbortSignal) => Promise<DataSource>;

/** Keeps a native feed supplied. It does one thing at a time: connect, or fetch. */
export class Feeder {
  readonly feed: NativeFeed;
  readonly reporter: Reporter;
  supply: Supply | undefined;
  progress: DownloadProgress | undefined;
  /** What the source threw when the core was last told of a failure. */
  failure: unknown;
  /** The validators of a download, as of when it first connected. */
  version: ResourceVersion | undefined;

  readonly #name: string;
  readonly #options: SourceOptions;
  readonly #connect: Connect | undefined;
  readonly #mailbox = new Mailbox(() => this.#service());
  #connecting: AbortController | undefined;
  #fetching: Supply | undefined;
  /** A failure that the core has not been told of, and when it came. */
  #setback: { readonly error: unknown; readonly at: number } | undefined;
  #failed = false;
  #closed = false;
  #dry = false;
  #dryTimer: NodeJS.Timeout | undefined;
  #lingerTimer: NodeJS.Timeout | undefined;
  #turnStart = 0;
  #bytesReceived = 0;
  #earlierReconnects = 0;

  constructor(name: string, options: SourceOptions, from: Supply | Connect) {
    this.#name = name;
    this.#options = options;
    this.feed = new (addon().Feed)(name, this.#mailbox.id);
    this.reporter = new Reporter(new Titles(this.feed));
    if (from instanceof Supply) this.#adopt(from);
    else this.#connect = from;
  }

  get dry(): boolean {
    return this.#dry && this.status().waiting;
  }

  /** Every poll must be acted on, or the feed's next wake-up could be lost. */
  status(): FeedStatus {
    return this.#service();
  }

  stats(): SourceStats {
    const { bufferedBytes, cachedBytes } = this.status();
    return {
      bytesReceived: this.#bytesReceived,
      bytesBuffered: bufferedBytes,
      bytesCached: cachedBytes,
      reconnects: this.#earlierReconnects + (this.supply?.chunks?.link?.reconnects ?? 0),
      title: this.reporter.titles.heard,
    };
  }

  close(): void {
    this.#closed = true;
    this.reporter.host = undefined;
    this.#mailbox.close();
    this.feed.close();
    this.#letGo();
  }

  #service(): FeedStatus {
    const status = this.feed.poll();
    if (this.#closed) return status;
    if (this.#connect) this.#watchUsers(status.users);
    this.#watchDryness(status.waiting);

    if (this.#failed || this.#connecting || this.#fetching) return status;
    if (this.#setback && (!status.waiting || !this.#mayTryAgain(this.#setback))) return status;
    if (this.supply && status.request) void this.#fetch(this.supply, status.request);
    else if (this.supply) this.progress?.rest();
    else if (this.#connect && status.waiting) void this.#open(this.#connect);
    return status;
  }

  async #open(connect: Connect): Promise<void> {
    const attempt = (this.#connecting = new AbortController());
    let source: DataSource | undefined;
    try {
      source = await connect(attempt.signal);
      attempt.signal.throwIfAborted();
      this.#adopt(new Supply(source, this.#options));
    } catch (error) {
      if (source) release(source);
      if (!attempt.signal.aborted) this.#fail(error);
    }
    if (this.#connecting === attempt) this.#connecting = undefined;
    this.#service();
  }

  #adopt(supply: Supply): void {
    const { description, chunks } = supply;
    if (chunks?.path !== undefined && !description.rawFormat) {
      this.feed.redirect(chunks.path);
      supply.close();
      return;
    }
    this.supply = supply;
    this.version ??= chunks?.version;
    this.feed.describe(description);
    chunks?.link?.observe(this.reporter);
    if (chunks?.bytes) {
      this.feed.write(0, 0, chunks.bytes);
      this.#bytesReceived += chunks.bytes.length;
    } else if (!description.live && (chunks?.link ?? (!chunks && description.size))) {
      const progress = new DownloadProgress(description.size, (bytes) => {
        this.reporter.progress(progress, bytes);
      });
      this.progress = progress;
    }
  }

  async #fetch(supply: Supply, request: FeedRequest): Promise<void> {
    this.#fetching = supply;
    const { stream } = request;
    try {
      if (performance.now() - this.#turnStart > TURN_MILLISECONDS) {
        await nextTurn();
        this.#turnStart = performance.now();
      }
      if (supply !== this.supply) return;
      const { offset, bytes } = await supply.fetch(request, (nanos) => {
        if (supply === this.supply) this.feed.begin(stream, nanos);
      });
      if (supply !== this.supply) return;
      this.#deliver(stream, offset, bytes);
    } catch (error) {
      if (supply !== this.supply) return;
      // What is buffered may outlast the outage, so the core hears only when it has run out.
      if (isTransient(error)) this.#setback = { error, at: performance.now() };
      else this.#fail(error);
    }
    this.#fetching = undefined;
    this.#service();
  }

  #deliver(stream: number, offset: number, bytes: Uint8Array | null): void {
    this.#watchDryness(false);
    if (!bytes) {
      this.feed.finish(stream, offset);
      this.progress?.end(stream === 0 ? offset : undefined);
      return;
    }
    this.feed.write(stream, offset, bytes);
    this.#bytesReceived += bytes.length;
    if (this.supply?.description.seeksByTime) this.progress?.addUnplaced(bytes.length);
    else this.progress?.add(offset, bytes.length);
  }

  #mayTryAgain(setback: { error: unknown; at: number }): boolean {
    this.#setback = undefined;
    if (performance.now() - setback.at < STALE_FAILURE_MILLISECONDS) this.#fail(setback.error);
    return !this.#failed;
  }

  #fail(error: unknown): void {
    // The built-in sources have named themselves already.
    const ours = error instanceof IOException || error instanceof MediaException;
    const named = ours && (this.supply === undefined || this.supply.chunks !== undefined);
    this.failure = error;
    this.#failed = true;
    this.progress?.stop();
    this.feed.fail((named ? error : cannotRead(this.#name, error)).message);
  }

  #watchDryness(waiting: boolean): void {
    if (!waiting) {
      clearTimeout(this.#dryTimer);
      this.#dryTimer = undefined;
      this.#dry = false;
      return;
    }
    const timeout = this.#options.timeout ?? DEFAULT_TIMEOUT_SECONDS;
    const patience = this.supply?.pushes ? PUSH_PATIENCE_SECONDS : timeout;
    const timer = (this.#dryTimer ??= setTimeout(() => {
      // After a blocked event loop, data that has been waiting meanwhile gets its turn first.
      setImmediate(() => {
        this.#dry = timer === this.#dryTimer;
        if (this.#dry) this.reporter.ranDry();
      });
    }, patience * 1000).unref());
  }

  /** A lazy source is let go once it has no readers, and connected afresh for the next. */
  #watchUsers(users: number): void {
    if (users > 0) {
      clearTimeout(this.#lingerTimer);
      this.#lingerTimer = undefined;
    } else if (this.#failed || this.#connecting) {
      this.#reset();
    } else if (this.supply) {
      this.#lingerTimer ??= setTimeout(() => this.#reset(), LINGER_MILLISECONDS).unref();
    }
  }

  #reset(): void {
    this.#lingerTimer = undefined;
    if (!this.feed.reset()) return;
    this.#letGo();
    this.#failed = false;
    this.#setback = undefined;
  }

  #letGo(): void {
    const { supply } = this;
    clearTimeout(this.#lingerTimer);
    this.#watchDryness(false);
    this.#connecting?.abort();
    this.progress?.stop();
    this.#earlierReconnects += supply?.chunks?.link?.reconnects ?? 0;
    this.supply = this.progress = this.#connecting = this.#fetching = undefined;
    this.reporter.titles.clear();
    supply?.close();
  }
}
