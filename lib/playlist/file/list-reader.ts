import { extname } from 'node:path';
import { IncompatibleSourceException } from '../../errors.js';
import { HLS_TYPE, isListType } from '../../protocol/content-type.js';
import { cannotRead, reasonOf } from '../../protocol/failure.js';
import type { DataSource, PullDataSource, URLDataSource } from '../../protocol/index.js';
import { hasMethods, isAddress, nameOf, toLocator } from '../../source/media-input.js';
import type { SourceOptions } from '../../source/options.js';
import { release } from '../../source/release.js';
import type { Opener } from '../opener.js';
import { isListName, isStillName } from '../names.js';
import { MAX_ITEMS } from '../playlist-item.js';
import type { PlaylistItem } from '../playlist-item.js';
import { resolveAddress } from './addresses.js';
import { parsePlaylist } from './parse.js';
import type { ListedEntry } from './parse.js';
import { PathFinder } from './path-finder.js';

/** Room for the most items, each with a long path and a title. */
const MAX_BYTES = 32 * 1024 * 1024;
const MAX_DEPTH = 8;
/** Lists that each name others several times would multiply without end. */
const MAX_LISTS = 1000;
const READ_BYTES = 64 * 1024;

export interface ListOptions extends SourceOptions {
  /** Is asked about every address that a list names, before it is opened. It refuses by throwing. */
  readonly permit?: (address: string | URL) => void | Promise<void>;
  /** The list stands where only one piece of media can. */
  readonly singleItem?: boolean;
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
    const entries = parsePlaylist(await readAll(source, name));
    if (entries.length === 0) throw cannotRead(name, 'the list has no entries');
    this.#limit(name, (this.#items += entries.length), MAX_ITEMS, 'entries');

    const home = originOf(source.getLocator()?.toExternalForm());
    const parts: PlaylistItem[][] = [];
    for (const entry of entries) {
      this.#options.signal?.throwIfAborted();
      let address: string | URL;
      try {
        address = await resolveAddress(entry.address, base, this.#paths);
      } catch (reason) {
        const place = `${name}, line ${String(entry.line)}`;
        parts.push([{ source: base ?? name, error: cannotRead(place, reasonOf(reason)) }]);
        continue;
      }
      await this.#permit(address);
      // A server must not be able to send the caller's credentials on to another.
      const foreign = base?.protocol !== 'file:' && originOf(address.toString()) !== home;
      const reach = foreign && this.#options.headers ? { ...options, headers: {} } : options;
      const item = { ...describe(entry), source: address, ...(reach && { options: reach }) };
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
    this.#limit(locator.toString(), ++this.#lists, MAX_LISTS, 'lists');
    let source: DataSource | undefined;
    try {
      source = await this.#opener.connect(locator, { ...this.#options, ...item.options });
      if (!holdsList(source)) return [item];
      const entries = await this.read(source, item.options, ancestors);
      // What was said of the list holds for each of its entries.
      const { start, end, duration, gain } = item;
      const trimmed = start !== undefined || end !== undefined || duration !== undefined;
      return entries.map((entry) => ({
        ...entry,
        ...(trimmed && { start, end, duration }),
        ...(gain !== undefined && { gain }),
      }));
    } catch (error) {
      this.#options.signal?.throwIfAborted();
      if (this.#refused || !(error instanceof Error)) throw error;
      return [{ ...item, error }];
    } finally {
      if (source) release(source);
    }
  }

  async #permit(address: string | URL): Promise<void> {
    try {
      await this.#options.permit?.(address);
    } catch (error) {
      this.#refused = true;
      throw error;
    }
  }

  #limit(name: string, count: number, most: number, what: string): void {
    if (count <= most) return;
    this.#refused = true;
    throw cannotRead(name, `a playlist can have at most ${String(most)} ${what}`);
  }
}

/** Whether a connected source is an M3U or PLS file. An HLS playlist is media. */
export function holdsList(source: DataSource): boolean {
  const type = source.getContentType();
  return isListType(type) && type !== HLS_TYPE;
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

async function readAll(source: DataSource, name: string): Promise<Uint8Array> {
  const [stream] = hasStreams(source) ? source.getStreams() : [];
  if (!stream || !hasMethods(stream, 'willReadBlock')) {
    throw new IncompatibleSourceException(`Cannot read ${name}: a list must be a PullDataSource`);
  }
  await source.start();
  const chunks: Uint8Array[] = [];
  const buffer = new Uint8Array(READ_BYTES);
  for (let size = 0; Math.max(size, stream.getContentLength()) <= MAX_BYTES;) {
    const count = await stream.read(buffer, 0, buffer.length);
    if (count <= 0) return Buffer.concat(chunks);
    chunks.push(buffer.slice(0, count));
    size += count;
  }
  throw cannotRead(name, `a playlist file can have at most ${String(MAX_BYTES / 2 ** 20)} MiB`);
}
