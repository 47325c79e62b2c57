import { copyFileSync, readFileSync } from 'node:fs';
import { probe } from 'playclock';
import { describe, expect, test } from 'vitest';
import { cachedFixture, temporaryFile } from '../support/fixtures.js';
import { box, tiledHeic } from '../support/heic.js';
import {
  alphasOf,
  bytesFixture,
  clearQuadrants,
  describeFrame,
  exifBlock,
  frameOf,
  quadrants,
  runTool,
  show,
  toolFixture,
  uint16,
  uint32,
  withJpegSegment,
  withPngChunk,
} from '../support/pictures.js';
import { gridOf, numberedClip, quadrantFixture, range } from '../support/video.js';

const UPRIGHT = '96x64 RG/BY';
/** What each EXIF orientation makes of the quadrants. */
const TURNED = ['RG/BY', 'GR/YB', 'YB/GR', 'BY/RG', 'RB/GY', 'BR/YG', 'YG/BR', 'GY/RB'].map(
  (grid, i) => `${i < 4 ? '96x64' : '64x96'} ${grid}`,
);

const made = (name: string, command: string, input = quadrants()): string =>
  toolFixture(name, command, input);
const converted = (name: string, args = ''): string => made(name, `convert IN ${args} OUT`);
const jpeg = (): string => converted('plain.jpg', '-quality 95');
const joined = (name: string, ...parts: (string | Buffer)[]): string =>
  temporaryFile(
    name,
    Buffer.concat(parts.map((part) => (typeof part === 'string' ? readFileSync(part) : part))),
  );

async function expectStill(path: string, expected = UPRIGHT): Promise<void> {
  expect((await probe(path)).streams).toMatchObject([{ still: true }]);
  const { frames, warnings, error } = await show(path, {}, 1.5);
  expect({ warnings, error }).toEqual({ warnings: [], error: undefined });
  expect(frames.map(describeFrame)).toEqual([expected]);
  expect(frames[0]?.duration.getSeconds()).toBe(5);
}

describe('a still', () => {
  test.each([
    ['a.heic', 'heif-enc -q 90 IN -o OUT'],
    ['thumbnail.heic', 'heif-enc -q 90 -t 64 IN -o OUT'],
    ['a.avif', 'avifenc -s 10 --min 0 --max 8 IN OUT'],
    ['lossless.avif', 'avifenc -s 10 -l IN OUT'],
    ['deep.avif', 'avifenc -s 10 --min 0 --max 8 -d 10 -y 420 -r limited --cicp 1/13/1 IN OUT'],
    ['a.gif', 'convert IN OUT'],
    ['a.bmp', 'convert IN OUT'],
    ['a.webp', 'cwebp -q 95 IN -o OUT'],
    ['jpeg.tif', 'convert IN -type TrueColor -compress JPEG OUT'],
    ['tiled.tif', 'convert IN -type TrueColor -define tiff:tile-geometry=80x48 -compress LZW OUT'],
    ['planar.tif', 'convert IN -type TrueColor -depth 16 -interlace plane -compress Zip OUT'],
    ['palette.tif', 'convert IN -type Palette -define tiff:rows-per-strip=24 OUT'],
    ['twelve.tif', 'convert IN -type TrueColor -depth 12 OUT'],
    ['half.tif', 'convert IN -type TrueColor -depth 16 -define quantum:format=floating-point OUT'],
    ['big.tif', 'convert IN -type TrueColor TIFF64:OUT'],
    ['pages.tif', 'convert IN ( +clone -negate ) OUT'],
    ['cmyk.tif', 'convert IN -colorspace CMYK OUT'],
    ['cmyk.jpg', 'convert IN -colorspace CMYK -quality 95 OUT'],
  ])('is shown from %s', (name, command) => expectStill(made(name, command)));

  test('is shown from a TIFF of JPEG tiles in YCbCr', () => {
    const plain = converted('rgb.tif', '-type TrueColor');
    return expectStill(made('ycbcr.tif', 'tiffcp -c jpeg:95 -t -w 32 -l 48 IN OUT', plain));
  });

  test('is shown from a JPEG with arithmetic coding', () =>
    expectStill(made('arithmetic.jpg', 'jpegtran -arithmetic -outfile OUT IN', jpeg())));

  test('is put together from tiles, of which the last stick out', async () => {
    await expectStill(
      temporaryFile('grid.heic', tiledHeic({ width: 251, height: 121 })),
      '251x121 RG/BY',
    );
    const large = converted('large.png', '-sample 256x128!');
    await expectStill(
      made('grid.avif', 'avifenc -s 10 -l --grid 4x2 IN OUT', large),
      '256x128 RG/BY',
    );
  });

  test('is cut to its clean aperture', async () => {
    const properties = [box('clap', uint32(100, 1, 40, 1, 70, 1, 0, 1)), box('irot', [1])];
    await expectStill(
      temporaryFile('cut.heic', tiledHeic({ width: 256, height: 128, properties })),
      '40x100 GY/GY',
    );
  });

  test.each<[string, () => (string | Buffer)[]]>([
    ['a gain map', () => [converted('gain.jpg', '-negate -resize 50%')]],
    ['a picture of the same size', () => [converted('other.jpg', '-negate')]],
    [
      'a preview and a gain map',
      () => [converted('other.jpg', '-negate'), converted('gain.jpg', '-negate -resize 50%')],
    ],
    ['a motion clip', () => [Buffer.from('MotionPhoto_Data'), numberedClip('motion.mp4')]],
    ['padding', () => [Buffer.alloc(5000)]],
  ])('stays one with %s after it', async (_, rest) => {
    const heic = made('a.heic', 'heif-enc -q 90 IN -o OUT');
    for (const photo of [jpeg(), quadrants(), heic])
      await expectStill(joined('photo', photo, ...rest()));
  });

  test('stays one before a clip of JPEGs, and by its name before pictures of its size', async () => {
    for (const name of ['clip.mov', 'clip.avi']) {
      await expectStill(
        joined('photo', jpeg(), quadrantFixture(name, '-c:v mjpeg -flags bitexact', 5)),
      );
    }
    await expectStill(joined('photo.JPG', jpeg(), jpeg(), jpeg()));
    await expectStill(joined('photo.png', quadrants(), quadrants(), quadrants()));
  });

  test.each<[string, Buffer]>([
    ['zeros', Buffer.alloc(3000)],
    ['a blank line', Buffer.from('\r\n')],
    ['an ID3 tag', Buffer.concat([Buffer.from('ID3\x03\0\0\0\0\0\x40'), Buffer.alloc(64)])],
  ])('is found behind %s', async (_, lead) => {
    const photos = [
      jpeg(),
      quadrants(),
      converted('a.gif'),
      converted('jpeg.tif', '-type TrueColor -compress JPEG'),
      made('a.heic', 'heif-enc -q 90 IN -o OUT'),
    ];
    for (const photo of photos) await expectStill(joined('photo', lead, photo));
  });

  test('is not what a run of JPEGs is', async () => {
    const path = quadrantFixture('camera.mjpeg', '-q:v 2', 10);
    expect((await probe(path)).streams).toMatchObject([{ still: false }]);
    expect((await show(path, {}, 1)).frames).toHaveLength(10);
  });

  test('is named by its own format', async () => {
    const info = await probe(
      temporaryFile('a', tiledHeic({ width: 256, height: 128, properties: [box('irot', [3])] })),
    );
    expect(info).toMatchObject({
      format: 'heic',
      streams: [{ codec: 'hevc', width: 256, height: 128, rotation: 90 }],
    });
  });
});

describe('alpha', () => {
  test.each([
    ['a.heic', 'heif-enc -q 95 IN -o OUT'],
    ['a.avif', 'avifenc -s 10 --min 0 --max 8 IN OUT'],
    ['deep.avif', 'avifenc -s 10 --min 0 --max 8 -d 12 IN OUT'],
    ['premultiplied.avif', 'avifenc -s 10 --min 0 --max 0 -p IN OUT'],
    ['a.webp', 'cwebp -q 95 IN -o OUT'],
    ['a.tif', 'convert IN -type TrueColorAlpha OUT'],
    ['premultiplied.tif', 'convert IN -type TrueColorAlpha -define tiff:alpha=associated OUT'],
  ])('is kept from %s', async (name, command) => {
    const frame = await frameOf(made(name, command, clearQuadrants()));
    expect(gridOf(frame)).toMatch(/^RG\/B/);
    expect(alphasOf(frame).map((alpha) => Math.round(alpha / 16))).toEqual([16, 16, 8, 0]);
  });

  test('is kept beside the palette of a TIFF', async () => {
    const command =
      'convert -seed 1 -size 96x64 plasma: IN -compose CopyOpacity -composite -type PaletteAlpha OUT';
    const alphas = alphasOf(await frameOf(made('palette.tif', command, clearQuadrants())));
    expect(alphas.map((alpha) => Math.round(alpha / 64))).toEqual([4, 4, 2, 0]);
  });

  test('turns with its picture', async () => {
    const frame = await frameOf(
      made('a.avif', 'avifenc -s 10 -l --irot 1 IN OUT', clearQuadrants()),
    );
    expect(alphasOf(frame)).toEqual([255, 0, 255, 128]);
  });
});

describe.each(range(8, 1))('orientation %d', (orientation) => {
  const expected = TURNED[orientation - 1];
  const exif = exifBlock(orientation);

  test('is undone in TIFF', async () => {
    const name = [
      'TopLeft',
      'TopRight',
      'BottomRight',
      'BottomLeft',
      'LeftTop',
      'RightTop',
      'RightBottom',
      'LeftBottom',
    ][orientation - 1]!;
    for (const type of ['TrueColor', 'Palette']) {
      const path = converted(
        'turned.tif',
        `-type ${type} -define tiff:rows-per-strip=24 -orient ${name}`,
      );
      expect(describeFrame(await frameOf(path))).toBe(expected);
    }
  });

  test('is undone in PNG, before or after the pixels', async () => {
    for (const isLast of [false, true]) {
      const png = withPngChunk(readFileSync(quadrants()), 'eXIf', exif, isLast);
      expect(describeFrame(await frameOf(temporaryFile('turned.png', png)))).toBe(expected);
    }
  });

  test('is undone in WebP', async () => {
    const plain = made('a.webp', 'cwebp -q 95 IN -o OUT');
    const path = toolFixture('turned.webp', 'webpmux -set exif EXIF IN -o OUT', plain, {
      EXIF: bytesFixture('exif', exif),
    });
    expect(describeFrame(await frameOf(path))).toBe(expected);
  });

  test('is undone in AVIF, where libavif makes a turn and a mirroring of it', async () => {
    const tagged = bytesFixture(
      'turned.jpg',
      withJpegSegment(jpeg(), 0xe1, Buffer.from('Exif\0\0'), exif),
    );
    const path = made('turned.avif', 'avifenc -s 10 --min 0 --max 8 IN OUT', tagged);
    expect(describeFrame(await frameOf(path))).toBe(expected);
  });
});

describe('a photo past the ordinary limit', () => {
  /** 20,000 by 64, with fine detail in the blue. */
  function panorama(...args: string[]): Buffer {
    const pixels = Uint8Array.from({ length: 20_000 * 64 * 3 }, (_, i) => {
      const x = Math.floor(i / 3) % 20_000;
      return [
        x < 10_000 ? 200 : 40,
        i < 20_000 * 96 ? 200 : 40,
        100 + ((Math.imul(i, i) >>> 5) % 40),
      ][i % 3]!;
    });
    return runTool(
      'cjpeg',
      ['-quality', '95', '-sample', '1x1', ...args],
      Buffer.concat([Buffer.from('P6 20000 64 255\n'), pixels]),
    );
  }

  test('is reduced, and alike whether it is progressive or not', async () => {
    const plain = await frameOf(temporaryFile('wide.jpg', panorama()));
    const progressive = await frameOf(temporaryFile('wide.jpg', panorama('-progressive')));
    expect([plain.width, plain.height]).toEqual([15_000, 48]);
    expect(
      [plain.data[0], plain.data[1], plain.data.at(-4), plain.data.at(-3)].map((value) =>
        Math.round(value! / 40),
      ),
    ).toEqual([5, 5, 1, 1]);
    expect(Buffer.compare(progressive.data, plain.data)).toBe(0);
  });

  test('is reduced tile by tile', async () => {
    const path = temporaryFile(
      'wide.heic',
      tiledHeic({ width: 20_480, height: 256, tileSide: 128 }),
    );
    expect(describeFrame(await frameOf(path))).toBe('16320x204 RG/BY');
  });

  test('is refused past its own limit, with both sizes', async () => {
    const huge = readFileSync(jpeg());
    uint16(20_000, 30_000).copy(huge, huge.indexOf('ffc00011', 0, 'hex') + 5);
    expect((await show(temporaryFile('huge.jpg', huge))).error).toMatch(
      /picture is too large: it is 30000x20000, and the limit is 16384x16384/,
    );
    const png = readFileSync(quadrants());
    uint32(12_000, 9000).copy(png, 16);
    expect((await show(temporaryFile('huge.png', png))).error).toMatch(
      /picture is too large: it is 12000x9000, and the limit is 8192x8192/,
    );
  });
});

describe('a photo with something wrong', () => {
  const noise = (name: string, args = ''): Buffer =>
    readFileSync(made(name, `convert -seed 1 -size 128x128 plasma: -depth 8 ${args} OUT`));
  const firstHalf = (bytes: Buffer): Buffer => bytes.subarray(0, bytes.length >> 1);
  const spoilt = (bytes: Buffer): Buffer =>
    bytes.fill('ff00', bytes.length >> 1, (bytes.length >> 1) + 200, 'hex');
  const grid = (): Buffer => tiledHeic({ width: 128, height: 128 });

  test.each<[string, string, () => Buffer]>([
    ['JPEG', 'truncated', () => firstHalf(noise('a.jpg'))],
    ['progressive JPEG', 'truncated', () => firstHalf(noise('a.jpg', '-interlace plane'))],
    ['JPEG', 'damaged', () => spoilt(noise('a.jpg'))],
    [
      'TIFF',
      'damaged',
      () => spoilt(noise('a.tif', '-compress Zip -define tiff:rows-per-strip=8')),
    ],
    ['HEIC', 'truncated', () => grid().subarray(0, -12)],
  ])('is shown with a warning if it is a %s and %s', async (_, kind, bytes) => {
    const { frames, warnings, error } = await show(temporaryFile('photo', bytes()));
    expect(error).toBeUndefined();
    expect(frames).toMatchObject([{ width: 128, height: 128 }]);
    expect(warnings).toEqual([expect.stringMatching(`^${kind}: The picture of .*photo is `)]);
  });

  test('says so if it is only the preview of a raw photo', async () => {
    const path = cachedFixture('raw.dng', 'preview', (made) => {
      copyFileSync(converted('rgb.tif', '-type TrueColor'), made);
      runTool('tiffset', ['-s', 'SubfileType', '1', made]);
    });
    const { frames, warnings } = await show(path);
    expect(frames.map(describeFrame)).toEqual([UPRIGHT]);
    expect(warnings).toEqual([expect.stringMatching(/^unsupported: Only the preview/)]);
  });

  test('is whole if it lacks only its last marker', () =>
    expectStill(temporaryFile('open.jpg', readFileSync(jpeg()).subarray(0, -2))));

  test.each<[string, () => Buffer]>([
    ['JPEG header is damaged', () => noise('a.jpg').subarray(0, 60)],
    [
      'PNG picture is damaged or incomplete (the file is cut off)',
      () => readFileSync(quadrants()).subarray(0, 80),
    ],
    ['TIFF header is damaged', () => firstHalf(noise('a.tif'))],
    [
      'JPEG XL pictures are not supported',
      () => Buffer.concat([box('JXL ', [13, 10, 0x87, 10]), box('ftyp', 'jxl ')]),
    ],
    [
      'JPEG-LS pictures are not supported',
      () => readFileSync(quadrantFixture('a.jls', '-c:v jpegls -f image2')),
    ],
    ['HEIC header is damaged', () => grid().subarray(0, 100)],
    [
      'HEIC picture is damaged or incomplete (the file is cut off)',
      () => grid().subarray(0, grid().indexOf('mdat') + 16),
    ],
    [
      'HEIC picture is of a type (vvc1) that is not supported',
      () => Buffer.from(grid().toString('latin1').replaceAll('hvc1', 'vvc1'), 'latin1'),
    ],
  ])('is refused with: %s', async (cause, bytes) => {
    const { frames, error } = await show(temporaryFile('photo', bytes()));
    expect(frames).toEqual([]);
    expect(error).toContain(cause);
  });
});
