import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, extname, join, resolve } from 'node:path';

/** No system has longer paths, and each part of one costs a look-up. */
const MAX_PATH_LENGTH = 4096;

/** What a rip may have been converted to since its cue sheet was written, the likeliest first. */
const RIP_EXTENSIONS = 'flac ape wv tta wav m4a aiff aif opus ogg mp3'.split(' ');
const RIP_ENDING = new RegExp(`\\.(${RIP_EXTENSIONS.join('|')})$`, 'i');

interface Folder {
  readonly names: ReadonlySet<string>;
  /** By folded name. Null where several names fold to the same. */
  readonly folded: ReadonlyMap<string, string | null>;
}

/** As Windows and macOS compare names. */
const fold = (name: string): string => name.normalize('NFC').toLowerCase();

/**
 * Finds the files that a list means, which may have been written on another system. It reads each
 * folder once and opens no file, so a long list is cheap.
 */
export class PathFinder {
  readonly #folders = new Map<string, Promise<Folder | undefined>>();

  /** The absolute path for an entry. If no file fits, it is the likeliest, for the error to name. */
  async find(written: string, base: string, likeliest = written): Promise<string> {
    const found = await this.#locate(written, base, likeliest);
    return found ?? resolve(base, likeliest.replaceAll('\\', '/'));
  }

  /** Whether an entry names a file that is there. */
  async isFile(written: string, base: string): Promise<boolean> {
    const found = written.includes('\0') ? undefined : await this.#locate(written, base);
    if (found === undefined) return false;
    return stat(found).then(
      (status) => status.isFile(),
      () => false,
    );
  }

  /**
   * As `find`, for the file of a cue sheet, which may have been moved beside it or converted.
   *
   * @param sheet The sheet's own name, if the two may have been renamed together.
   */
  async findRip(written: string, base: string, sheet?: string): Promise<string> {
    const name = written.replace(/.*[/\\]/s, '');
    const stemOf = (path: string, last: string): string =>
      path.slice(0, path.length - extname(last).length);
    const stems = [stemOf(written, name), stemOf(name, name)];
    // A sheet is called `a.cue` or `a.flac.cue`.
    if (sheet) stems.push(stemOf(sheet, sheet).replace(RIP_ENDING, ''));
    const converted = stems.flatMap((stem) => RIP_EXTENSIONS.map((ending) => `${stem}.${ending}`));
    for (const candidate of new Set([written, name, ...converted])) {
      const found = await this.#locate(candidate, base);
      if (found !== undefined) return found;
    }
    return this.find(written, base);
  }

  async #locate(written: string, base: string, likeliest = written): Promise<string | undefined> {
    if (written.length > MAX_PATH_LENGTH) return undefined;
    const slashed = likeliest.replaceAll('\\', '/');
    for (const spelling of new Set([likeliest, slashed, written, percentDecoded(slashed)])) {
      for (const candidate of placesFor(spelling, base)) {
        const found = await this.#match(candidate);
        if (found !== undefined) return found;
      }
    }
    return undefined;
  }

  async #match(path: string): Promise<string | undefined> {
    if (dirname(path) === path) return path;
    const parent = await this.#match(dirname(path));
    if (parent === undefined) return undefined;
    const name = basename(path);
    const folder = await this.#read(parent);
    // A folder may be open to pass through and yet not to list.
    if (!folder || folder.names.has(name)) return join(parent, name);
    const alike = folder.folded.get(fold(name));
    return alike ? join(parent, alike) : undefined;
  }

  #read(path: string): Promise<Folder | undefined> {
    const folder = this.#folders.get(path) ?? readdir(path).then(indexNames, () => undefined);
    this.#folders.set(path, folder);
    return folder;
  }
}

function indexNames(names: string[]): Folder {
  const folded = new Map<string, string | null>();
  for (const name of names) folded.set(fold(name), folded.has(fold(name)) ? null : name);
  return { names: new Set(names), folded };
}

/** A path on a Windows drive or share is looked for beside the list, by its longest ending first. */
function placesFor(path: string, base: string): string[] {
  if (!/^(\/?[a-z]:\/|\/\/[^/])/i.test(path)) return [resolve(base, path)];
  const parts = path.split('/').filter((part) => part !== '');
  const endings = parts.slice(1).map((_, index) => resolve(base, ...parts.slice(index + 1)));
  return [resolve(base, path), ...endings];
}

/** VLC writes even relative paths as parts of URLs. */
export function percentDecoded(text: string): string {
  try {
    return /%00/.test(text) ? text : decodeURIComponent(text);
  } catch {
    return text;
  }
}
