import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { BytesPullSource } from '../support/data-sources.js';
import { temporaryFile } from '../support/fixtures.js';
import { tiledHeic } from '../support/heic.js';
import { file, serve } from '../support/http-server.js';
import * as profiles from '../support/icc-profiles.js';
import { clearQuadrants, describeFrame, frameOf, show, toolFixture } from '../support/pictures.js';
import { seededRandom } from '../support/playback.js';

/** Raise it for a longer search. */
const CASES = Number(process.env.PLAYCLOCK_MUTATIONS ?? 12);

const made = (name: string, command: string) => (): Buffer =>
  readFileSync(toolFixture(name, command, clearQuadrants(), { ICC: profiles.srgb() }));

describe.each<[string, () => Buffer]>([
  ['JPEG', made('a.jpg', 'convert IN -profile ICC -interlace plane -quality 95 OUT')],
  ['PNG', made('a.png', 'convert IN -profile ICC OUT')],
  ['BMP', made('a.bmp', 'convert IN -profile ICC OUT')],
  ['GIF', made('a.gif', 'convert IN -alpha off -profile ICC OUT')],
  ['12-bit TIFF', made('a.tif', 'convert IN -type TrueColorAlpha -depth 12 -compress Zip OUT')],
  ['WebP', made('a.webp', 'cwebp -q 95 IN -o OUT')],
  [
    'TIFF',
    made(
      'a.tif',
      'convert IN -type TrueColorAlpha -define tiff:tile-geometry=32x32 -compress LZW OUT',
    ),
  ],
  [
    'palette TIFF',
    made('a.tif', 'convert IN -alpha off -type Palette -define tiff:rows-per-strip=24 OUT'),
  ],
  ['AVIF', made('a.avif', 'avifenc -s 10 --min 0 --max 8 IN OUT')],
  ['HEIC', () => tiledHeic({ width: 96, height: 128 })],
])('a %s', (_, bytes) => {
  test('is the same from a server or a stream as from a file', async () => {
    const expected = describeFrame(await frameOf(temporaryFile('photo', bytes())));
    expect(expected).toMatch(/^96x\d+ RG\/B/);
    for (const ranges of [true, false]) {
      const { url } = await serve(file(bytes(), { ranges }));
      expect(describeFrame(await frameOf(url))).toBe(expected);
    }
    const stream = new BytesPullSource(bytes(), { reads: [7, 300], statesLength: false });
    expect(describeFrame(await frameOf(stream))).toBe(expected);
  });

  test('is an error if its source fails part-way', async () => {
    const { frames, error } = await show(
      new BytesPullSource(bytes(), { failAt: bytes().length - 40 }),
    );
    expect(frames).toEqual([]);
    expect(error).not.toMatch(/damaged/);
  });

  test('that is cut or has flipped bits gives a picture or a plain refusal', async () => {
    for (let seed = 0; seed < CASES; seed++) {
      const random = seededRandom(seed);
      let mutant = bytes();
      if (seed % 4 === 0) mutant = mutant.subarray(0, 1 + random(mutant.length));
      for (let flips = seed % 4; flips > 0; flips--)
        mutant[random(mutant.length)]! ^= 1 << random(8);
      const { frames, error } = await show(temporaryFile('photo', mutant), { width: 16 });
      if (frames.length === 0) expect(error, `seed ${seed}`).toMatch(/Cannot play .*photo: /);
    }
  });
});
