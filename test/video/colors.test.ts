import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ffmpeg } from '../support/ffmpeg.js';
import { ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import * as profiles from '../support/icc-profiles.js';
import {
  alphasOf,
  bars,
  barsError,
  clearQuadrants,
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
import { colorAt, gridOf, range } from '../support/video.js';

/** ImageMagick's conversion of an sRGB picture to a profile, which it embeds. */
function inProfile(name: string, profile: string, args = '', input = bars()): string {
  return toolFixture(name, `convert IN -profile FROM -profile TO ${args} OUT`, input, {
    FROM: profiles.srgb(),
    TO: profile,
  });
}

describe('an ICC profile', () => {
  describe.each(['displayP3', 'adobeRgb'] as const)('of %s', (space) => {
    test.each([
      ['a.jpg', '-quality 98'],
      ['a.png', '-define png:color-type=2'],
      ['palette.png', '-depth 8 -type Palette'],
      ['a.tif', '-type TrueColor'],
      ['a.bmp', '-type TrueColor'],
      ['a.gif', ''],
    ])('is followed in %s', async (name, args) => {
      expect(
        barsError(await frameOf(inProfile(name, profiles[space](), args))),
      ).toBeLessThanOrEqual(8);
    });

    test.each([
      ['a.webp', 'cwebp -lossless -metadata icc IN -o OUT'],
      ['a.avif', 'avifenc -s 10 --min 0 --max 0 IN OUT'],
      ['a.heic', 'heif-enc -q 100 IN -o OUT'],
    ])('is followed in %s', async (name, command) => {
      const path = toolFixture(
        name,
        command,
        inProfile('a.png', profiles[space](), '-depth 8 -define png:color-type=2'),
      );
      expect(barsError(await frameOf(path))).toBeLessThanOrEqual(8);
    });
  });

  test('is followed with all the bits of a deep picture', async () => {
    const path = inProfile('deep.tif', profiles.proPhoto(), '-type TrueColor -depth 16');
    expect(barsError(await frameOf(path))).toBeLessThanOrEqual(1);
  });

  test('is followed for grey', async () => {
    const path = toolFixture(
      'gray.png',
      'convert -size 16x16 xc:gray(55) -type Grayscale -profile IN OUT',
      profiles.linearGray(),
    );
    expect(barsError(await frameOf(path), [[128, 128, 128]])).toBeLessThanOrEqual(1);
  });

  test('of grey leaves a colour picture in colour', async () => {
    const plain = toolFixture('quadrants.jpg', 'convert IN -quality 98 OUT', quadrants());
    const profile = [Buffer.from('ICC_PROFILE\0\x01\x01'), readFileSync(profiles.linearGray())];
    const frame = await frameOf(temporaryFile('a.jpg', withJpegSegment(plain, 0xe2, ...profile)));
    const [red, green] = colorAt(frame, 0.25, 0.25);
    expect(red! - green!).toBeGreaterThan(100);
  });

  test.each(['a.jpg', 'a.tif'])('is followed for CMYK in %s', async (name) => {
    const command = 'convert IN -colorspace CMYK -depth 8 -profile TO -quality 100 OUT';
    const path = toolFixture(name, command, bars(), { TO: profiles.printer() });
    const rgb = runTool('convert', [
      path,
      '-profile',
      profiles.srgb(),
      ...'-sample 6x1! -depth 8 rgb:-'.split(' '),
    ]);
    const frame = await frameOf(path);
    expect(
      barsError(
        frame,
        range(6, 0, 3).map((at) => [...rgb.subarray(at, at + 3)]),
      ),
    ).toBeLessThanOrEqual(8);
    expect(barsError(frame)).toBeGreaterThan(30);
  });

  test('goes with alpha, scaling and cropping', async () => {
    const path = inProfile(
      'clear.png',
      profiles.displayP3(),
      '-type TrueColorAlpha',
      clearQuadrants(),
    );
    const frame = await frameOf(path, { width: 32, height: 32, fit: 'cover' });
    expect(gridOf(frame)).toBe('RG/BY');
    expect(alphasOf(frame).map((alpha) => Math.round(alpha / 16))).toEqual([16, 16, 8, 0]);
  });

  test('of sRGB changes no pixel', async () => {
    const plain = toolFixture('plasma.png', 'convert -seed 1 -size 64x64 plasma: PNG24:OUT');
    const tagged = toolFixture('tagged.png', 'convert IN -profile TO PNG24:OUT', plain, {
      TO: profiles.srgb(),
    });
    expect(readFileSync(tagged).includes('iCCP')).toBe(true);
    expect(Buffer.compare((await frameOf(tagged)).data, (await frameOf(plain)).data)).toBe(0);
  });

  test('that is damaged gives a warning, and the colours as stored', async () => {
    const plain = toolFixture('bars.jpg', 'convert IN -quality 98 OUT', bars());
    const bytes = withJpegSegment(
      plain,
      0xe2,
      Buffer.from('ICC_PROFILE\0\x01\x01'),
      Buffer.alloc(300, 7),
    );
    const { frames, warnings } = await show(temporaryFile('bad.jpg', bytes));
    expect(barsError(frames[0]!)).toBeLessThanOrEqual(4);
    expect(warnings).toEqual([expect.stringMatching(/^damaged: .*colour profile is damaged/)]);
  });
});

describe('a photo that states its colours with no profile', () => {
  const stripped = (name: string, profile: string, args: string): string =>
    toolFixture(name, `convert IN -strip ${args}`, inProfile('a.tif', profile, '-type TrueColor'));
  const errorOf = async (bytes: Buffer): Promise<number> =>
    barsError(await frameOf(temporaryFile('photo', bytes)));

  test("is followed in a camera's Adobe RGB", async () => {
    const entry = (tag: number, type: number, count: number, value: Buffer): Buffer =>
      Buffer.concat([uint16(tag, type), uint32(count), value]);
    const directory = (...entries: Buffer[]): Buffer[] => [
      uint16(entries.length),
      ...entries,
      uint32(0),
    ];
    const withColorSpace = (code: number): Buffer =>
      withJpegSegment(
        stripped('a.jpg', profiles.adobeRgb(), '-quality 98 OUT'),
        0xe1,
        Buffer.from('Exif\0\0MM\0*\0\0\0\x08'),
        ...directory(entry(0x8769, 4, 1, uint32(26))),
        ...directory(entry(0xa001, 3, 1, uint16(code, 0)), entry(0xa005, 4, 1, uint32(56))),
        ...directory(entry(1, 2, 4, Buffer.from('R03\0'))),
      );
    expect(await errorOf(withColorSpace(0xffff))).toBeLessThanOrEqual(8);
    expect(await errorOf(withColorSpace(1))).toBeGreaterThan(20);
  });

  test.each([
    ['displayP3', 'cICP', Buffer.from([12, 13, 0, 1])],
    ['displayP3', 'cHRM', uint32(31_270, 32_900, 68_000, 32_000, 26_500, 69_000, 15_000, 6000)],
    ['adobeRgb', 'cHRM', uint32(31_270, 32_900, 64_000, 33_000, 21_000, 71_000, 15_000, 6000)],
  ] as const)('is followed in a PNG of %s with %s', async (space, type, data) => {
    const png = readFileSync(stripped('a.png', profiles[space](), 'PNG24:OUT'));
    expect(await errorOf(png)).toBeGreaterThan(15);
    expect(await errorOf(withPngChunk(png, type, data))).toBeLessThanOrEqual(8);
  });

  test('stays as it is with chromaticities that make no colour space', async () => {
    expect(await errorOf(withPngChunk(readFileSync(bars()), 'cHRM', Buffer.alloc(32)))).toBe(0);
  });
});

describe('tagged video', () => {
  /** zimg's conversion of a picture, with white at HDR's reference level. */
  function tagged(
    primaries: string,
    transfer: string,
    matrix: string,
    input = bars(),
    options = 'npl=203',
  ): string {
    const from = transfer === 'bt709' ? 'bt709' : 'iec61966-2-1';
    const filter = `format=gbrp,zscale=pin=bt709:tin=${from}:min=gbr:rin=pc:p=${primaries}:t=${transfer}:m=${matrix}:r=tv:${options},format=yuv420p10le`;
    const tags = `-color_primaries ${primaries} -color_trc ${transfer} -colorspace ${matrix}`;
    return ffmpegFixture('tagged.mkv', [
      '-loop',
      '1',
      '-i',
      input,
      ...`-frames:v 3 -vf ${filter} ${tags} -c:v ffv1`.split(' '),
    ]);
  }

  test.each([
    ['bt2020', 'bt709', 'bt2020nc', 8],
    ['smpte432', 'iec61966-2-1', 'bt709', 8],
    ['bt470bg', 'bt709', 'bt470bg', 8],
    ['bt2020', 'smpte2084', 'bt2020nc', 30],
    ['bt2020', 'arib-std-b67', 'bt2020nc', 30],
    ['smpte432', 'smpte2084', 'bt709', 30],
  ])('in %s and %s comes back as sRGB', async (primaries, transfer, matrix, tolerance) => {
    const path = tagged(primaries, transfer, matrix);
    const { frames } = await show(path, {}, 0.2);
    expect(frames).toHaveLength(3);
    for (const frame of [...frames, await frameOf(path, { width: 91, height: 31 })]) {
      expect(barsError(frame)).toBeLessThanOrEqual(tolerance);
    }
  });

  test.each([
    ['iec61966-2-1', 8],
    ['smpte2084', 30],
  ])('in BT.2020 and %s keeps the corners of sRGB', async (transfer, tolerance) => {
    const corners = range(8).map((bits) => [4, 2, 1].map((bit) => (bits & bit ? 255 : 0)));
    const frame = await frameOf(tagged('bt2020', transfer, 'bt2020nc', bars(corners)));
    expect(barsError(frame, corners)).toBeLessThanOrEqual(tolerance);
  });

  test("in HLG as cameras make it, with BT.2100's gamma on luminance, comes back too", async () => {
    const path = tagged('bt2020', 'arib-std-b67', 'bt2020nc', bars(), 'npl=203:agamma=0');
    expect(barsError(await frameOf(path))).toBeLessThanOrEqual(30);
  });

  test('says that its I420 is no longer BT.2020', async () => {
    const frame = await frameOf(tagged('bt2020', 'smpte2084', 'bt2020nc'), { format: 'I420' });
    expect(frame.colorMatrix).toBe('bt709');
    const [luma, blue, red] = frame.planes.map(({ offset }) => frame.data[offset]!);
    expect(Math.hypot(luma! - 76, blue! - 110, red! - 205)).toBeLessThan(5);
  });

  test('keeps apart highlights that are far above white', async () => {
    const ramp = toolFixture(
      'ramp.png',
      'convert -size 64x256 gradient:white-black -rotate 90 PNG24:OUT',
    );
    const frame = await frameOf(tagged('bt2020', 'smpte2084', 'bt2020nc', ramp, 'npl=1000'));
    const levels = range(8, 1 / 16, 1 / 8).map((x) => colorAt(frame, x, 0.5)[1]!);
    expect(levels.every((level, i) => i === 0 || level > levels[i - 1]!)).toBe(true);
    expect(levels.at(-1)).toBeGreaterThan(245);
  });

  test('is tone-mapped as a still too', async () => {
    const raw = ffmpegFixture('pq.y4m', [
      '-i',
      tagged('bt2020', 'smpte2084', 'bt2020nc'),
      ...'-frames:v 1 -strict -1'.split(' '),
    ]);
    const path = toolFixture('pq.avif', 'avifenc -s 10 --min 0 --max 0 --cicp 9/16/9 IN OUT', raw);
    expect(barsError(await frameOf(path))).toBeLessThanOrEqual(30);
  });

  test('in a coding that is not supported says so', async () => {
    const path = ffmpegFixture('ycgco.mp4', [
      '-i',
      bars(),
      ...'-pix_fmt yuv420p -bsf:v h264_metadata=matrix_coefficients=8'.split(' '),
    ]);
    const { frames, warnings } = await show(path);
    expect(frames).toHaveLength(1);
    expect(warnings).toEqual([expect.stringMatching(/^unsupported: .*YCgCo is not supported/)]);
  });

  test.each([
    'colour_primaries=0:transfer_characteristics=0',
    'colour_primaries=3:transfer_characteristics=3:matrix_coefficients=3',
    'colour_primaries=200:transfer_characteristics=200:matrix_coefficients=200',
    'transfer_characteristics=9',
    'matrix_coefficients=0',
    'matrix_coefficients=12',
  ])('with tags that mean nothing here is shown as if it had none: %s', async (tags) => {
    const args = `-pix_fmt yuv420p -bsf:v h264_metadata=${tags}`.split(' ');
    const path = ffmpegFixture('odd.mp4', ['-i', bars(), ...args]);
    expect(barsError(await frameOf(path))).toBeLessThanOrEqual(4);
  });

  test('in BT.709 stays as it is', async () => {
    const tags = '-color_primaries bt709 -color_trc bt709 -colorspace bt709';
    const path = ffmpegFixture(
      '709.mp4',
      `-f lavfi -i testsrc2=s=128x96:d=0.04 ${tags}`.split(' '),
    );
    const { data } = await frameOf(path, { format: 'I420' });
    expect(ffmpeg(['-i', path, '-f', 'rawvideo', '-']).equals(data)).toBe(true);
  });
});
