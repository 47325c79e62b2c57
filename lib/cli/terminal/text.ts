/** Control characters, which a terminal would obey, and the marks that reorder a whole line. */
const UNSAFE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** Makes a file name, tag or message safe to print: one line that a terminal only displays. */
export function printable(text: string): string {
  return text.replace(/[\t\n\r]+/g, ' ').replace(UNSAFE, '\ufffd');
}

/** Indented JSON, with escapes for the control characters that JSON itself lets through. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value, null, 2).replace(UNSAFE, (character) =>
    character === '\n' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Seconds as `[h:]m:ss`, cut off after some decimals. */
export function formatTime(seconds: number, decimals = 0): string {
  const scale = 10 ** decimals;
  // The nudge keeps 0.29 * 100, which is just under 29, from losing a digit.
  const units = Math.max(0, Math.floor(seconds * scale + 1e-6));
  const whole = Math.floor(units / scale);
  const pad = (part: number, digits = 2): string => String(part).padStart(digits, '0');
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const head = hours > 0 ? `${hours}:${pad(minutes)}` : String(minutes);
  return `${head}:${pad(whole % 60)}${decimals > 0 ? `.${pad(units % scale, decimals)}` : ''}`;
}

/** A bar of `width` cells, filled to `part`, which is from 0 to 1. */
export function formatBar(part: number, width: number): string {
  const filled = Math.round(Math.min(Math.max(part, 0), 1) * width);
  return '━'.repeat(filled) + '─'.repeat(width - filled);
}

/** Rows of cells in aligned columns. Every cell is made printable. */
export function formatTable(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  }
  const align = (row: string[]): string =>
    row
      .map((cell, column) => (column < row.length - 1 ? cell.padEnd(widths[column] ?? 0) : cell))
      .join('  ');
  return cells.map((row) => align(row).trimEnd()).join('\n');
}
