import { invalid } from '../arguments.js';
import { forgetModules } from './class-loader.js';
import { isPrefix, readLists, writeList } from './prefix-store.js';
import type { ListName, PrefixLists } from './prefix-store.js';

let loaded: PrefixLists | undefined;

function lists(): PrefixLists {
  try {
    return (loaded ??= readLists());
  } catch (error) {
    // Plug-ins are optional, so a damaged file must not silence a kiosk.
    process.emitWarning((error as Error).message, { code: 'PLAYCLOCK_PREFIX_FILE' });
    return (loaded = { protocolPrefixes: [], contentPrefixes: [] });
  }
}

function checked(list: unknown): string[] {
  if (!Array.isArray(list)) throw invalid('list', 'an array of package names', list);
  return Array.from(list, (prefix: unknown) => {
    if (!isPrefix(prefix)) throw invalid('a prefix', 'the name of an npm package', prefix);
    return prefix;
  });
}

function set(name: ListName, list: readonly string[]): void {
  lists()[name] = checked(list);
  forgetModules();
}

/**
 * Keeps the two lists of npm packages in which Manager looks for plug-ins. A change lasts as long
 * as the process, unless it is committed to `playclock/packages.json` in the user's config folder.
 * Both lists begin empty: the built-in classes need no prefix.
 */
export class PackageManager {
  /** The packages to search for DataSources, in order. It is the list in use, not a copy. */
  static getProtocolPrefixList(): string[] {
    return lists().protocolPrefixes;
  }

  /** Replaces the packages to search for DataSources. */
  static setProtocolPrefixList(list: readonly string[]): void {
    set('protocolPrefixes', list);
  }

  /**
   * Saves the protocol list for later processes.
   *
   * @throws IOException if the file cannot be written, or is damaged. It is then left as it was.
   */
  static commitProtocolPrefixList(): void {
    writeList('protocolPrefixes', checked(lists().protocolPrefixes));
  }

  /** The packages to search for handlers, in order. It is the list in use, not a copy. */
  static getContentPrefixList(): string[] {
    return lists().contentPrefixes;
  }

  /** Replaces the packages to search for handlers. */
  static setContentPrefixList(list: readonly string[]): void {
    set('contentPrefixes', list);
  }

  /**
   * Saves the content list for later processes.
   *
   * @throws IOException if the file cannot be written, or is damaged. It is then left as it was.
   */
  static commitContentPrefixList(): void {
    writeList('contentPrefixes', checked(lists().contentPrefixes));
  }
}
