import { invalid } from '../arguments.js';
import type { Opener } from '../playlist/opener.js';
import type { ListOptions } from '../playlist/file/list-reader.js';
import type { PlaylistItem } from '../playlist/playlist-item.js';
import { cannotRead } from '../protocol/failure.js';
import type { MediaLocator } from '../protocol/index.js';
import { isAddress, toLocator } from '../source/media-input.js';
import { checkSourceOptions } from '../source/options.js';
import { release } from '../source/release.js';
import { attachInput } from './attach-input.js';
import { Search } from './search.js';

/** Items are reached through the same source classes and proxies as a Player's own source. */
export const opener: Opener = {
  attach: attachInput,
  connect: (locator, options) => new Search(options).sourceFor(locator),
};

export async function readPlaylist(
  address: string | URL | MediaLocator,
  options: ListOptions,
): Promise<PlaylistItem[]> {
  if (!isAddress(address)) throw invalid('locator', 'a path, a URL or a MediaLocator', address);
  checkSourceOptions(options);
  const { holdsList, ListReader } = await import('../playlist/file/list-reader.js');
  const locator = await toLocator(address);
  const source = await opener.connect(locator, options);
  try {
    if (!holdsList(source))
      throw cannotRead(locator.toString(), 'it is not an M3U, PLS, cue, XSPF or ASX list');
    return await new ListReader(opener, options).read(source);
  } finally {
    release(source);
  }
}
