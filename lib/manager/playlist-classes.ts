import type { ListOptions } from '../playlist/file/list-reader.js';
import { LIST_TYPE } from '../playlist/file/list-source.js';
import type { PlaylistOptions } from '../playlist/index.js';
import { ITEM_LIST_TYPES } from '../protocol/content-type.js';

// These load on demand, which also lets them use the search that finds them.

async function loadProxy(): Promise<unknown> {
  const { opener } = await import('./playlists.js');
  const { ListProxy } = await import('../playlist/file/list-proxy.js');
  return class extends ListProxy {
    constructor(options: ListOptions) {
      super(opener, options);
    }
  };
}

async function loadPlayer(): Promise<unknown> {
  const { opener } = await import('./playlists.js');
  const { PlaylistPlayer } = await import('../playlist/playlist-player.js');
  return class extends PlaylistPlayer {
    constructor(options: PlaylistOptions) {
      super(options, opener);
    }
  };
}

/** The built-in handlers of playlist files: a proxy that reads one, and a Player of its items. */
export const PLAYLIST_CLASSES: readonly (readonly [string, () => unknown])[] = [
  ...ITEM_LIST_TYPES.map((type) => [`media.content.${type}.Handler`, loadProxy] as const),
  [`media.content.${LIST_TYPE}.Handler`, loadPlayer],
];
