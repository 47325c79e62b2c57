import { CUE_TYPE, listTypeOf } from '../../protocol/content-type.js';
import { parseCue } from './cue.js';
import { TooManyEntries } from './entry.js';
import type { Count, ListedEntry } from './entry.js';
import { decodeLines } from './lines.js';
import { parseM3u } from './m3u.js';
import { parsePls, parseReference } from './pls.js';

/** Enough of a file to find its first line that is not a comment. */
const HEAD_BYTES = 64 * 1024;

export interface ParseOptions {
  /** How many entries there may be. One more throws TooManyEntries. */
  readonly room?: number;
  /** What its name or its server says that it is. */
  readonly contentType?: string;
  /** Says whether a line of an M3U that looks like a comment is a file. */
  readonly isFile?: (line: string) => boolean;
}

function counter(room: number): Count {
  let count = 0;
  return () => {
    if (++count > room) throw new TooManyEntries();
  };
}

function firstLineOf(bytes: Uint8Array): string {
  for (const [text] of decodeLines(bytes.subarray(0, HEAD_BYTES))) {
    if (!/^[#;]/.test(text)) return text;
  }
  return '';
}

/** The entries of an M3U file, a PLS file or a cue sheet, which it tells apart by content. */
export function parsePlaylist(bytes: Uint8Array, options: ParseOptions = {}): ListedEntry[] {
  const { room = Infinity, contentType, isFile = () => false } = options;
  const [lines, count, first] = [decodeLines(bytes), counter(room), firstLineOf(bytes)];
  if (/^(\[playlist\]|(file\d+|numberofentries)\s*=)/i.test(first)) return parsePls(lines, count);
  if (/^\[reference\]/i.test(first)) return parseReference(lines, count);
  if ((listTypeOf(bytes) ?? contentType) === CUE_TYPE) return parseCue(lines, count);
  return parseM3u(lines, count, isFile);
}

/**
 * The entries of a list in any format.
 *
 * @param exists Says whether a line names a file. Only a local list has it.
 * @throws TooManyEntries, or an Error whose message can follow a colon.
 */
export async function parseList(
  bytes: Uint8Array,
  { room = Infinity, contentType }: ParseOptions,
  exists?: (line: string) => Promise<boolean>,
): Promise<ListedEntry[]> {
  if (/^<([?!]|([\w-]+:)?(asx|playlist|html)(\s|>|$))/i.test(firstLineOf(bytes))) {
    return (await import('./xml-lists.js')).parseXmlList(bytes, counter(room));
  }
  const doubtful = new Set<string>();
  const note = (line: string): boolean => {
    if (doubtful.size <= 2 * room) doubtful.add(line);
    return false;
  };
  const entries = parsePlaylist(bytes, { room, contentType, isFile: note });
  for (const line of doubtful) if (!(await exists?.(line))) doubtful.delete(line);
  if (doubtful.size === 0) return entries;
  return parsePlaylist(bytes, { room, contentType, isFile: (line) => doubtful.has(line) });
}
