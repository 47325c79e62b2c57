import { IOException } from '../errors.js';
import type { ConnectOptions } from './connect-options.js';
import { asTransient, cannotRead, isTransient, retryAfterOf } from './failure.js';
import { HttpState, INHERITED } from './http-state.js';
import { redact } from './redact.js';

export const DEFAULT_TIMEOUT_SECONDS = 10;
// Together these keep trying for about 45 s: long enough for a router or a server to restart.
const DEFAULT_RETRY = { attempts: 10, delay: 0.25, maxDelay: 10 };

/** Errors that have been through the policy, and must not again in a `persist` further out. */
const spent = new WeakSet<Error>();

/** As `MediaWarningKind`, which is in a layer above this one. */
export type WarningKind = 'damaged' | 'truncated' | 'lost' | 'unsupported';

/** Titles and warnings kept for a Player that is still to come. The earliest go first. */
const MAX_EARLY_NEWS = 64;

/** Hears what happens on a link. */
export interface LinkObserver {
  /** `title` applies from `delayNanos` after the sound at byte `offset` of the stream. */
  title(title: string, offset: number, delayNanos: bigint): void;
  /** `title` applies from a time in the media. */
  titleAt(title: string, mediaNanos: bigint): void;
  retrying(attempt: number, cause: Error): void;
  /** Something was wrong, and playback goes on. The message names the source, redacted. */
  warn(kind: WarningKind, message: string): void;
}

/**
 * What all the connections of one network source share: its options, its time-outs and retries,
 * and its end. Sockets are never referenced; a wait here is what keeps the process alive.
 */
export class Link {
  live: boolean;
  reconnects = 0;
  readonly http: HttpState;

  readonly #closer = new AbortController();
  readonly #waits = new Map<NodeJS.Timeout, () => void>();
  readonly #earlyNews: ((observer: LinkObserver) => void)[] = [];
  #observer: LinkObserver | undefined;

  /**
   * @param url The locator as the user gave it. Only its origin is sent credentials.
   * @param parent The link of the list that led here, whose cookies and logins this one shares.
   */
  constructor(
    readonly url: URL,
    readonly options: ConnectOptions,
    parent?: Link,
  ) {
    const inherited = (options as { [INHERITED]?: HttpState })[INHERITED];
    this.http = parent?.http ?? inherited ?? new HttpState();
    this.live = options.live ?? false;
  }

  get signal(): AbortSignal {
    return this.#closer.signal;
  }

  get timeoutSeconds(): number {
    return this.options.timeout ?? DEFAULT_TIMEOUT_SECONDS;
  }

  /** Hands the link to a Player, which from now on decides whether the process stays alive. */
  observe(observer: LinkObserver): void {
    this.#observer = observer;
    for (const timer of this.#waits.keys()) timer.unref();
    for (const tell of this.#earlyNews.splice(0)) tell(observer);
  }

  /** Has a ReconnectingEvent posted. `persist` does so by itself. */
  retrying(attempt: number, cause: Error): void {
    this.#observer?.retrying(attempt, cause);
  }

  /** Has a MediaWarningEvent posted, now or once there is a Player. */
  warn(kind: WarningKind, message: string): void {
    this.#tell((observer) => observer.warn(kind, message));
  }

  /** Has a title posted `delayNanos` after the sound at `offset`. Call it before giving that byte. */
  announce(title: string, offset: number, delayNanos = 0n): void {
    this.#tell((observer) => observer.title(title, offset, delayNanos));
  }

  /** Has a title posted whenever a time in the media is heard. */
  announceAt(title: string, mediaNanos: bigint): void {
    this.#tell((observer) => observer.titleAt(title, mediaNanos));
  }

  /** Runs `connect`. If that fails or the user's signal aborts it, the link is closed. */
  async establish<T>(connect: () => Promise<T>): Promise<T> {
    const { signal } = this.options;
    const abort = (): void => this.close();
    signal?.throwIfAborted();
    signal?.addEventListener('abort', abort);
    try {
      return await connect();
    } catch (error) {
      this.close();
      signal?.throwIfAborted();
      throw error;
    } finally {
      signal?.removeEventListener('abort', abort);
    }
  }

  /** Settles as `work` does, unless the time-out passes or the link closes first. */
  inTime<T>(work: Promise<T>, url: URL): Promise<T> {
    return this.#race(work, this.timeoutSeconds, () => {
      const reason = `timed out: the server sent nothing for ${String(this.timeoutSeconds)} s`;
      throw asTransient(cannotRead(redact(url), reason));
    });
  }

  /** Rejects if the link closes first. */
  sleep(seconds: number): Promise<void> {
    return this.#race(new Promise<void>(() => undefined), seconds, () => undefined);
  }

  /**
   * Runs `attempt` until it succeeds, fails for good, or has spent the retry policy. A download is
   * tried again at once; a broadcast waits first, so that a server that keeps hanging up is spared.
   * No try comes sooner than the server's Retry-After asks.
   */
  async persist<T>(attempt: () => Promise<T>): Promise<T> {
    const policy = this.options.retry;
    const attempts = policy?.attempts ?? DEFAULT_RETRY.attempts;
    const maxDelay = policy?.maxDelay ?? DEFAULT_RETRY.maxDelay;
    let delay = policy?.delay ?? DEFAULT_RETRY.delay;
    for (let failures = 0; ; failures++) {
      let asked: number;
      try {
        const result = await attempt();
        if (failures > 0) this.reconnects++;
        return result;
      } catch (error) {
        if (this.signal.aborted || !isTransient(error) || spent.has(error)) throw error;
        if (failures >= attempts) throw failures > 0 ? gaveUp(error, failures) : error;
        this.retrying(failures + 1, error);
        asked = retryAfterOf(error) ?? 0;
      }
      if (failures === 0 && !this.live && asked === 0) continue;
      await this.sleep(Math.max(asked, Math.min(delay, maxDelay)));
      delay *= 2;
    }
  }

  close(): void {
    this.#closer.abort(new IOException(`${redact(this.url)} is disconnected`));
    for (const abandon of this.#waits.values()) abandon();
  }

  #tell(news: (observer: LinkObserver) => void): void {
    if (this.#observer) news(this.#observer);
    else if (this.#earlyNews.push(news) > MAX_EARLY_NEWS) this.#earlyNews.shift();
  }

  // Not Promise.race with a promise of the link's end, which would grow by a reaction for each
  // read of a stream that runs for months.
  async #race<T>(work: Promise<T>, seconds: number, late: () => T): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const expiry = new Promise<void>((resolve) => {
      timer = setTimeout(resolve, this.signal.aborted ? 0 : seconds * 1000);
      if (this.#observer) timer.unref();
      this.#waits.set(timer, resolve);
    }).then(() => {
      this.signal.throwIfAborted();
      return late();
    });
    try {
      return await Promise.race([work, expiry]);
    } finally {
      clearTimeout(timer);
      if (timer) this.#waits.delete(timer);
    }
  }
}

function gaveUp(error: Error, tries: number): Error {
  const count = tries === 1 ? '1 more try' : `${String(tries)} more tries`;
  const message = `${error.message} (gave up after ${count})`;
  const final = new IOException(message, { cause: error.cause ?? error });
  spent.add(final);
  return asTransient(final);
}
