import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { probe } from 'playclock';
import { describe, expect, test } from 'vitest';
import { maxDifference, referenceDecode } from '../support/ffmpeg.js';
import {
  audioFixture,
  encodedFixture,
  ffmpegFixture,
  testSignalAsFloat,
} from '../support/fixtures.js';
import { Playback, playAll } from '../support/playback.js';
import { concatenate, joined, LONG, remuxed, words } from './files.js';
import { amplitudeOf } from './hear.js';

const decoded = (path: string): Float32Array => referenceDecode(path).samples;

describe('chained Ogg', () => {
  const links = (): string[] => [
    audioFixture('vorbis', LONG),
    audioFixture('opus', { frames: 70_001 }),
    encodedFixture('flac.oga', { frames: 30_001, args: words('-c:a flac') }),
    audioFixture('vorbis', LONG),
  ];

  test('plays its links end to end whatever their codecs, and seeks across them', async () => {
    const path = joined('chain.ogg', ...links());
    const expected = concatenate(...links().map(decoded));
    expect(maxDifference(await playAll(path), expected)).toBeLessThan(1e-4);
    const playback = await Playback.open(path);
    expect(await playback.worstSeek(expected, 5)).toBeLessThan(1e-3);
    const join = LONG.frames - 1000;
    const across = expected.subarray(join * 2, (join + 110_000) * 2);
    expect(maxDifference(await playback.from(join, 110_000), across)).toBeLessThan(1e-3);
    expect((await probe(path)).duration).toBeCloseTo(expected.length / 96_000, 8);
  });

  test('plays from a stream', async () => {
    const [, opus = '', flac = ''] = links();
    const stream = Readable.from([readFileSync(opus), readFileSync(flac), readFileSync(opus)]);
    const expected = concatenate(...[opus, flac, opus].map(decoded));
    expect(maxDifference(await playAll(stream), expected)).toBeLessThan(1e-4);
  });

  test('passes over a link that is cut off in its headers', async () => {
    const [vorbis = '', opus = ''] = links();
    const path = joined('cut.ogg', opus, readFileSync(vorbis).subarray(0, 900), opus);
    expect(
      maxDifference(await playAll(path), concatenate(decoded(opus), decoded(opus))),
    ).toBeLessThan(1e-4);
  });
});

test.each(['mp3-bare', 'adts', 'ts', 'vorbis'] as const)(
  '%s that changes its rate and channels keeps its pitch, level and length',
  async (format) => {
    const args = format === 'mp3-bare' ? words('-id3v2_version 0') : [];
    const first = audioFixture(format, { tone: 1000, args });
    const second = audioFixture(format, { tone: 1500, sampleRate: 32_000, channels: 1, args });
    const path = joined('change', first, second, first);
    const samples = await playAll(path);
    const secondsOf = async (part: string): Promise<number> => (await probe(part)).duration ?? NaN;
    const seconds = 2 * (await secondsOf(first)) + (await secondsOf(second));
    expect(samples.length / 96_000).toBeCloseTo(seconds, 3);
    expect(amplitudeOf(samples, 1000, 0.25, 0.75)).toBeCloseTo(0.5, 1);
    expect(amplitudeOf(samples, 1500, 1.25, 1.75)).toBeCloseTo(0.5, 1);
    expect(amplitudeOf(samples, 1000, 2.25, 2.75)).toBeCloseTo(0.5, 1);
    expect(await (await Playback.open(path)).worstSeek(samples, 6)).toBeLessThan(1e-3);
  },
);

test.each([
  ['back', ''],
  ['forward', '-output_ts_offset 5000'],
])('MPEG-TS whose clock jumps %s plays on with no gap, and seeks exactly', async (_way, offset) => {
  const parts = [remuxed('aac', 'a.ts'), remuxed('aac', 'b.ts', offset)];
  const path = joined('jump.ts', ...parts);
  const straight = await playAll(path);
  expect(maxDifference(straight, decoded(path))).toBeLessThan(1e-4);
  expect(await (await Playback.open(path)).worstSeek(straight, 7)).toBeLessThan(1e-3);
});

test('a gap in the timestamps is silence, before and after a seek', async () => {
  const gap = String.raw`-bsf:a setts=ts=TS+500*gte(N\,100)`;
  const path = remuxed('flac-mka', 'gap.mka', gap);
  const straight = await playAll(path);
  const signal = testSignalAsFloat(LONG);
  const from = straight.findIndex((sample, i) => sample !== signal[i]) & ~1;
  const expected = concatenate(
    signal.subarray(0, from),
    new Float32Array(48_000),
    signal.subarray(from),
  );
  expect(maxDifference(straight, expected)).toBe(0);
  expect(await (await Playback.open(path)).worstSeek(straight, 8)).toBe(0);
});

test('sound that starts after the pictures is preceded by silence', async () => {
  const inputs = [
    ...words('-f lavfi -i color=s=32x32:d=1 -itsoffset 0.25 -i'),
    audioFixture('flac'),
  ];
  const path = ffmpegFixture('late.mkv', [...inputs, ...words('-c:v mpeg4 -c:a copy')]);
  const expected = concatenate(new Float32Array(24_000), testSignalAsFloat());
  expect(maxDifference(await playAll(path), expected)).toBe(0);
  expect(await (await Playback.open(path)).worstSeek(expected, 9)).toBe(0);
});
