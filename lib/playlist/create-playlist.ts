import { invalid } from '../arguments.js';
import { sharingWaits } from '../protocol/server-waits.js';
import { holdIfStream, isAddress } from '../source/media-input.js';
import { isListName } from './names.js';
import type { Opener } from './opener.js';
import { checkPlaylistOptions } from './options.js';
import type { PlaylistOptions } from './options.js';
import { toItems } from './playlist-item.js';
import type { PlaylistInput, PlaylistItem } from './playlist-item.js';
import { PlaylistPlayer } from './playlist-player.js';

/** Checks the arguments, and expands the playlist files among the items. It opens no media. */
export async function createPlaylist(
  inputs: readonly PlaylistInput[],
  options: PlaylistOptions,
  opener: Opener,
): Promise<PlaylistPlayer> {
  let items = toItems(inputs);
  if (items.length === 0) throw invalid('items', 'a list of at least one', inputs, RangeError);
  checkPlaylistOptions(options);
  options = sharingWaits(options);
  options.signal?.throwIfAborted();
  if (items.some(({ source }) => isAddress(source) && isListName(source))) {
    for (const { source } of items) holdIfStream(source);
    const { ListReader } = await import('./file/list-reader.js');
    const reader = new ListReader(opener, options);
    const parts: PlaylistItem[][] = [];
    for (const item of items) {
      const part = await reader.expand(item);
      const [only] = part;
      const isUnread = only?.error && only.source === item.source && !item.error;
      const reread = (): Promise<PlaylistItem[]> =>
        new ListReader(opener, { ...options, signal: undefined }).expand(item);
      parts.push(isUnread ? [{ ...only, reread }] : part);
    }
    items = parts.flat();
  }
  return new PlaylistPlayer(options, opener, items);
}
