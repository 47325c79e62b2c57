import { MAX_SECONDS } from '../playlist-item.js';
import { decodeLines } from './lines.js';

/** One entry of a playlist file, as it is written there. Times are in seconds. */
export interface ListedEntry {
  readonly address: string;
  /** Where it stands in the file, from 1. */
  readonly line: number;
  readonly title?: string | undefined;
  /** The stated length, which is only a hint. It is negative for a broadcast. */
  readonly length?: number | undefined;
  readonly start?: number | undefined;
  readonly end?: number | undefined;
}

type Details = { -readonly [Key in keyof ListedEntry]?: ListedEntry[Key] };

const VLC_OPTIONS = new Map<string, 'start' | 'end' | 'length'>([
  ['start-time', 'start'],
  ['stop-time', 'end'],
  ['image-duration', 'length'],
]);

/** The entries of an M3U or PLS file, which it tells apart by content. It never throws. */
export function parsePlaylist(bytes: Uint8Array): ListedEntry[] {
  const lines = decodeLines(bytes);
  const first = lines.find((line) => line !== '' && !/^[#;]/.test(line)) ?? '';
  const isPls = /^(\[playlist\]|(file\d+|numberofentries)\s*=)/i.test(first);
  return isPls ? parsePls(lines) : parseM3u(lines);
}

function parseM3u(lines: readonly string[]): ListedEntry[] {
  const entries: ListedEntry[] = [];
  let details: Details = {};
  for (const [index, line] of lines.entries()) {
    if (/^#EXTINF\s*:/i.test(line)) {
      const text = line.slice(line.indexOf(':') + 1);
      details = { ...details, length: secondsIn(text), title: titleIn(text) };
    } else if (line.startsWith('#')) {
      const [, name = '', value = ''] = /^#EXTVLCOPT:([\w-]+)=(.*)/i.exec(line) ?? [];
      const key = VLC_OPTIONS.get(name.toLowerCase());
      if (key) details[key] = secondsIn(value.replace(',', '.'));
    } else if (unquote(line) !== '') {
      entries.push({ ...details, address: unquote(line), line: index + 1 });
      details = {};
    }
  }
  return entries;
}

function parsePls(lines: readonly string[]): ListedEntry[] {
  // Entries are in the order of their numbers, which start again in each of several joined files.
  const sections = [new Map<number, Details>()];
  for (const [index, line] of lines.entries()) {
    if (/^\[playlist\]/i.test(line)) sections.push(new Map());
    const [, key, digits, text = ''] = /^(file|title|length)(\d+)\s*=(.*)/is.exec(line) ?? [];
    if (key === undefined) continue;
    const [number, value] = [Number(digits), unquote(text.trim())];
    const isFile = key.toLowerCase() === 'file';
    // A line that was copied and not renumbered is one more entry.
    if (isFile && sections.at(-1)?.get(number)?.address) sections.push(new Map());
    const details = sections.at(-1)?.get(number) ?? {};
    sections.at(-1)?.set(number, details);
    if (isFile) Object.assign(details, { address: value, line: index + 1 });
    else if (key.toLowerCase() === 'title') details.title = value || undefined;
    else details.length = secondsIn(value);
  }
  return sections
    .flatMap((section) => [...section].sort(([a], [b]) => a - b))
    .flatMap(([, { address, line = 0, ...rest }]) => (address ? [{ ...rest, address, line }] : []));
}

function secondsIn(text: string): number | undefined {
  const seconds = Number.parseFloat(text);
  return Math.abs(seconds) <= MAX_SECONDS ? seconds : undefined;
}

/** What follows the first comma that is outside the quotes of attributes such as `tvg-name`. */
function titleIn(text: string): string | undefined {
  let quoted = false;
  for (let index = 0; index < text.length; index++) {
    if (text[index] === '"') quoted = !quoted;
    else if (text[index] === ',' && !quoted) return text.slice(index + 1).trim() || undefined;
  }
  return undefined;
}

/** Windows' "Copy as path" adds quotes. */
function unquote(text: string): string {
  return text.length > 1 && text.startsWith('"') && text.endsWith('"') ? text.slice(1, -1) : text;
}
