import { opener } from '../manager/playlists.js';
import type { ListOptions } from '../playlist/file/list-reader.js';
import type { PlaylistItem } from '../playlist/index.js';
import { isListName } from '../playlist/names.js';

/** An item whose source is an address on this machine. */
export type LocalItem = PlaylistItem & { readonly source: string | URL };

/** What each item stands for: the entries of a list file, and else the item itself. */
export async function entriesOf(
  items: readonly LocalItem[],
  options: ListOptions,
): Promise<PlaylistItem[][]> {
  if (!items.some(({ source }) => isListName(source))) return items.map((item) => [item]);
  const { ListReader } = await import('../playlist/file/list-reader.js');
  const reader = new ListReader(opener, options);
  const parts: PlaylistItem[][] = [];
  for (const item of items) parts.push(await reader.expand(item));
  return parts;
}

/** Whether `entries` say only that `item` is a list file which could not be read. */
export function isUnread(item: LocalItem, entries: readonly PlaylistItem[] = []): boolean {
  return entries[0]?.error !== undefined && entries[0].source === item.source;
}
