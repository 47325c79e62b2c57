import { readFileSync } from 'node:fs';
import { Manager, probe } from 'playclock';
import type { VideoFrame } from 'playclock';
import { describe, expect, test } from 'vitest';
import { BytesPullSource } from '../support/data-sources.js';
import { ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import { ffmpegIsOlderThan } from '../support/libraries.js';
import {
  alphasOf,
  clearQuadrants,
  describeFrame,
  quadrants,
  show,
  toolFixture,
} from '../support/pictures.js';
import { gridOf, numberedClip, rigFor, watchVideo } from '../support/video.js';

/** Red, green, blue and yellow, for a quarter of a second each. */
const gif = (): string =>
  toolFixture('a.gif', 'convert -delay 25 IN -crop 48x32 +repage OUT', quadrants());

function animation(name: string): string {
  if (name === 'a.gif') return gif();
  if (name === 'a.webp') return toolFixture(name, 'gif2webp IN -o OUT', gif());
  const frames = ['-i', gif(), '-r', '4', '-frames:v', '4'];
  if (name === 'a.apng')
    return ffmpegFixture(name, [...frames, '-pix_fmt', 'rgb24', '-plays', '1']);
  const raw = ffmpegFixture('a.y4m', [...frames, '-pix_fmt', 'yuv444p']);
  return toolFixture(name, 'avifenc -s 10 --min 0 --max 0 --fps 4 IN OUT', raw);
}

describe.each(['a.gif', 'a.apng', 'a.avif', 'a.webp'])('the animation %s', (name) => {
  const it = test.skipIf(name === 'a.webp' && ffmpegIsOlderThan(9));

  it('plays once by itself', async () => {
    const { frames, warnings, error } = await show(animation(name), {}, 2);
    expect({ warnings, error }).toEqual({ warnings: [], error: undefined });
    expect(frames.map((frame) => gridOf(frame, 1, 1)).join('')).toBe('RGBY');
    expect((await probe(animation(name))).duration).toBe(1);
  });

  it('says so if its last frame is cut off', async () => {
    const bytes = readFileSync(animation(name)).subarray(0, name === 'a.apng' ? -30 : -8);
    const { frames, warnings } = await show(temporaryFile(name, bytes), {}, 2);
    expect(frames.map((frame) => gridOf(frame, 1, 1)).join('')).toMatch(/^RGB/);
    expect(warnings[0]).toMatch(/^truncated: /);
  });

  it('repeats to fill its duration, and can be sought in', async () => {
    const items = [{ source: animation(name), duration: 2.6 }];
    const rig = await rigFor((output) =>
      Manager.createPlaylist(items, { output, video: { format: 'RGBA' } }),
    );
    const seen = (): string => rig.frames.map((frame) => gridOf(frame, 1, 1)).join('');
    await (await rig.watch()).play(3);
    expect(seen()).toBe('RGBYRGBYRGB');
    expect(rig.nanos.at(-1)).toBe(2.5e9);
    expect(rig.player.getDuration().getSeconds()).toBe(2.6);
    await rig.seek(1.3);
    expect(seen()).toBe('G');
  });
});

test.for(['a.gif', 'a.apng', 'a.webp'])(
  '%s keeps its earlier frames under partial ones',
  async (name, { skip }) => {
    if (name === 'a.webp' && ffmpegIsOlderThan(9)) skip();
    // A quadrant is added every two seconds, so that a jump to the last is a real seek.
    const layers =
      'convert -delay 200 -size 96x64 xc:black ( IN -crop 48x32 ) -layers Optimize OUT';
    const source = toolFixture('parts.gif', layers, quadrants());
    const path = {
      'a.gif': () => source,
      'a.apng': () => ffmpegFixture(name, ['-i', source, '-r', '0.5', '-pix_fmt', 'rgb24']),
      'a.webp': () => toolFixture(name, 'gif2webp IN -o OUT', source),
    }[name]!();
    const rig = await watchVideo(path, { video: { format: 'RGBA' } });
    await rig.prefetch();
    for (const [seconds, grid] of [
      [8.5, 'RG/BY'],
      [2.5, 'RK/KK'],
      [6.5, 'RG/BK'],
      [0, 'KK/KK'],
    ] as const) {
      expect((await rig.seek(seconds)).frames.map((frame) => gridOf(frame))).toEqual([grid]);
    }
  },
);

describe('an animated AVIF with alpha', () => {
  /** Six frames of half a second, whose clear corner goes from right to left and back. */
  function avif(args: string): string {
    const FLOP = toolFixture('flop.png', 'convert IN -flop PNG32:OUT', clearQuadrants());
    const command = `avifenc -s 10 --min 0 --max 0 --fps 2 -k 4 ${args} IN FLOP IN FLOP IN FLOP OUT`;
    return toolFixture('clear.avif', command, clearQuadrants(), { FLOP });
  }
  const [RIGHT, LEFT] = ['16,16,8,0', '16,16,0,8'];
  const alphas = (frames: VideoFrame[]): string[] =>
    frames.map((frame) =>
      alphasOf(frame)
        .map((alpha) => Math.round(alpha / 16))
        .join(),
    );

  test.each(['', '-d 10 -y 420', '-p'])('has it in each frame, lap and seek: %s', async (args) => {
    const items = [{ source: avif(args), duration: 4 }];
    const rig = await rigFor((output) =>
      Manager.createPlaylist(items, { output, video: { format: 'RGBA' } }),
    );
    const { frames } = await (await rig.watch()).play(5);
    expect(alphas(frames)).toEqual(Array(4).fill([RIGHT, LEFT]).flat());
    expect(gridOf(frames[0]!)).toMatch(/^RG\/B/);
    expect(alphas((await rig.seek(2.7)).frames)).toEqual([LEFT]);
    expect(alphas((await rig.seek(1.2)).frames)).toEqual([RIGHT]);
  });

  test('has it from a stream too', async () => {
    const stream = new BytesPullSource(readFileSync(avif('')), { statesLength: false });
    const { frames, warnings } = await show(stream, {}, 4);
    expect(warnings).toEqual([]);
    expect(alphas(frames)).toEqual(Array(3).fill([RIGHT, LEFT]).flat());
  });

  test('is turned', async () => {
    const { frames } = await show(avif('--irot 1'));
    expect(frames).toMatchObject([{ width: 64, height: 96 }]);
    expect(alphas(frames)).toEqual(['16,0,16,8']);
  });
});

test('an animation from a stream that cannot go back repeats too', async () => {
  const items = [
    { source: new BytesPullSource(readFileSync(gif()), { statesLength: false }), duration: 2 },
  ];
  const rig = await rigFor((output) =>
    Manager.createPlaylist(items, { output, video: { format: 'RGBA' } }),
  );
  const { frames } = await (await rig.watch()).play(3);
  expect(frames.map((frame) => gridOf(frame, 1, 1)).join('')).toBe('RGBYRGBY');
});

test.runIf(ffmpegIsOlderThan(9))('an older FFmpeg says how to get animated WebP', async () => {
  expect((await show(animation('a.webp'))).error).toMatch(
    /animated WebP needs FFmpeg 9.*--private/,
  );
});

describe.each(['libvpx', 'libvpx-vp9'])('WebM with alpha, from %s', (codec) => {
  const path = (): string =>
    ffmpegFixture('alpha.webm', [
      '-loop',
      '1',
      '-i',
      clearQuadrants(),
      ...`-frames:v 20 -g 8 -auto-alt-ref 0 -crf 4 -b:v 1M -pix_fmt yuva420p -c:v ${codec}`.split(
        ' ',
      ),
    ]);

  test('is transparent in every frame, also after a seek', async () => {
    const rig = await watchVideo(path(), { video: { format: 'RGBA' } });
    const played = (await rig.play(1)).frames;
    const frames = [...played, ...(await rig.seek(0.45)).frames];
    expect(frames.map(describeFrame)).toEqual(Array(21).fill('96x64 RG/BY'));
    const alphas = frames.map((frame) => alphasOf(frame).map((alpha) => Math.round(alpha / 16)));
    expect(alphas).toEqual(Array(21).fill([16, 16, 8, 0]));
  });
});

describe('video with no sound', () => {
  const clip = (name: string, args: string): Buffer =>
    readFileSync(numberedClip(name, { frames: 100, args }));

  test.each([
    ['a.mkv', '-c:v libx264 -g 10 -cluster_time_limit 400', '1f43b675'],
    ['a.ogv', '-c:v libtheora -g 10 -page_duration 200000', '4f676753'],
  ])('warns where the demuxer of %s passes over damage', async (name, args, marker) => {
    const bytes = clip(name, args);
    const start = bytes.indexOf(marker, Math.floor(bytes.length * 0.7), 'hex');
    bytes.fill(0, start + 5, start + 24);
    const { frames, warnings } = await show(temporaryFile(name, bytes), {}, 5);
    expect(frames.length).toBeLessThan(100);
    expect(warnings).toEqual([expect.stringMatching(/^damaged: The video of /)]);
  });

  test('warns once of a stretch of damage, and plays on', async () => {
    const bytes = clip('a.mp4', '-c:v libx264 -g 10 -movflags faststart');
    bytes.fill(0x55, bytes.length - 2000, bytes.length - 1500);
    const { frames, warnings } = await show(temporaryFile('a.mp4', bytes), {}, 5);
    expect(frames.at(-1)?.mediaTime.getSeconds()).toBe(3.96);
    expect(warnings).toEqual([
      expect.stringMatching(/^damaged: The video of .* is damaged at about \d s/),
    ]);
  });
});
