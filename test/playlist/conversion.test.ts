import { Manager } from 'playclock';
import type { PlayerOptions } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { referenceDecode } from '../support/ffmpeg.js';
import { audioFixture, ffmpegFixture, testSignalAsFloat } from '../support/fixtures.js';
import { cut, expectSamples, fitSine, RATE } from './support.js';

async function render(
  path: string,
  frames: number,
  channels = 2,
  options: PlayerOptions = {},
): Promise<Float32Array> {
  const rig = new VirtualOutput({ channels });
  const player = await Manager.createPlayer(path, { ...options, output: rig });
  onTestFinished(() => player.close());
  player.start();
  return rig.render(frames);
}

function floatWav(expression: string, sampleRate: number, seconds: number): string {
  const source = `aevalsrc=${expression}:s=${String(sampleRate)}:d=${String(seconds)}`;
  return ffmpegFixture('float.wav', ['-f', 'lavfi', '-i', source, '-c:a', 'pcm_f32le']);
}

describe('sample rates', () => {
  test('a 1 kHz tone from 44.1 kHz has noise and distortion under -100 dB', async () => {
    const played = await render(floatWav('0.9*sin(2*PI*1000*t)', 44_100, 1.2), RATE + 4800);
    const { amplitude, residueDb } = fitSine(cut(played, 4800), 1000);
    expect(amplitude).toBeCloseTo(0.9, 4);
    expect(residueDb).toBeLessThan(-100);
  });

  test.each([8000, 22_050, 44_100, 47_999, 192_000])(
    '%i Hz agrees with ffmpeg',
    async (sampleRate) => {
      const path = audioFixture('wav', { frames: sampleRate, sampleRate });
      const { samples } = referenceDecode(path, { filter: 'aformat=flt', sampleRate: RATE });
      expectSamples(await render(path, RATE), samples, 1e-6);
    },
  );
});

describe('channels', () => {
  const signal = (channels: number): [string, Float32Array] => {
    const options = { frames: 500, channels };
    return [audioFixture('wav', options), testSignalAsFloat(options)];
  };
  const frameByFrame = (
    channels: number,
    map: (frame: number) => (number | undefined)[],
  ): Float32Array =>
    Float32Array.from({ length: 500 * channels }, (_, index) => {
      return map(Math.floor(index / channels))[index % channels] ?? 0;
    });

  test.each([2, 6])('mono goes to the first two of %i at unity', async (channels) => {
    const [path, mono] = signal(1);
    const expected = frameByFrame(channels, (frame) => [mono[frame], mono[frame]]);
    expectSamples(await render(path, 500, channels), expected);
  });

  test('stereo keeps to the first pair of six, and is averaged for one', async () => {
    const [path, stereo] = signal(2);
    const pair = (frame: number): number[] => [...cut(stereo, frame, frame + 1)];
    expectSamples(await render(path, 500, 6), frameByFrame(6, pair));
    const mean = frameByFrame(1, (frame) => [pair(frame).reduce((sum, one) => sum + one / 2, 0)]);
    expectSamples(await render(path, 500, 1), mean);
  });

  test('six channels reach six unchanged', async () => {
    const [path, samples] = signal(6);
    expectSamples(await render(path, 500, 6), samples);
  });

  test("5.1 folds down as ffmpeg's scaled matrix does", async () => {
    const [path] = signal(6);
    const filter = 'aresample=ochl=stereo:osf=flt:rematrix_maxval=1';
    expectSamples(await render(path, 500), referenceDecode(path, { filter }).samples, 1e-5);
  });

  test.each([3, 4, 6, 7, 8, 11, 16])('%i channels at full scale do not clip', async (count) => {
    const path = floatWav(Array.from({ length: count }, () => '1').join('|'), RATE, 0.01);
    for (const channels of [1, 2]) {
      const peak = Math.max(...(await render(path, 100, channels)));
      expect(peak).toBeGreaterThan(0.8);
      expect(peak).toBeLessThanOrEqual(1);
    }
  });
});

describe('ReplayGain', () => {
  const TRACK = 'REPLAYGAIN_TRACK_GAIN=-6.00 dB';
  const ALBUM = 'replaygain_album_gain=+2,5 dB';

  test.each([
    ['flac', [TRACK, ALBUM], {}, 0],
    ['flac', [TRACK, ALBUM], { replayGain: 'track' }, -6],
    ['flac', [TRACK, ALBUM], { replayGain: 'album' }, 2.5],
    ['flac', [TRACK], { replayGain: 'album', replayGainPreamp: 1 }, -5],
    ['flac', [ALBUM, 'REPLAYGAIN_ALBUM_PEAK=0.891251'], { replayGain: 'track' }, 1],
    ['flac', ['REPLAYGAIN_TRACK_GAIN=loud'], { replayGain: 'track', replayGainPreamp: 3 }, 0],
    ['flac', ['REPLAYGAIN_TRACK_GAIN=900 dB'], { replayGain: 'track' }, 0],
    ['mp3-cbr', [TRACK], { replayGain: 'track' }, -6],
    ['vorbis', [TRACK], { replayGain: 'track' }, -6],
    ['opus', ['R128_TRACK_GAIN=-2048', 'R128_ALBUM_GAIN=0'], { replayGain: 'track' }, -3],
  ] as const)('%s with %j and %j changes by %d dB', async (format, tags, options, decibels) => {
    const args = tags.flatMap((tag) => ['-metadata', tag]);
    const path = audioFixture(format, { frames: 3000, args });
    const expected = cut(referenceDecode(path).samples, 0, 3000).map(
      (sample) => sample * 10 ** (decibels / 20),
    );
    expectSamples(await render(path, 3000, 2, options), expected, 1e-4);
  });
});
