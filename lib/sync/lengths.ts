import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { RealizeCompleteEvent } from '../controller/index.js';
import { Manager } from '../manager/index.js';
import { VirtualOutput } from '../output/virtual-output.js';
import type { PlaylistItem, PlaylistPlayer } from '../playlist/index.js';
import { isListName } from '../playlist/names.js';
import { MIN_LENGTH } from './timeline.js';
import type { SyncItem } from './timeline.js';

/** A command is not held up for longer than this. What has been measured by then is sent. */
const PATIENCE_MILLIS = 3000;

async function fileOf({ source, length }: SyncItem, folder: string): Promise<string | undefined> {
  if (length !== undefined || isListName(source)) return undefined;
  try {
    const path = source.startsWith('file:') ? fileURLToPath(source) : resolve(folder, source);
    return (await stat(path)).isFile() ? path : undefined;
  } catch {
    return undefined;
  }
}

/** @internal Gives the items that are files on this machine their lengths, as a follower finds them. */
export async function withLengths(items: readonly SyncItem[], folder: string): Promise<SyncItem[]> {
  const places: number[] = [];
  const timeUp = new AbortController();
  let output: VirtualOutput | undefined;
  let list: PlaylistPlayer | undefined;
  const measure = async (): Promise<void> => {
    const files: PlaylistItem[] = [];
    for (const [index, item] of items.entries()) {
      const source = await fileOf(item, folder);
      timeUp.signal.throwIfAborted();
      if (source === undefined) continue;
      files.push({ ...item, source });
      places.push(index);
    }
    if (files.length === 0) return;
    list = await Manager.createPlaylist(files, { output: (output = new VirtualOutput()) });
    list.realize();
    await list.waitFor(RealizeCompleteEvent);
    await list.measure();
  };
  const patience = sleep(PATIENCE_MILLIS, undefined, { signal: timeUp.signal });
  // A file that cannot be measured here may still play on the followers.
  await Promise.race([measure(), patience]).catch(() => undefined);
  timeUp.abort();

  const measured = [...items];
  list?.getItems().forEach(({ duration, error }, at) => {
    const index = places[at] ?? -1;
    const item = items[index];
    if (item && !error && duration !== null && duration >= MIN_LENGTH) {
      measured[index] = { ...item, length: duration };
    }
  });
  list?.close();
  output?.close();
  return measured;
}
