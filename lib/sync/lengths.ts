import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { RealizeCompleteEvent } from '../controller/index.js';
import { Manager } from '../manager/index.js';
import { VirtualOutput } from '../output/virtual-output.js';
import type { PlaylistItem, PlaylistPlayer } from '../playlist/index.js';
import { isListName } from '../playlist/names.js';
import { entriesOf } from './entries.js';
import type { LocalItem } from './entries.js';
import { MIN_LENGTH } from './timeline.js';
import type { SyncItem } from './timeline.js';

/** @internal The longest that a command waits for its files to be measured. */
export const MEASURE_MILLIS = 3000;

/** The path of a source that is a regular file on this machine. */
async function fileOf(source: unknown, folder: string): Promise<string | undefined> {
  if (typeof source !== 'string' && !(source instanceof URL)) return undefined;
  try {
    const isUrl = source instanceof URL || /^file:/i.test(source);
    const path = isUrl ? fileURLToPath(source) : resolve(folder, source);
    return (await stat(path)).isFile() ? path : undefined;
  } catch {
    return undefined;
  }
}

/** A leader reaches no server but its broker. */
function refuseRemoteLists(address: string | URL): void {
  const isRemote = address instanceof URL && address.protocol !== 'file:';
  if (isRemote && isListName(address) && !/\.m3u8$/i.test(address.pathname)) {
    throw new Error('It names a list on a server');
  }
}

/** Opens the files among some items in a playlist that is never heard. */
class Survey {
  readonly #items: readonly SyncItem[];
  /** For each item, the place in `#list` of each of its entries, or -1. */
  readonly #places: number[][] = [];
  #output: VirtualOutput | undefined;
  #list: PlaylistPlayer | undefined;

  constructor(items: readonly SyncItem[]) {
    this.#items = items;
  }

  async run(folder: string, signal: AbortSignal): Promise<void> {
    const files: PlaylistItem[] = [];
    for (const item of this.#items) {
      const isGiven = (item.length ?? item.lengths) !== undefined;
      const path = isGiven ? undefined : await fileOf(item.source, folder);
      const local: LocalItem[] = path === undefined ? [] : [{ ...item, source: path }];
      const options = { signal, permit: refuseRemoteLists };
      const [entries = []] = await entriesOf(local, options).catch(() => []);
      const places: number[] = [];
      for (const entry of entries) {
        const source = entry.error ? undefined : await fileOf(entry.source, folder);
        signal.throwIfAborted();
        // What is still a list here is HLS, whose segments may be anywhere.
        const isFile = source !== undefined && !isListName(source);
        places.push(isFile ? files.push({ ...entry, source }) - 1 : -1);
      }
      signal.throwIfAborted();
      this.#places.push(places);
    }
    if (files.length === 0) return;
    const output = (this.#output = new VirtualOutput());
    // Only a list in which something follows each item finds its exact length.
    const list = (this.#list = await Manager.createPlaylist(files, { output, loop: 2 }));
    signal.throwIfAborted();
    list.realize();
    await list.waitFor(RealizeCompleteEvent);
    await list.measure();
  }

  /** The items, with the lengths that have been found so far. */
  get result(): SyncItem[] {
    return this.#items.map((item, index) => {
      const lengths = this.#places[index]?.map((place) => this.#lengthAt(place)) ?? [];
      const length = lengths.find((each) => each !== null);
      if (length === undefined) return item;
      return isListName(item.source) ? { ...item, lengths } : { ...item, length };
    });
  }

  close(): void {
    this.#list?.close();
    this.#output?.close();
  }

  #lengthAt(place: number): number | null {
    if (place < 0 || this.#list?.isClosed() !== false) return null;
    const { duration, error } = this.#list.getItem(place);
    return !error && duration !== null && duration >= MIN_LENGTH ? duration : null;
  }
}

/**
 * @internal Gives the items that are files on this machine their lengths, as a follower finds them.
 * It never rejects: a file that cannot be measured here may still play on the followers.
 *
 * @param onLate - Called if time runs out. The items then have the lengths that had been found.
 */
export async function withLengths(
  items: readonly SyncItem[],
  folder: string,
  patienceMillis = MEASURE_MILLIS,
  onLate?: () => void,
): Promise<SyncItem[]> {
  const survey = new Survey(items);
  const over = new AbortController();
  const { signal } = over;
  const work = survey.run(folder, signal).catch(() => undefined);
  const patience = sleep(patienceMillis, false, { signal }).catch(() => false);
  const isComplete = await Promise.race([work.then(() => true), patience]);
  const { result } = survey;
  over.abort();
  survey.close();
  // It may have been about to make its playlist.
  void work.then(() => survey.close());
  if (!isComplete) onLate?.();
  return result;
}
