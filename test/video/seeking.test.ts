import fc from 'fast-check';
import { Controller, ControllerClosedError, EndOfMediaEvent, Time } from 'playclock';
import { describe, expect, test } from 'vitest';
import {
  decodeImage,
  gridOf,
  H264,
  numberedClip,
  numberOf,
  openVideo,
  quadrantFixture,
  range,
  watchVideo,
  withSound,
} from '../support/video.js';

const film = (): string => numberedClip('film.mp4', { args: `${withSound(2)} ${H264}` });

describe('seeking', () => {
  test.each([
    ['long.mp4', `${H264} -g 100`],
    ['long.ts', `${H264} -g 100`],
    ['no-index.webm', '-c:v libvpx -g 100 -live 1'],
    ['intra-refresh.mkv', '-c:v libx264 -preset veryfast -g 30 -intra-refresh 1'],
    ['bare.h264', '-c:v libx264 -preset veryfast -g 100 -bf 0'],
  ])('in %s lands on the frame, and plays on from it', async (name, args) => {
    const path = numberedClip(name, { frames: 600, rate: 30, args });
    const rig = await (await watchVideo(path)).prefetch();
    const frames = fc.sample(fc.integer({ min: 1, max: 590 }), { seed: 5, numRuns: 12 });
    for (const frame of new Set(frames)) {
      await rig.seek(frame / 30);
      await rig.play(0.11);
      rig.player.stop();
      expect(rig.numbers).toEqual(range(4, frame));
    }
  });

  test('far into a clip decodes one group of pictures, not all before it', async () => {
    const rig = await watchVideo(numberedClip('short-groups.mp4', { frames: 2000 }));
    await rig.seek(70);
    await rig.prefetch();
    expect(rig.numbers).toEqual([1750]);
    expect(rig.player.getStats().video?.decodedFrames).toBeLessThan(40);
  });

  test('in a burst shows where it ends', async () => {
    const rig = await (await watchVideo(film())).prefetch();
    for (const frame of range(40, 45, -1)) rig.player.setMediaTime(new Time(frame / 25));
    await rig.advance(0);
    expect(rig.numbers).toEqual([0, 6]);
  });

  test('past either end shows the nearest frame', async () => {
    const rig = await (await watchVideo(film())).prefetch();
    expect((await rig.seek(99)).numbers).toEqual([49]);
    expect((await rig.seek(-1)).numbers).toEqual([0]);
  });
});

describe('playing backwards', () => {
  test.each([
    ['film.mp4', `${withSound(2)} ${H264}`],
    ['open-gop.mp4', `${H264} -x264-params open-gop=1`],
    ['mpeg2.ts', '-c:v mpeg2video -bf 2'],
    ['mjpeg.mov', '-c:v mjpeg -pix_fmt yuvj422p'],
  ])('%s gives each frame as the clock enters it', async (name, args) => {
    const rig = await watchVideo(numberedClip(name, { args }));
    await rig.seek(2);
    expect(rig.player.setRate(-1)).toBe(-1);
    const ended = rig.player.waitFor(EndOfMediaEvent);
    await rig.play(2.1);
    await ended;
    expect(rig.numbers).toEqual(range(50, 49, -1));
    for (const [n, { seconds }] of rig.deliveries.entries()) expect(seconds).toBeCloseTo(n / 25, 4);
  });

  test('decodes a group that is larger than the bound in parts', async () => {
    const args = '-s 1920x1088 -c:v mpeg4 -g 100';
    const rig = await watchVideo(numberedClip('large.mp4', { args }), { video: { width: 96 } });
    await rig.seek(2);
    rig.player.setRate(-2);
    await rig.play(1.1);
    expect(rig.numbers).toEqual(range(50, 49, -1));
    // 96 MiB holds 31 of these frames, so the first 19 are decoded a second time.
    expect(rig.player.getStats().video?.decodedFrames).toBeGreaterThan(65);
    expect(rig.player.getStats().video?.decodedFrames).toBeLessThan(75);
  });
});

describe('step', () => {
  test('moves by frames in either direction, and stops at the ends', async () => {
    const rig = await (await watchVideo(film())).prefetch();
    for (const frames of [1, 1, 20, -1, -11, -50, 100]) await rig.player.step(frames);
    expect(rig.numbers).toEqual([0, 1, 2, 22, 21, 10, 0, 49]);
    expect(rig.player.getMediaTime().getSeconds()).toBe(1.96);
  });

  test('stops a started Player, and calls that overlap add up', async () => {
    const rig = await (await openVideo(film())).play(0.5);
    const times = await Promise.all([rig.player.step(), rig.player.step(), rig.player.step(2)]);
    expect(times.map((time) => time.getSeconds())).toEqual([0.52, 0.56, 0.64]);
    expect(rig.player.getState()).toBe(Controller.Prefetched);
  });

  test('goes back through times that the container has rounded', async () => {
    const rig = await watchVideo(numberedClip('rounded.mkv', { rate: 30 }));
    await (await rig.seek(5 / 30)).prefetch();
    for (const frames of [-1, -1, -1, 1]) await rig.player.step(frames);
    expect(rig.numbers).toEqual([5, 4, 3, 2, 3]);
  });

  test('refuses a fraction of a frame', async () => {
    const rig = await openVideo(film());
    await expect(rig.player.step(0.5)).rejects.toThrow(/frames must be a whole number/);
  });
});

describe('snapshot', () => {
  test('is a PNG of the present frame, with no viewer and no prefetch', async () => {
    const rig = await (await openVideo(film())).seek(1.25);
    const png = await rig.player.snapshot();
    expect(Buffer.from(png).toString('latin1', 1, 4)).toBe('PNG');
    expect(decodeImage(png)).toMatchObject({ width: 96, height: 64 });
    expect(numberOf(decodeImage(png))).toBe(31);
    await rig.play(0.2);
    expect(numberOf(decodeImage(await rig.player.snapshot()))).toBe(36);
  });

  test('does not disturb the stream', async () => {
    const rig = await (await watchVideo(film())).play(1.02);
    expect(numberOf(decodeImage(await rig.player.snapshot()))).toBe(25);
    await rig.advance(1);
    expect(rig.numbers).toEqual(range(50));
  });

  test('has square pixels and true colours, and can be a small JPEG', async () => {
    const args = '-vf scale=out_color_matrix=bt709,setsar=2 -colorspace bt709 -pix_fmt yuv420p';
    const { player } = await openVideo(quadrantFixture('wide.mp4', args, 3));
    const png = decodeImage(await player.snapshot());
    expect([png.width, png.height, gridOf(png)]).toEqual([192, 64, 'RG/BY']);
    const file = await player.snapshot({ format: 'jpeg', maxWidth: 120, maxHeight: 500 });
    expect([...file.subarray(0, 2)]).toEqual([0xff, 0xd8]);
    const jpeg = decodeImage(file);
    expect([jpeg.width, jpeg.height, gridOf(jpeg)]).toEqual([120, 40, 'RG/BY']);
  });

  test('that is under way when the Player closes still settles', async () => {
    const { player } = await openVideo(numberedClip('short-groups.mp4', { frames: 2000 }));
    const pending = [player.step(1999), player.snapshot()];
    player.close();
    const [step] = await Promise.allSettled(pending);
    expect(step).toEqual({
      status: 'rejected',
      reason: expect.any(ControllerClosedError) as Error,
    });
    await expect(player.snapshot()).rejects.toThrow(ControllerClosedError);
  });
});
