import { ControllerClosedEvent } from '../controller/index.js';
import type { Player } from '../controller/index.js';
import { IOException, NoDataSourceException, NoPlayerException } from '../errors.js';
import { cannotRead, reasonOf } from '../protocol/failure.js';
import { URLDataSource } from '../protocol/index.js';
import type { DataSource, MediaLocator, Seekable } from '../protocol/index.js';
import { URL_PROTOCOLS } from '../protocol/url-data-source.js';
import { hasMethods, isDataSource, nameOf, streamsOf } from '../source/media-input.js';
import type { SourceOptions } from '../source/options.js';
import { forgetOriginal, keepFor, release, releaseOriginals } from '../source/release.js';
import { loadClass } from './class-loader.js';
import type { AnyClass, ClassName } from './class-loader.js';
import { handlerNames, sourceNames, UNKNOWN_CONTENT_NAME } from './class-names.js';
import type { MediaHandler, MediaProxy } from './media-handler.js';

/** Far more than any real chain: a station's list that names an HLS stream takes two. */
const MAX_PROXIES = 8;

interface Connected {
  readonly source: DataSource;
  readonly kind: AnyClass;
}

const isPlayer = (handler: unknown): handler is Player => hasMethods(handler, 'realize', 'start');
const isProxy = (handler: unknown): handler is MediaProxy =>
  !isPlayer(handler) && hasMethods(handler, 'getDataSource');

/** One call's way through the source and handler classes, and what went wrong along it. */
export class Search {
  readonly #options: SourceOptions;
  readonly #failures: unknown[] = [];
  /** The sources that some handler has been given, and may have read from. */
  readonly #offered = new WeakSet<DataSource>();

  constructor(options: SourceOptions) {
    this.#options = options;
  }

  /** The first source that connects. */
  async sourceFor(locator: MediaLocator): Promise<DataSource> {
    for await (const { source } of this.#connectEach(locator)) return source;
    throw this.#noSource(locator);
  }

  /** A source of media bytes: the first that connects, after any proxies for its content. */
  async mediaSourceFor(locator: MediaLocator): Promise<DataSource> {
    let source = await this.sourceFor(locator);
    try {
      for (let depth = 0; ; depth++) {
        const next = await this.#throughProxy(source, depth);
        if (!next) return source;
        source = next;
      }
    } catch (error) {
      release(source);
      throw error;
    }
  }

  async playerForLocator(locator: MediaLocator): Promise<Player> {
    const tried: Connected[] = [];
    const open = new Set<DataSource>();
    try {
      for await (const connected of this.#connectEach(locator)) {
        const { source } = connected;
        tried.push(connected);
        open.add(source);
        const player = await this.#playerOfType(source, source.getContentType(), 0);
        if (player && open.delete(source)) return player;
        // One that no handler has touched is as good as new, and spares the server a second request.
        if (this.#offered.has(source) && open.delete(source)) release(source);
      }
      for (const { source: first, kind } of tried) {
        const source = open.has(first) ? first : await this.#connect(kind, locator);
        if (!source) continue;
        open.add(source);
        const player = await this.#playerOfType(source, UNKNOWN_CONTENT_NAME, 0);
        open.delete(source);
        if (player) return player;
        release(source);
      }
    } finally {
      for (const source of open) release(source);
    }
    if (tried.length > 0) throw this.#noPlayer(locator.toString());
    const cause = this.#noSource(locator);
    throw cause instanceof IOException ? cause : new NoPlayerException(cause.message, { cause });
  }

  async playerForSource(source: DataSource): Promise<Player> {
    const player = await this.#playerOfAnyType(source, 0);
    if (!player) throw this.#noPlayer(nameOf(source));
    return player;
  }

  async *#connectEach(locator: MediaLocator): AsyncGenerator<Connected> {
    const protocol = locator.getProtocol().toLowerCase();
    let fallBack = URL_PROTOCOLS.includes(protocol);
    for (const name of protocol === '' ? [] : sourceNames(protocol)) {
      const kind = await this.#load(name);
      const source = kind && (await this.#connect(kind, locator));
      if (source || kind === URLDataSource) fallBack = false;
      if (kind && source) yield { source, kind };
    }
    const kind = URLDataSource as AnyClass;
    const source = fallBack && (await this.#connect(kind, locator));
    if (source) yield { source, kind };
  }

  async #connect(Kind: AnyClass, locator: MediaLocator): Promise<DataSource | undefined> {
    let source: unknown;
    try {
      source = new Kind();
      if (!isDataSource(source)) throw new Error(`${Kind.name} is not a DataSource`);
      source.setLocator(locator);
      await source.connect(this.#options);
      this.#options.signal?.throwIfAborted();
      return source;
    } catch (error) {
      if (isDataSource(source)) release(source);
      this.#note(error instanceof IOException ? error : cannotRead(locator.toString(), error));
      return undefined;
    }
  }

  async #playerOfAnyType(source: DataSource, depth: number): Promise<Player | undefined> {
    const type = source.getContentType();
    const player = await this.#playerOfType(source, type, depth);
    if (player || type === UNKNOWN_CONTENT_NAME) return player;
    return this.#playerOfType(source, UNKNOWN_CONTENT_NAME, depth);
  }

  async #playerOfType(
    source: DataSource,
    type: string,
    depth: number,
  ): Promise<Player | undefined> {
    for (const name of type ? handlerNames(type) : []) {
      const kind = await this.#load(name);
      const handler = kind && (await this.#offer(kind, source));
      if (isPlayer(handler)) return handler;
      const next = handler && (await this.#follow(handler, source, depth));
      if (!next) continue;
      let player: Player | undefined;
      try {
        player = await this.#playerOfAnyType(next, depth + 1);
      } finally {
        if (!player && next !== source) {
          forgetOriginal(next);
          release(next);
        }
      }
      if (!player) continue;
      const found = player;
      found.addControllerListener((event) => {
        // A Player that leads a group reposts its members' errors, and lives on.
        const closed = !hasMethods(found, 'isClosed') || found.isClosed();
        if (event instanceof ControllerClosedEvent && closed) releaseOriginals(next);
      });
      return player;
    }
    return undefined;
  }

  async #throughProxy(source: DataSource, depth: number): Promise<DataSource | undefined> {
    const type = source.getContentType();
    let failed = false;
    for (const name of type ? handlerNames(type) : []) {
      const kind = await this.#load(name);
      if (!kind || !isProxy(kind.prototype)) continue;
      const handler = await this.#offer(kind, source);
      const next = handler && (await this.#follow(handler, source, depth));
      if (next) return next;
      failed = true;
    }
    const failure = this.#failures.at(-1);
    if (failed && failure instanceof IOException) throw failure;
    return undefined;
  }

  /** A new handler that has taken the source. */
  async #offer(Kind: AnyClass, source: DataSource): Promise<MediaHandler | undefined> {
    try {
      const handler = new Kind(this.#options);
      if (!isPlayer(handler) && !isProxy(handler)) {
        throw new Error(`${Kind.name} is neither a Player nor a MediaProxy`);
      }
      if (this.#offered.has(source)) await rewind(source);
      this.#offered.add(source);
      await handler.setSource(source);
      return handler;
    } catch (error) {
      this.#note(error);
      return undefined;
    }
  }

  async #follow(proxy: object, source: DataSource, depth: number): Promise<DataSource | undefined> {
    if (depth >= MAX_PROXIES) {
      const reason = `it leads through more than ${String(MAX_PROXIES)} proxies, and may be a loop`;
      throw new NoPlayerException(`Cannot play ${nameOf(source)}: ${reason}`);
    }
    try {
      const next = await (proxy as MediaProxy).getDataSource();
      if (!isDataSource(next)) throw new Error(`${proxy.constructor.name} gave no DataSource`);
      keepFor(next, source);
      return next;
    } catch (error) {
      this.#note(error);
      return undefined;
    }
  }

  async #load(name: ClassName): Promise<AnyClass | undefined> {
    this.#options.signal?.throwIfAborted();
    return loadClass(name).catch((error: unknown) => {
      this.#note(error);
      return undefined;
    });
  }

  /** Records why a class would not do. An abort or a bad option ends the search. */
  #note(error: unknown): void {
    this.#options.signal?.throwIfAborted();
    const { code } = (error ?? {}) as { code?: unknown };
    if (code === 'ERR_INVALID_ARG_TYPE' || code === 'ERR_OUT_OF_RANGE') throw error;
    this.#failures.push(error);
  }

  #firstIoFailure(): IOException | undefined {
    return this.#failures.find((failure) => failure instanceof IOException);
  }

  #noSource(locator: MediaLocator): Error {
    const [cause] = this.#failures;
    const protocol = locator.getProtocol();
    let reason = protocol
      ? `no DataSource serves the protocol "${protocol}"`
      : 'it has no protocol';
    if (protocol && !locator.getRemainder().startsWith('//'))
      reason += ', and no file has that name';
    if (cause !== undefined) reason = reasonOf(cause);
    const message = `Cannot open ${locator.toString()}: ${reason}`;
    return this.#firstIoFailure() ?? new NoDataSourceException(message, { cause });
  }

  #noPlayer(name: string): Error {
    const [cause] = this.#failures;
    const reason = cause === undefined ? 'no handler takes its content' : reasonOf(cause);
    const message = /^Cannot /.test(reason) ? reason : `Cannot play ${name}: ${reason}`;
    return this.#firstIoFailure() ?? new NoPlayerException(message, { cause });
  }
}

/** Gives the next handler the bytes that an earlier one read before it refused them. */
async function rewind(source: DataSource): Promise<void> {
  for (const stream of streamsOf(source)) {
    if (!hasMethods(stream, 'seek', 'tell')) continue;
    const seekable = stream as unknown as Seekable;
    if (seekable.tell() > 0) await seekable.seek(0);
  }
}
