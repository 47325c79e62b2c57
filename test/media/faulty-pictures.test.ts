// Pictures from real phones and encoders that were once shown wrongly.
import { join } from 'node:path';
import { Manager } from 'playclock';
import { describe, expect, test } from 'vitest';
import { ffmpegIsOlderThan } from '../support/libraries.js';
import { alphasOf, BARS, barsError, frameOf, runTool, show } from '../support/pictures.js';
import { colorAt, rigFor } from '../support/video.js';

const folder = process.env.PLAYCLOCK_FAULTS;
const fault = (name: string): string => join(folder ?? '', name);
const FOUR_BARS = BARS.slice(0, 4);

describe.runIf(folder)('the faults', () => {
  test.each([
    ['gif-one-frame.gif', 240, 120],
    ['jpeg-then-picture.jpg', 240, 120],
    ['jpeg-then-video.jpg', 240, 120],
    ['tiff-turned.tif', 120, 240],
    ['heic-iphone.heic', 3024, 4032],
    ['avif-turned-alpha.avif', 256, 512],
  ])('%s is a still of %d by %d', async (name, width, height) => {
    const { frames, warnings, error } = await show(fault(name), {}, 2);
    expect({ warnings, error }).toEqual({ warnings: [], error: undefined });
    expect(frames.map((frame) => [frame.width, frame.height, frame.duration.getSeconds()])).toEqual(
      [[width, height, 5]],
    );
  });

  test.each([
    ['jpeg-then-picture.jpg', 8],
    ['jpeg-then-video.jpg', 8],
    ['jpeg-display-p3.jpg', 8],
    ['tiff-jpeg.tif', 8],
    ['mp4-pq.mp4', 30],
    ['mp4-hlg.mp4', 30],
  ])('%s is the bars, within %d', async (name, tolerance) => {
    expect(barsError(await frameOf(fault(name)), FOUR_BARS)).toBeLessThanOrEqual(tolerance);
  });

  test("an iPhone's tiles are where libheif puts them", async () => {
    const path = fault('heic-iphone.heic');
    const { data } = await frameOf(path, { width: 96, height: 128 });
    const reference = runTool('convert', [
      path,
      ...'-colorspace sRGB -resize 96x128 -depth 8 rgba:-'.split(' '),
    ]);
    const error = data.reduce((sum, value, i) => sum + Math.abs(value - reference[i]!), 0);
    expect(error / data.length).toBeLessThan(2);
  });

  test('alpha is kept', async () => {
    expect(alphasOf(await frameOf(fault('webm-alpha.webm')))).toEqual([255, 255, 0, 0]);
    expect((await frameOf(fault('avif-turned-alpha.avif'))).data[3]).toBe(128);
  });

  test.for(['gif-animated.gif', 'webp-animated.webp'])(
    '%s repeats for 4 s',
    async (name, { skip }) => {
      if (name.startsWith('webp') && ffmpegIsOlderThan(9)) skip();
      const items = [{ source: fault(name), duration: 4 }];
      const rig = await rigFor((output) =>
        Manager.createPlaylist(items, { output, video: { format: 'RGBA' } }),
      );
      const { frames } = await (await rig.watch()).play(5);
      const lit = frames.map((frame) =>
        colorAt(frame, 0.5, 0.5)
          .map((value) => +(value > 100))
          .join(''),
      );
      expect(lit.join(' ')).toBe(Array(4).fill('100 010 001 110').join(' '));
    },
  );
});
