// The files of PLAYCLOCK_FAULTS, which earlier releases got wrong. The tone is 440 Hz at 0.4.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { amplitudeOf, hear } from '../decode/hear.js';
import { ffmpegIsOlderThan } from '../support/libraries.js';

const folder = process.env.PLAYCLOCK_FAULTS;

describe.skipIf(!folder)('faulty sound', () => {
  const play = async (name: string): Promise<Float32Array> => {
    const { samples, warnings } = await hear(join(folder ?? '', name));
    expect(warnings).toEqual([]);
    return samples;
  };

  test.each([
    ['wav-24-in-32.wav', 0.25, 5],
    ['mp4-pcm-24.mp4', 0.25, 7],
    ['flac-32-bit.flac', 0.25, 6],
    ['mp3-after-padding.mp3', 2, 5],
    ['m4a-after-id3.m4a', 1, 5],
  ])('%s is the tone for %d s', async (name, seconds, leastFfmpeg) => {
    if (ffmpegIsOlderThan(leastFfmpeg)) return expect(play(name)).rejects.toThrow(/--private/);
    const samples = await play(name);
    expect(samples.length / 96_000).toBe(seconds);
    expect(amplitudeOf(samples, 440, 0, seconds)).toBeCloseTo(0.4, 1);
    // The AAC file's own encoder overshot to 0.61.
    const peak = name.endsWith('.m4a') ? 0.62 : 0.45;
    expect(samples.every((sample) => Math.abs(sample) < peak)).toBe(true);
  });

  test('flac-two-joined.flac is both tones', async () => {
    const samples = await play('flac-two-joined.flac');
    expect(samples.length / 96_000).toBe(3);
    expect(amplitudeOf(samples, 440, 0, 1)).toBeCloseTo(0.4, 2);
    expect(amplitudeOf(samples, 880, 1, 3)).toBeCloseTo(0.4, 2);
  });

  test('mp3-mono-then-stereo.mp3 widens', async () => {
    const samples = await play('mp3-mono-then-stereo.mp3');
    expect(samples.length / 96_000).toBeCloseTo(3, 0);
    expect(amplitudeOf(samples, 14_000, 1.5, 2.5, 0)).toBeLessThan(0.01);
    expect(amplitudeOf(samples, 14_000, 1.5, 2.5, 1)).toBeCloseTo(0.4, 1);
  });
});
