import { isUtf8 } from 'node:buffer';

/** Where Windows-1252 differs from Latin-1, from 0x80 on. Some Node versions confuse the two. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const LINE_BREAK = /\r\n|\r|\n/;
/** DOS ends a text file with this. */
const END_OF_FILE = '\x1a';
const SAMPLE_BYTES = 512;

/**
 * The lines of a text file, trimmed. It is UTF-16 if it has that mark or that look. Otherwise each
 * line is UTF-8 if it can be and Windows-1252 if not, since lists get added to by several programs.
 */
export function decodeLines(bytes: Uint8Array): string[] {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const order = utf16Order(buffer);
  const lines = order
    ? new TextDecoder(order).decode(buffer).split(LINE_BREAK)
    : buffer.toString('latin1').split(LINE_BREAK).map(decodeNarrow);
  // trim() also takes off byte-order marks, which joined files have in the middle.
  return lines.map((line) => (line.endsWith(END_OF_FILE) ? line.slice(0, -1) : line).trim());
}

function utf16Order(buffer: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if (buffer[0] === 0xff && buffer[1] === 0xfe) return 'utf-16le';
  if (buffer[0] === 0xfe && buffer[1] === 0xff) return 'utf-16be';
  const sample = buffer.subarray(0, SAMPLE_BYTES);
  const zeros = (parity: number): number =>
    sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.abs(even - odd) * 8 <= sample.length) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function decodeNarrow(latin1: string): string {
  if (!/[\x80-\xff]/.test(latin1)) return latin1;
  const bytes = Buffer.from(latin1, 'latin1');
  if (isUtf8(bytes)) return bytes.toString('utf8');
  return latin1
    .replace(/^\xef\xbb\xbf/, '')
    .replace(/[\x80-\x9f]/g, (letter) => WINDOWS_1252.charAt(letter.charCodeAt(0) - 0x80));
}
