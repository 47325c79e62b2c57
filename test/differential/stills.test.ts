// Every pixel of a still, against ImageMagick's reading of the same file.
import type { VideoFrame } from 'playclock';
import { describe, expect, test } from 'vitest';
import * as profiles from '../support/icc-profiles.js';
import { frameOf, runTool, toolFixture } from '../support/pictures.js';

/** The most by which a channel may differ on average, and at worst, out of 255. */
type Tolerance = readonly [mean: number, worst: number];
const EXACT: Tolerance = [0, 0];
const ROUNDED: Tolerance = [1, 2];
const THROUGH_PROFILE: Tolerance = [1, 8];
/** Decoders differ in their inverse transform, and in how they enlarge chroma. */
const LOSSY: Tolerance = [2, 12];

/** Soft clouds of colour at an odd size, with an alpha that rises from left to right if asked for. */
function clouds(hasAlpha = false): string {
  const alpha = hasAlpha
    ? '( -size 131x203 gradient:gray(25%)-white -rotate 270 ) -alpha off -compose CopyOpacity -composite'
    : '';
  const command = `convert -seed 5 -size 203x131 plasma: -blur 0x4 +level 15%,85% ${alpha} -strip ${hasAlpha ? 'PNG32' : 'PNG24'}:OUT`;
  return toolFixture('clouds.png', command);
}

function readWithImageMagick(
  path: string,
  hasProfile: boolean,
): Pick<VideoFrame, 'width' | 'height' | 'data'> {
  const colors = hasProfile ? ['-profile', profiles.srgb()] : ['-colorspace', 'sRGB'];
  const output = '-auto-orient -type TrueColorAlpha -depth 8 pam:-'.split(' ');
  const pam = runTool('convert', [`${path}[0]`, ...colors, ...output]);
  const [header = '', width, height] =
    /^P7\nWIDTH (\d+)\nHEIGHT (\d+)\n[^]*?ENDHDR\n/.exec(pam.toString('latin1', 0, 200)) ?? [];
  return { width: Number(width), height: Number(height), data: pam.subarray(header.length) };
}

async function compare(
  path: string,
  [mean, worst]: Tolerance,
  hasProfile = false,
  reference = path,
): Promise<void> {
  const ours = await frameOf(path);
  const { width, height, data } = readWithImageMagick(reference, hasProfile);
  expect([ours.width, ours.height, ours.data.length]).toEqual([width, height, data.length]);
  const errors = Array.from(ours.data, (value, i) => Math.abs(value - data[i]!));
  expect(errors.reduce((sum, error) => sum + error) / errors.length).toBeLessThanOrEqual(mean);
  expect(errors.reduce((most, error) => Math.max(most, error))).toBeLessThanOrEqual(worst);
}

type Case = [name: string, args: string, tolerance: Tolerance];
const tiffLayouts = [
  '',
  '-define tiff:tile-geometry=64x48',
  '-interlace plane',
  '-define tiff:endian=msb',
];

describe('a still that ImageMagick wrote', () => {
  test.each<Case>([
    ['a.jpg', '-sampling-factor 1x1', LOSSY],
    ['a.jpg', '-sampling-factor 2x1', LOSSY],
    ['a.jpg', '-sampling-factor 2x2', LOSSY],
    ['a.jpg', '-sampling-factor 1x2', LOSSY],
    ['a.jpg', '-sampling-factor 4x1', LOSSY],
    ['a.jpg', '-interlace plane', LOSSY],
    ['a.jpg', '-colorspace Gray', ROUNDED],
    ['a.jpg', '-colorspace CMYK', ROUNDED],
    ['a.png', '', EXACT],
    ['a.png', '-interlace PNG', EXACT],
    ['a.png', '-define png:bit-depth=16', ROUNDED],
    ['a.png', '-colors 200', EXACT],
    ['a.png', '-colorspace Gray', EXACT],
    ['a.png', '-monochrome', EXACT],
    ['a.gif', '', EXACT],
    ['a.gif', '-interlace GIF', EXACT],
    ['a.bmp', '', EXACT],
    ['a.bmp', '-colors 200 -compress RLE', EXACT],
    ['a.webp', '-quality 90', LOSSY],
    ['a.webp', '-define webp:lossless=true', EXACT],
    ...['None', 'LZW', 'Zip', 'RLE'].flatMap((compression) =>
      tiffLayouts.map((layout): Case => ['a.tif', `-compress ${compression} ${layout}`, EXACT]),
    ),
    ...tiffLayouts.map((layout): Case => ['a.tif', `-depth 16 ${layout}`, ROUNDED]),
    ['a.tif', '-compress JPEG', ROUNDED],
    ['a.tif', '-compress JPEG -define tiff:tile-geometry=64x48', ROUNDED],
    ['a.tif', '-depth 32 -define quantum:format=floating-point -compress Zip', ROUNDED],
    ['a.tif', '-depth 16 -define quantum:format=floating-point -compress Zip', ROUNDED],
    ['a.tif', '-depth 64 -define quantum:format=floating-point -compress Zip', ROUNDED],
    ...[4, 10, 12, 14].map((bits): Case => ['a.tif', `-depth ${bits}`, ROUNDED]),
    ['a.tif', '-colorspace Gray -depth 12', ROUNDED],
    ['a.tif', '-colorspace Gray -define quantum:polarity=min-is-white', EXACT],
    ['a.tif', '-colors 200', ROUNDED],
    ['a.tif', '-colorspace Gray', EXACT],
    ['a.tif', '-colorspace Gray -depth 4', EXACT],
    ['a.tif', '-colorspace CMYK', ROUNDED],
    ['a.tif', '-monochrome -compress Group4', EXACT],
    ['a.tif', '-monochrome -compress Fax', EXACT],
    ['a.tif', '-orient RightTop -define tiff:tile-geometry=64x48', EXACT],
    ['a.tif', '-orient LeftBottom -colors 200 -define tiff:tile-geometry=64x48', ROUNDED],
    ...['ppm', 'pcx', 'sgi'].map((extension): Case => [`a.${extension}`, '', EXACT]),
  ])('as %s %s', (name, args, tolerance) =>
    compare(toolFixture(name, `convert IN ${args} OUT`, clouds()), tolerance),
  );

  test.each<Case>([
    ['a.png', '', EXACT],
    ['a.png', '-colorspace Gray', EXACT],
    ['a.bmp', '', EXACT],
    ['a.webp', '-quality 90', LOSSY],
    ['a.webp', '-define webp:lossless=true', EXACT],
    ...tiffLayouts.map((layout): Case => ['a.tif', layout, EXACT]),
    ['a.tif', '-depth 16', ROUNDED],
    ['a.tif', '-colors 200 -type PaletteAlpha', ROUNDED],
    ['a.tif', '-colorspace Gray', EXACT],
    ['a.tif', '-colorspace CMYK', ROUNDED],
  ])('with alpha, as %s %s', (name, args, tolerance) =>
    compare(toolFixture(name, `convert IN ${args} OUT`, clouds(true)), tolerance),
  );

  describe.each(['displayP3', 'adobeRgb', 'proPhoto'] as const)('in %s', (space) => {
    test.each<Case>([
      ['a.jpg', '-sampling-factor 1x1', [2, 8]],
      ['a.png', '-depth 8', THROUGH_PROFILE],
      ['a.png', '-define png:bit-depth=16', ROUNDED],
      ['a.tif', '-depth 8', THROUGH_PROFILE],
      ['a.tif', '-depth 16', ROUNDED],
      ['a.webp', '-define webp:lossless=true', THROUGH_PROFILE],
    ])('as %s %s', (name, args, tolerance) => {
      const paths = { FROM: profiles.srgb(), TO: profiles[space]() };
      return compare(
        toolFixture(name, `convert IN -profile FROM -profile TO ${args} OUT`, clouds(), paths),
        tolerance,
        true,
      );
    });
  });

  test.each(['a.jpg', 'a.tif'])("in a printer's CMYK, as %s", (name) => {
    const path = toolFixture(name, 'convert IN -colorspace CMYK -profile TO OUT', clouds(), {
      TO: profiles.printer(),
    });
    return compare(path, THROUGH_PROFILE, true);
  });
});

describe('a still that another program wrote', () => {
  describe.each([
    ['a.heic', 'heif-enc -q 80 IN -o OUT'],
    ['a.heic', 'heif-enc -q 80 -p chroma=444 IN -o OUT'],
    ['a.avif', 'avifenc -s 10 --min 0 --max 16 -y 444 IN OUT'],
    ['a.avif', 'avifenc -s 10 --min 0 --max 16 -y 420 IN OUT'],
  ])('as %s: %s', (name, command) => {
    test('opaque', () => compare(toolFixture(name, command, clouds()), LOSSY));

    test('with alpha, which ImageMagick 6 drops and libheif keeps', () => {
      const path = toolFixture(name, command, clouds(true));
      return compare(path, LOSSY, false, toolFixture('reference.png', 'heif-convert IN OUT', path));
    });
  });

  test.each(['-c jpeg', '-c jpeg -t', '-8 -c zip:2', '-c lzw:2 -t -p separate'])(
    'as TIFF: tiffcp %s',
    (args) => {
      const plain = toolFixture('a.tif', 'convert IN -define tiff:rows-per-strip=32 OUT', clouds());
      return compare(toolFixture('a.tif', `tiffcp ${args} IN OUT`, plain), LOSSY);
    },
  );
});
