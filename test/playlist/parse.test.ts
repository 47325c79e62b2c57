import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { resolveAddress } from '../../lib/playlist/file/addresses.js';
import { parsePlaylist } from '../../lib/playlist/file/parse.js';
import { PathFinder } from '../../lib/playlist/file/path-finder.js';

const SEEDED = { seed: 4, numRuns: 300 };
const utf8 = (text: string): Buffer => Buffer.from(text);
const utf16 = (text: string): Buffer => Buffer.from(text, 'utf16le');
const addresses = (bytes: Uint8Array): string[] => parsePlaylist(bytes).map((e) => e.address);

const ENCODERS = {
  'UTF-8': utf8,
  'UTF-8 with a mark': (text: string) => utf8(`\ufeff${text}`),
  'UTF-16LE with a mark': (text: string) => utf16(`\ufeff${text}`),
  'UTF-16BE with a mark': (text: string) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16LE': utf16,
  'UTF-16BE': (text: string) => utf16(text).swap16(),
};

describe('encodings', () => {
  test('Windows-1252 is read as that, and not as Latin-1', () => {
    const bytes = Buffer.from('\x80 Caf\xe9 \x96 \x9cuvre\x92s.mp3', 'latin1');
    expect(addresses(bytes)).toEqual(['€ Café – œuvre’s.mp3']);
  });

  test('a list that two programs wrote may change encoding between lines', () => {
    const parts = [utf8('é.mp3\n'), Buffer.from('è.mp3\n', 'latin1'), utf8('\ufeffü.mp3\r\n\x1a')];
    expect(addresses(Buffer.concat(parts))).toEqual(['é.mp3', 'è.mp3', 'ü.mp3']);
  });

  test.each(Object.entries(ENCODERS))('any names survive %s, in M3U and PLS', (_, encode) => {
    const name = fc
      .string({ unit: 'grapheme', maxLength: 12 })
      .map((text) => `x${text.replace(/[\r\n]/g, '')}.mp3`);
    const ending = fc.constantFrom('\n', '\r\n', '\r', ' \t\r\n\r\n');
    const property = fc.property(fc.array(name, { minLength: 1 }), ending, (names, end) => {
      const pls = names.map((one, index) => `File${String(index + 1)}=${one}`);
      expect(addresses(encode(['#EXTM3U', ...names].join(end)))).toEqual(names);
      expect(addresses(encode(['[playlist]', ...pls].join(end)))).toEqual(names);
    });
    fc.assert(property, { ...SEEDED, numRuns: 40 });
  });
});

test('M3U directives apply to the next entry alone', () => {
  const text = [
    '#extm3u',
    '#extinf: 12.5 tvg-name="A, B",Title, with a comma',
    '#EXTVLCOPT:start-time=1,5',
    '#EXTVLCOPT:stop-time=3',
    '# a comment',
    '"one two.mp3"',
    'plain.mp3',
  ].join('\n');
  const title = 'Title, with a comma';
  expect(parsePlaylist(utf8(text))).toEqual([
    { address: 'one two.mp3', line: 6, length: 12.5, title, start: 1.5, end: 3 },
    { address: 'plain.mp3', line: 7 },
  ]);
});

test('PLS entries go by number, whatever their order, case and stated count', () => {
  const text =
    '[Playlist]\nNumberOfEntries=1\nFILE10 = c?x=1\ntitle2=B\nfile2=b\nFile1=a\nLength1=-1\nTitle7=none';
  expect(parsePlaylist(utf8(text))).toEqual([
    { address: 'a', line: 6, length: -1 },
    { address: 'b', line: 5, title: 'B' },
    { address: 'c?x=1', line: 3 },
  ]);
});

test('PLS numbers that repeat lose no entry', () => {
  expect(addresses(utf8('[playlist]\nFile1=a\nFile1=b\n[playlist]\nFile1=c'))).toEqual([
    'a',
    'b',
    'c',
  ]);
});

describe('arbitrary input', () => {
  const words = ['#EXTINF:', '[playlist]', 'File1=', 'Length1=', '\n', '"', ',', '1e999', '\0'];
  const pieces = fc.oneof(fc.uint8Array({ maxLength: 12 }), fc.constantFrom(...words).map(utf8));

  test('any bytes give well-formed entries', () => {
    const property = fc.property(fc.array(pieces, { maxLength: 40 }), (parts) => {
      for (const { address, line, length = 0 } of parsePlaylist(Buffer.concat(parts))) {
        expect(address).toMatch(/^[^\r\n]+$/);
        expect(line).toBeGreaterThan(0);
        expect(Number.isFinite(length)).toBe(true);
      }
    });
    fc.assert(property, SEEDED);
  });

  test('no entry of a list that is not a file leads to a file', async () => {
    const starts = ['file:', 'FILE://', '/', '\\', '//', '../', 'C:', ' ', '\t', 'data:', 'http:'];
    const address = fc.array(fc.oneof(fc.constantFrom(...starts), fc.string({ maxLength: 3 })));
    const base = fc.constantFrom(new URL('https://radio.example/a/list.m3u'), undefined);
    let accepted = 0;
    const property = fc.asyncProperty(address, base, async (parts, from) => {
      const found = await resolveAddress(parts.join(''), from, new PathFinder()).catch(() => null);
      if (found === null) return;
      accepted++;
      expect(found).toBeInstanceOf(URL);
      expect(found.toString()).toMatch(/^(https?|rtsp):/);
    });
    await fc.assert(property, SEEDED);
    expect(accepted).toBeGreaterThan(20);
  });
});
