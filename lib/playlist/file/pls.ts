import { secondsIn, unquote } from './entry.js';
import type { Count, Details, ListedEntry } from './entry.js';
import type { Line } from './lines.js';

export function parsePls(lines: Iterable<Line>, count: Count): ListedEntry[] {
  // Entries are in the order of their numbers, which start again in each of several joined files.
  const entries: (Details & { readonly section: number; readonly number: number })[] = [];
  const numbered = new Map<number, Details>();
  let section = 0;
  for (const [text, line] of lines) {
    const [, key = '', digits, written = ''] =
      /^(file|title|length)(\d+)\s*=(.*)/is.exec(text) ?? [];
    const [number, value] = [Number(digits), unquote(written.trim())];
    const isFile = key.toLowerCase() === 'file';
    // A line that was copied and not renumbered is one more entry.
    if (/^\[playlist\]/i.test(text) || (isFile && numbered.get(number)?.address)) {
      numbered.clear();
      section++;
    }
    if (!key) continue;
    let details = numbered.get(number);
    if (!details) {
      count();
      const entry = { section, number };
      entries.push(entry);
      numbered.set(number, (details = entry as Details));
    }
    if (isFile) Object.assign(details, { address: value, line });
    else if (key.toLowerCase() === 'title') details.title = value || undefined;
    else details.length = secondsIn(value);
  }
  return entries
    .sort((a, b) => a.section - b.section || a.number - b.number)
    .flatMap(({ address, line = 0, title, length }) =>
      address ? [{ address, line, title, length }] : [],
    );
}

/** The `[Reference]` form of ASX, whose lines name one stream on several servers. */
export function parseReference(lines: Iterable<Line>, count: Count): ListedEntry[] {
  const found: ListedEntry[] = [];
  for (const [text, line] of lines) {
    const address = /^ref\d+\s*=\s*(.+)/is.exec(text)?.[1];
    if (address === undefined) continue;
    count();
    found.push({ address, line });
  }
  const [first, ...others] = found;
  return first ? [{ ...first, alternatives: others.map(({ address }) => address) }] : [];
}
