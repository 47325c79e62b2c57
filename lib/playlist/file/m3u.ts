import { applyVlcOption, secondsIn, unquote } from './entry.js';
import type { Count, Details, ListedEntry } from './entry.js';
import type { Line } from './lines.js';

/** How many lines that begin with `#` are taken for possible files after one `#EXTINF`. */
const MAX_DOUBTFUL_LINES = 4;

/** @param isFile Says whether a line that begins with `#` and follows `#EXTINF` names a file. */
export function parseM3u(
  lines: Iterable<Line>,
  count: Count,
  isFile: (line: string) => boolean,
): ListedEntry[] {
  const entries: ListedEntry[] = [];
  let details: Details = {};
  let doubts = 0;
  for (const [text, line] of lines) {
    if (/^#EXTINF\s*:/i.test(text)) {
      const rest = text.slice(text.indexOf(':') + 1);
      details.length = secondsIn(rest);
      details.title = titleIn(rest);
      doubts = MAX_DOUBTFUL_LINES;
    } else if (/^#EXT[\w-]+:/i.test(text)) {
      applyVlcOption(/^#EXTVLCOPT:(.*)/i.exec(text)?.[1] ?? '', details);
    } else if (text.startsWith('#') ? doubts-- > 0 && isFile(text) : unquote(text) !== '') {
      count();
      // A copy made by spreading would take several times the memory.
      entries.push(Object.assign(details, { address: unquote(text), line }));
      details = {};
      doubts = 0;
    }
  }
  return entries;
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
