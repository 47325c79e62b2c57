import { EndOfMediaEvent, Manager } from 'playclock';
import type { VideoFrame } from 'playclock';
import { describe, expect, test } from 'vitest';
import { audioFixture, ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import {
  colorAt,
  decodeImage,
  gridOf,
  H264,
  numberedClip,
  quadrantFixture,
  range,
  rigFor,
  withSound,
} from '../support/video.js';

type Arguments = Parameters<typeof Manager.createPlaylist>;

async function watchList(items: Arguments[0], options: Arguments[1] = {}) {
  return (await rigFor((output) => Manager.createPlaylist(items, { ...options, output }))).watch();
}

const clip = (first: number): string => numberedClip('ten.mp4', { frames: 10, first });
const RGBA = { format: 'RGBA' } as const;

function plain(name: string, color: string, seconds = 0.04, size = '96x64'): string {
  const source = `color=c=${color}:s=${size}:r=25:d=${seconds},format=rgb24`;
  return ffmpegFixture(name, ['-f', 'lavfi', '-i', source, '-c:v', 'png']);
}

/** Each frame ends exactly where the next begins. */
function gapsIn(frames: readonly VideoFrame[]): bigint[] {
  const start = (frame?: VideoFrame): bigint => frame?.mediaTime.getNanoseconds() ?? 0n;
  return frames
    .slice(0, -1)
    .map((frame, i) => start(frames[i + 1]) - start(frame) - frame.duration.getNanoseconds())
    .filter((gap) => gap !== 0n);
}

describe('joins', () => {
  test.each([
    ['silent.mp4', H264],
    ['sound.mp4', `${withSound(0.4)} ${H264}`],
  ])('100 loops of %s give every frame once, at its own time', async (name, args) => {
    const rig = await watchList([numberedClip(name, { frames: 10, args })], { loop: 100 });
    const ended = rig.player.waitFor(EndOfMediaEvent);
    await rig.play(40.1);
    await ended;
    expect(rig.numbers).toEqual(range(1000).map((n) => n % 10));
    expect(rig.nanos).toEqual(range(1000, 0, 40e6));
    expect(rig.worstTimingSeconds).toBeLessThan(1 / 48_000);
  });

  test('a seek days into an endless loop lands on its frame', async () => {
    const rig = await (await watchList([clip(0), clip(10)], { loop: Infinity })).prefetch();
    await (await rig.seek(3 * 86_400 + 0.72)).play(0.17);
    expect(rig.numbers).toEqual([18, 19, 0, 1, 2]);
  });

  test('videos and stills of any kind and size follow one another with no gap', async () => {
    const rig = await watchList(
      [
        quadrantFixture('plain.mp4', '-pix_fmt yuv420p', 3),
        { source: quadrantFixture('a.jpg', '-q:v 1 -s 48x32'), duration: 1 },
        { source: quadrantFixture('b.png', '-vf hflip'), duration: 0.5 },
        { source: quadrantFixture('c.webp', '-vf vflip'), duration: 0.25 },
      ],
      { loop: 2, video: RGBA },
    );
    await rig.play(4);
    const once = ['RG/BY', 'RG/BY', 'RG/BY', 'RG/BY', 'GR/YB', 'BY/RG'];
    expect(rig.frames.map((frame) => gridOf(frame))).toEqual([...once, ...once]);
    expect(rig.nanos.slice(0, 7)).toEqual([0, 40e6, 80e6, 120e6, 1120e6, 1620e6, 1870e6]);
    expect(gapsIn(rig.frames)).toEqual([]);
    expect(rig.worstTimingSeconds).toBeLessThan(1 / 48_000);
  });

  test('in and out points cut on the frame, also where times are rounded', async () => {
    const source = numberedClip('rounded.mkv', { rate: 30 });
    const rig = await watchList([{ source, start: 2 / 30, end: 7 / 30 }], { loop: 2 });
    await rig.play(1);
    expect(rig.numbers).toEqual([...range(5, 2), ...range(5, 2)]);
    expect(gapsIn(rig.frames)).toEqual([]);
  });

  test('a list plays backwards across its joins', async () => {
    const rig = await watchList([clip(0), clip(10)], { loop: 2 });
    await rig.seek(1.6);
    rig.player.setRate(-1);
    await rig.play(1.7);
    expect(rig.numbers).toEqual([...range(20, 19, -1), ...range(20, 19, -1)]);
  });

  test('an item without pictures has no frames, and a bad one is passed over', async () => {
    const sound = audioFixture('wav', { seconds: 0.2 });
    const bad = temporaryFile('bad.mp4', 'not a film');
    const rig = await (await watchList([sound, clip(0), sound, bad, clip(10)])).play(1.3);
    expect(rig.numbers).toEqual(range(20));
    expect(rig.nanos).toEqual([...range(10, 200e6, 40e6), ...range(10, 800e6, 40e6)]);
  });

  test('a clip of unknown length is followed exactly where it ends', async () => {
    const open = numberedClip('open.webm', { frames: 10, args: '-c:v libvpx -live 1' });
    const rig = await (await watchList([open, clip(10)])).play(1);
    expect(rig.numbers).toEqual(range(20));
    expect(rig.nanos).toEqual(range(20, 0, 40e6));
  });
});

describe('edits while playing', () => {
  test('replace frames that were already decoded', async () => {
    const rig = await (await watchList([clip(0), clip(10)])).play(0.3);
    rig.player.remove(1);
    rig.player.add(clip(20));
    await rig.advance(1);
    expect(rig.numbers).toEqual([...range(10), ...range(10, 20)]);
    expect(rig.nanos).toEqual(range(20, 0, 40e6));
  });

  test('a jump shows the first frame of its item', async () => {
    const rig = await (await watchList([clip(0), clip(10), clip(20)])).play(0.1);
    rig.player.jump(2);
    await rig.advance(1);
    expect(rig.numbers).toEqual([0, 1, 2, ...range(10, 20)]);
  });
});

describe('crossfade', () => {
  const worstFadeError = (frames: readonly VideoFrame[], from: number, length: number): number =>
    Math.max(
      ...frames.flatMap((frame) => {
        const mix = Math.min(Math.max((frame.mediaTime.getSeconds() - from) / length, 0), 1);
        const [red = NaN, , blue = NaN] = colorAt(frame, 0.5, 0.5);
        return [Math.abs(red - 255 * (1 - mix)), Math.abs(blue - 255 * mix)];
      }),
    );

  test('between videos keeps the frame rate, and moves in a straight line', async () => {
    const items = [plain('red.mov', 'red', 1), plain('blue.mov', 'blue', 1)];
    const rig = await (await watchList(items, { crossfade: 0.4, video: RGBA })).play(2);
    expect(rig.nanos).toEqual(range(40, 0, 40e6));
    expect(worstFadeError(rig.frames, 0.6, 0.4)).toBeLessThan(3);
  });

  test('between stills has 30 steps a second, and the same ones after a seek', async () => {
    const items = ['red', 'blue'].map((color) => ({ source: plain('a.png', color), duration: 2 }));
    const rig = await (await watchList(items, { crossfade: 1, video: RGBA })).play(3.1);
    const { frames } = rig;
    expect(frames).toHaveLength(32);
    expect(gapsIn(frames)).toEqual([]);
    expect(worstFadeError(frames, 1, 1)).toBeLessThan(3);

    expect((await rig.seek(1.51)).frames).toEqual([frames[16]]);
    const snapshot = decodeImage(await rig.player.snapshot());
    expect(colorAt(snapshot, 0.5, 0.5)).toEqual(frames[16] && colorAt(frames[16], 0.5, 0.5));
  });

  test('fits an outgoing picture of another shape into the incoming one', async () => {
    const items = [plain('a.png', 'red', 0.04, '64x64'), plain('b.png', 'blue', 0.04, '256x64')];
    const list = items.map((source) => ({ source, duration: 2 }));
    const rig = await (await watchList(list, { crossfade: 1, video: RGBA })).prefetch();
    const [frame] = (await rig.seek(1.5)).frames;
    expect(frame).toMatchObject({ width: 256, height: 64 });
    expect(frame && colorAt(frame, 0.1, 0.5)).toEqual([0, 0, expect.closeTo(127, -0.5)]);
    expect(frame && colorAt(frame, 0.5, 0.5)[0]).toBeCloseTo(127, -0.5);
  });

  test('of a clip with itself shows its end under its start', async () => {
    const rig = await watchList([numberedClip('h264.mp4')], { loop: 2, crossfade: 0.4 });
    await rig.play(4);
    expect(rig.nanos).toEqual(range(90, 0, 40e6));
    // Whichever side has the larger share decides what the bars read.
    expect(rig.numbers.slice(38, 45)).toEqual(range(7, 38));
    expect(rig.numbers.slice(46, 52)).toEqual(range(6, 6));
  });
});
