import { isUtf8 } from 'node:buffer';

/** Where Windows-1252 differs from Latin-1, from 0x80 on. Some Node versions confuse the two. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
/** DOS ends a text file with this. */
const END_OF_FILE = '\x1a';
const SAMPLE_BYTES = 512;
const BLOCK_BYTES = 64 * 1024;

/** A line that is not blank, and its number from 1. */
export type Line = readonly [text: string, number: number];

/**
 * The lines of a text file, trimmed, one at a time. It is UTF-16 if it has that mark or that look.
 * Otherwise each line is UTF-8 if it can be and Windows-1252 if not, since lists get added to by
 * several programs.
 */
export function* decodeLines(bytes: Uint8Array): Generator<Line> {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const order = utf16Order(buffer);
  let before = 0;
  for (const text of order ? [decodeWide(buffer, order)] : blocksOf(buffer)) {
    const numbers = new LineNumbers(text);
    for (const { 0: written, index } of text.matchAll(/[^\r\n]+/g)) {
      const line = order ? written : decodeNarrow(written);
      // trim() also takes off byte-order marks, which joined files have in the middle.
      const trimmed = (line.endsWith(END_OF_FILE) ? line.slice(0, -1) : line).trim();
      if (trimmed !== '') yield [trimmed, before + numbers.at(index)];
    }
    before += numbers.at(text.length) - 1;
  }
}

/** Whole lines as Latin-1, so that a list that is refused part-way is never all in memory twice. */
function* blocksOf(buffer: Buffer): Generator<string> {
  for (let start = 0, end; start < buffer.length; start = end) {
    end = buffer.indexOf('\n', start + BLOCK_BYTES) + 1 || buffer.length;
    yield buffer.toString('latin1', start, end);
  }
}

/** The whole text of an XML file. Its declared encoding counts only if it is not valid UTF-8. */
export function decodeXml(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const order = utf16Order(buffer);
  if (order) return decodeWide(buffer, order);
  if (isUtf8(buffer)) return buffer.toString();
  const head = buffer.toString('latin1', 0, SAMPLE_BYTES);
  const label = /<\?xml[^>]*encoding\s*=\s*["']([\w-]+)/i.exec(head)?.[1];
  try {
    const decoder = new TextDecoder(label);
    if (!/^(utf-|windows-1252)/.test(decoder.encoding)) return decoder.decode(buffer);
  } catch {
    // An encoding that is not known is read as the commonest one.
  }
  return decodeNarrow(buffer.toString('latin1'));
}

/** Says on which line a place in a text is. Each place must be after the last. */
export class LineNumbers {
  readonly #text: string;
  #index = 0;
  #line = 1;

  constructor(text: string) {
    this.#text = text;
  }

  at(index: number): number {
    for (const text = this.#text; this.#index < index; this.#index++) {
      const letter = text[this.#index];
      if (letter === '\n' || (letter === '\r' && text[this.#index + 1] !== '\n')) this.#line++;
    }
    return this.#line;
  }
}

// A TextDecoder would take several times the memory.
function decodeWide(buffer: Buffer, order: 'utf-16le' | 'utf-16be'): string {
  const whole = buffer.subarray(0, buffer.length & ~1);
  if (order === 'utf-16le') return whole.toString('utf16le');
  const text = whole.swap16().toString('utf16le');
  whole.swap16();
  return text;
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
