import { dirname, extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { IncompatibleSourceException, IOException } from '../../errors.js';
import { CUE_TYPE, ITEM_LIST_TYPES } from '../../protocol/content-type.js';
import { cannotRead, reasonOf } from '../../protocol/failure.js';
import type { DataSource, PullDataSource, URLDataSource } from '../../protocol/index.js';
import { withCookiesOf } from '../../protocol/list-cookies.js';
import { hasMethods, isAddress, nameOf, toLocator } from '../../source/media-input.js';
import type { SourceOptions } from '../../source/options.js';
import { release } from '../../source/release.js';
import type { Opener } from '../opener.js';
import { isListName, isStillName } from '../names.js';
import { MAX_ITEMS } from '../playlist-item.js';
import type { PlaylistItem } from '../playlist-item.js';
import { resolveEntry } from './addresses.js';
import { TooManyEntries } from './entry.js';
import type { ListedEntry } from './entry.js';
import { parseList } from './parse.js';
import { PathFinder } from './path-finder.js';

/** Room for the most items, each with a long path and a title. */
const MAX_BYTES = 32 * 1024 * 1024;
const MAX_DEPTH = 8;
/** Lists that each name others several times would multiply without end. */
const MAX_LISTS = 1000;
/** Room for most lists whose size is not stated. */
const SMALL_BYTES = 64 * 1024;

export interface ListOptions extends SourceOptions {
  /** Is asked about every address that a list names, before it is opened. It refuses by throwing. */
  readonly permit?: (address: string | URL) => void | Promise<void>;
  /** The list stands where only one piece of media can. */
  readonly singleItem?: boolean;
}

/** What was read as a list is an HLS playlist, whose start did not show that. */
export class HlsFound extends IOException {
  constructor(
    name: string,
    readonly bytes: Buffer,
  ) {
    super(`Cannot read ${name}: it is an HLS stream, and not a list of items`);
  }
}

/** Turns playlist files, and the lists that they name, into one flat list of items. */
export class ListReader {
  readonly #opener: Opener;
  readonly #options: ListOptions;
  readonly #paths = new PathFinder();
  #lists = 0;
  #items = 0;
  /** The error under way is that of the whole, and not just of one nested list. */
  #refused = false;

  constructor(opener: Opener, options: ListOptions) {
    this.#opener = opener;
    this.#options = options;
  }

  /** The items of a connected list. */
  async read(
    source: DataSource,
    options?: SourceOptions,
    ancestors: readonly string[] = [],
  ): Promise<PlaylistItem[]> {
    const name = nameOf(source);
    const base = baseOf(source);
    const identity = base?.href ?? name;
    if (ancestors.includes(identity)) throw cannotRead(name, 'the list includes itself');
    if (ancestors.length >= MAX_DEPTH) {
      throw cannotRead(name, `lists are nested more than ${String(MAX_DEPTH)} deep`);
    }
    const entries = await this.#entriesOf(source, name, base);
    if (entries.length === 0) throw cannotRead(name, 'the list has no entries');
    this.#items += entries.length;

    const home = originOf(source.getLocator()?.toExternalForm());
    const parts: PlaylistItem[][] = [];
    for (const entry of entries) {
      this.#options.signal?.throwIfAborted();
      let address: string | URL;
      try {
        address = await resolveEntry(entry, base, this.#paths);
      } catch (reason) {
        const place = `${name}, line ${String(entry.line)}`;
        parts.push([{ source: base ?? name, error: cannotRead(place, reasonOf(reason)) }]);
        continue;
      }
      await this.#permit(address);
      // A server must not be able to send the caller's credentials on to another.
      const foreign = base?.protocol !== 'file:' && originOf(address.toString()) !== home;
      const reach = foreign && this.#options.headers ? { ...options, headers: {} } : options;
      const own = withCookiesOf(source, entry.pcm ? { ...reach, pcm: entry.pcm } : reach);
      const item = { ...describe(entry), source: address, ...(own && { options: own }) };
      parts.push(
        isBroadcast(entry, address) ? [item] : await this.expand(item, [...ancestors, identity]),
      );
    }
    return parts.flat();
  }

  /** What stands for an item: its entries if it names a list, and else the item itself. */
  async expand(item: PlaylistItem, ancestors: readonly string[] = []): Promise<PlaylistItem[]> {
    const { source: address } = item;
    if (item.error || !isAddress(address) || !isListName(address)) return [item];
    const locator = await toLocator(address);
    if (++this.#lists > MAX_LISTS) throw this.#tooMany(locator.toString(), MAX_LISTS, 'lists');
    let source: DataSource | undefined;
    try {
      source = await this.#opener.connect(locator, { ...this.#options, ...item.options });
      if (!holdsList(source)) return [item];
      const entries = await this.read(source, item.options, ancestors);
      // What was said of the list holds for each of its entries.
      const { start, end, duration, gain } = item;
      const trimmed = start !== undefined || end !== undefined || duration !== undefined;
      const isCue = source.getContentType() === CUE_TYPE;
      return entries.map((entry) => ({
        ...entry,
        ...(trimmed && (isCue ? within(entry, item) : { start, end, duration })),
        ...(gain !== undefined && { gain }),
      }));
    } catch (error) {
      this.#options.signal?.throwIfAborted();
      if (error instanceof HlsFound) return [item];
      if (this.#refused || !(error instanceof Error)) throw error;
      return [{ ...item, error }];
    } finally {
      if (source) release(source);
    }
  }

  async #entriesOf(source: DataSource, name: string, base?: URL): Promise<ListedEntry[]> {
    const bytes = await readAll(source, name);
    const isHls = (tag: string): boolean => bytes.includes(`\n#EXT-X-${tag}:`);
    if (isHls('STREAM-INF') || isHls('TARGETDURATION')) throw new HlsFound(name, bytes);
    const folder = base?.protocol === 'file:' ? dirname(fileURLToPath(base)) : undefined;
    const exists = async (line: string): Promise<boolean> =>
      folder !== undefined && this.#paths.isFile(line, folder);
    const options = { room: MAX_ITEMS - this.#items, contentType: source.getContentType() };
    return parseList(bytes, options, exists).catch((error: unknown) => {
      if (error instanceof TooManyEntries) throw this.#tooMany(name, MAX_ITEMS, 'entries');
      throw cannotRead(name, reasonOf(error));
    });
  }

  async #permit(address: string | URL): Promise<void> {
    try {
      await this.#options.permit?.(address);
    } catch (error) {
      this.#refused = true;
      throw error;
    }
  }

  #tooMany(name: string, most: number, what: string): Error {
    this.#refused = true;
    return cannotRead(name, `a playlist can have at most ${String(most)} ${what}`);
  }
}

/** Whether a connected source is a list of items. An HLS playlist is media. */
export function holdsList(source: DataSource): boolean {
  return ITEM_LIST_TYPES.includes(source.getContentType());
}

/** The part of a cue sheet's track that `trim` asks for, whose times count from the track's start. */
function within(track: PlaylistItem, trim: PlaylistItem): Partial<PlaylistItem> {
  const { start: from = 0, end: to = Infinity } = track;
  const start = from + (trim.start ?? 0);
  const end = Math.min(to, from + (trim.end ?? Infinity), start + (trim.duration ?? Infinity));
  if (start < end) return { start, end: end < Infinity ? end : undefined };
  return { error: new IOException(`The track ${track.title ?? ''} ends before its in point`) };
}

function describe({ address, title, length, start, end }: ListedEntry): Partial<PlaylistItem> {
  const item: { title?: string; start?: number; end?: number; duration?: number } = {};
  if (title !== undefined) item.title = title;
  if (start !== undefined && start > 0) item.start = start;
  if (end !== undefined && end > (item.start ?? 0)) item.end = end;
  // For anything but a still, the stated length is rounded, and the file knows better.
  else if (length !== undefined && length > 0 && isStillName(address)) item.duration = length;
  return item;
}

/** Lists of stations and channels have thousands of these, which are looked at only when due. */
function isBroadcast({ length = 0 }: ListedEntry, address: string | URL): boolean {
  if (typeof address === 'string') return false;
  return length < 0 || extname(address.pathname).toLowerCase() === '.m3u8';
}

// By shape, since a plug-in may have been built on another copy of this package.
const knowsUrl = (source: DataSource): source is URLDataSource => hasMethods(source, 'getURL');
const hasStreams = (source: DataSource): source is PullDataSource =>
  hasMethods(source, 'getStreams');

function baseOf(source: DataSource): URL | undefined {
  if (knowsUrl(source)) return source.getURL();
  const address = source.getLocator()?.toExternalForm() ?? '';
  return URL.canParse(address) ? new URL(address) : undefined;
}

function originOf(address = ''): string | undefined {
  if (!URL.canParse(address)) return undefined;
  const { protocol, host } = new URL(address);
  return `${protocol}//${host}`;
}

async function readAll(source: DataSource, name: string): Promise<Buffer> {
  const [stream] = hasStreams(source) ? source.getStreams() : [];
  if (!stream || !hasMethods(stream, 'willReadBlock')) {
    throw new IncompatibleSourceException(`Cannot read ${name}: a list must be a PullDataSource`);
  }
  await source.start();
  const stated = stream.getContentLength();
  let buffer = Buffer.alloc(stated > MAX_BYTES ? 0 : Math.max(stated + 1, SMALL_BYTES));
  for (let size = 0; Math.max(size, stated) <= MAX_BYTES;) {
    if (size === buffer.length) {
      // It grows once, and pages that are never written cost nothing.
      const larger = Buffer.alloc(MAX_BYTES + 1);
      buffer.copy(larger);
      buffer = larger;
    }
    const count = await stream.read(buffer, size, buffer.length - size);
    if (count <= 0) return buffer.subarray(0, size);
    size += count;
  }
  throw cannotRead(name, `a playlist file can have at most ${String(MAX_BYTES / 2 ** 20)} MiB`);
}
