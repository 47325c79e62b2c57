import { checkString, invalid } from '../arguments.js';
import type { Player } from '../controller/index.js';
import type { MediaPlayer } from '../player/index.js';
import { nextMixOrder } from '../player/mix-order.js';
import { checkPlayerOptions } from '../player/options.js';
import type { PlayerOptions } from '../player/options.js';
import { TimelinePlayer } from '../player/timeline-player.js';
import { createPlaylist } from '../playlist/create-playlist.js';
import type {
  PlaylistInput,
  PlaylistItem,
  PlaylistOptions,
  PlaylistPlayer,
} from '../playlist/index.js';
import type { ConnectOptions, DataSource, MediaLocator } from '../protocol/index.js';
import { isAddress, toDataSource, toLocator } from '../source/media-input.js';
import type { MediaInput } from '../source/media-input.js';
import { checkSourceOptions } from '../source/options.js';
import { release } from '../source/release.js';
import type { TimeBase } from '../time/index.js';
import { systemTimeBase } from '../time/system-time-base.js';
import { wallTimeBase } from '../time/wall-time-base.js';
import { register } from './class-loader.js';
import { handlerNames, sourceNames, UNKNOWN_CONTENT_NAME } from './class-names.js';
import type { MediaHandler } from './media-handler.js';
import { opener, readPlaylist } from './playlists.js';
import { Search } from './search.js';

/** A class that Manager can make: a DataSource, or a handler, which is given the options. */
export type PlugInClass = (new () => DataSource) | (new (options: PlayerOptions) => MediaHandler);

async function findPlayer(source: MediaInput, options: PlayerOptions): Promise<Player> {
  const search = new Search(options);
  if (isAddress(source)) return search.playerForLocator(await toLocator(source));
  const dataSource = toDataSource(source);
  try {
    return await search.playerForSource(dataSource);
  } catch (error) {
    // The caller's own DataSource stays connected, to be tried another way.
    if (dataSource !== source) release(dataSource);
    throw error;
  }
}

async function inCallOrder<P extends Player>(making: Promise<P>): Promise<P> {
  const order = nextMixOrder();
  const player = await making;
  if (player instanceof TimelinePlayer) player.mixOrder = order;
  return player;
}

/** Makes Players and DataSources, from the built-in classes and from plug-ins. */
export class Manager {
  /** The content type under which handlers of any content are found. */
  static readonly UNKNOWN_CONTENT_NAME = UNKNOWN_CONTENT_NAME;

  private constructor() {
    // It has only static members.
  }

  /**
   * Connects to media and finds its Player, which is Unrealized. The format is recognised when it
   * realizes. Closing the Player disconnects the source.
   *
   * @typeParam P The class of the Player, where you know that a plug-in's will take the content.
   * @throws IOException if the media cannot be reached, or is empty.
   * @throws NoPlayerException if no class serves its protocol or takes its content.
   */
  static createPlayer<P extends Player = MediaPlayer>(
    source: MediaInput,
    options?: PlayerOptions,
  ): Promise<P>;
  static async createPlayer(source: MediaInput, options: PlayerOptions = {}): Promise<Player> {
    checkPlayerOptions(options);
    return inCallOrder(findPlayer(source, options));
  }

  /**
   * Makes an Unrealized Player that plays items one after another, with no gap. List files
   * among them are replaced by their entries. Media is opened only as it is needed, so a bad item
   * shows later, as a PlaylistItemFailedEvent.
   */
  static async createPlaylist(
    items: readonly PlaylistInput[],
    options: PlaylistOptions = {},
  ): Promise<PlaylistPlayer> {
    return inCallOrder(createPlaylist(items, options, opener));
  }

  /**
   * Reads a list file, such as M3U, and the lists that it names, into items for a playlist. It opens
   * no media. An entry that is of no use gives an item with an `error`.
   *
   * @throws IOException if the file cannot be read, has no entries or is past a limit.
   */
  static readPlaylist(
    locator: string | URL | MediaLocator,
    options: ConnectOptions = {},
  ): Promise<PlaylistItem[]> {
    return readPlaylist(locator, options);
  }

  /**
   * Finds a DataSource for a path or locator, and connects it.
   *
   * @throws IOException if the media cannot be reached, or is empty.
   * @throws NoDataSourceException if no class serves its protocol.
   */
  static async createDataSource(
    locator: string | URL | MediaLocator,
    options: ConnectOptions = {},
  ): Promise<DataSource> {
    if (!isAddress(locator)) throw invalid('locator', 'a path, a URL or a MediaLocator', locator);
    checkSourceOptions(options);
    return new Search(options).sourceFor(await toLocator(locator));
  }

  /**
   * Gives a class a name that searches find before any package's or built-in class of that name.
   *
   * @param name As in `getDataSourceList` and `getHandlerClassList`.
   * @returns A function that takes the class away again.
   */
  static registerClass(name: string, constructor: PlugInClass): () => void {
    checkString('name', name);
    if (typeof constructor !== 'function') throw invalid('constructor', 'a class', constructor);
    return register(name, constructor);
  }

  /** The names of the DataSource classes to try for a protocol, in order. */
  static getDataSourceList(protocolName: string): string[] {
    return sourceNames(protocolName).map(({ full }) => full);
  }

  /** The names of the handler classes to try for a content type, in order. */
  static getHandlerClassList(contentName: string): string[] {
    return handlerNames(contentName).map(({ full }) => full);
  }

  /** The machine's monotonic clock, which Players without sound follow. */
  static getSystemTimeBase(): TimeBase {
    return systemTimeBase;
  }

  /**
   * Nanoseconds since the Unix epoch, for playing in step with other machines. It never goes back:
   * it slews through corrections of up to 20 ms, jumps with a larger step forwards, and stands
   * still after a larger step back until the system's clock has caught up.
   */
  static getWallTimeBase(): TimeBase {
    return wallTimeBase;
  }
}
