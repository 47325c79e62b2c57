import { Readable } from 'node:stream';
import { probe } from 'playclock';
import { describe, expect, test } from 'vitest';
import { ffmpeg, maxDifference, referenceDecode } from '../support/ffmpeg.js';
import {
  audioFixture,
  encodedFixture,
  temporaryFile,
  testSignal,
  testSignalAsFloat,
} from '../support/fixtures.js';
import { ffmpegIsOlderThan } from '../support/libraries.js';
import { Playback, playAll } from '../support/playback.js';
import { joined, words } from './files.js';
import { hear } from './hear.js';
import {
  amr,
  apeTag,
  bigEndianWav,
  flac32,
  paddedCaf,
  paddedWav,
  pcmInMp4,
  xheAac,
} from './made-by-hand.js';
import type { PaddedWav } from './made-by-hand.js';

const MONO = { channels: 1 };

async function expectExactly(
  path: string,
  expected: Float32Array,
  channels: number,
): Promise<void> {
  const playback = await Playback.open(path, { channels });
  expect(playback.durationFrames).toBe(expected.length / channels);
  expect(maxDifference(await playback.toEnd(), expected)).toBe(0);
  expect(await playback.worstSeek(expected, 1, 3)).toBe(0);
}

test.each<[string, PaddedWav]>([
  ['24 in 32', { validBits: 24, containerBytes: 4, extensible: true }],
  ['20 in 32', { validBits: 20, containerBytes: 4, extensible: true }],
  ['16 in 32', { validBits: 16, containerBytes: 4, extensible: true }],
  ['20 in 24', { validBits: 20, containerBytes: 3, extensible: true }],
  ['16 in 24', { validBits: 16, containerBytes: 3, extensible: true }],
  ['24 in 32 with a plain header', { validBits: 24, containerBytes: 4, extensible: false }],
  ['20 in 24 with a plain header', { validBits: 20, containerBytes: 3, extensible: false }],
  ['16 in 32 with a plain header', { validBits: 16, containerBytes: 4, extensible: false }],
  ['16 in 24 with a plain header', { validBits: 16, containerBytes: 3, extensible: false }],
])('WAV of %s plays its samples', async (_name, options) => {
  const bytes = paddedWav(testSignal(), options);
  await expectExactly(temporaryFile('padded.wav', bytes), testSignalAsFloat(), 2);
  expect(maxDifference(await playAll(Readable.from([bytes])), testSignalAsFloat())).toBe(0);
});

test.each<[string, PaddedWav['write']]>([
  ['the low bits, as arecord', (data, sample, at) => data.writeInt32LE(sample * 256 + 1, at)],
  ['floats, as Cool Edit', (data, sample, at) => data.writeFloatLE(sample * 256 + 1, at)],
])('WAV of 24 in 32 that are %s writes them plays its samples', async (_name, write) => {
  const bytes = paddedWav(testSignal(), {
    validBits: 24,
    containerBytes: 4,
    extensible: false,
    write,
  });
  const expected = testSignalAsFloat().map((sample) => sample + 2 ** -23);
  await expectExactly(temporaryFile('padded.wav', bytes), expected, 2);
});

test.each([
  ['CAF of 24 in 32', paddedCaf],
  ['big-endian WAV', bigEndianWav],
])('%s plays its samples', (_name, write) =>
  expectExactly(temporaryFile('pcm', write(testSignal())), testSignalAsFloat(), 2),
);

describe('what an old FFmpeg lacks plays on a new one, and is otherwise refused with advice', () => {
  const expectAdvice = (path: string, what: string): Promise<void> =>
    expect(playAll(path)).rejects.toThrow(
      new RegExp(`${what}.*system's FFmpeg.*npm run setup -- --private`),
    );

  test.each([
    ['s16', 'LE'],
    ['s24', 'LE'],
    ['s24', 'BE'],
    ['s32', 'BE'],
    ['f32', 'LE'],
    ['f32', 'BE'],
  ] as const)('%s %s PCM in MP4', async (kind, endian) => {
    const path = pcmInMp4(testSignalAsFloat(MONO), kind, endian);
    if (ffmpegIsOlderThan(6, 1)) await expectAdvice(path, 'PCM in MP4');
    else await expectExactly(path, testSignalAsFloat(MONO), 1);
  });

  test('32-bit FLAC', async () => {
    const samples = Int32Array.from(testSignal(MONO), (sample) => sample * 65_537);
    const path = flac32(samples);
    if (ffmpegIsOlderThan(6)) await expectAdvice(path, '32-bit FLAC');
    else
      await expectExactly(
        path,
        Float32Array.from(samples, (sample) => sample / 2 ** 31),
        1,
      );
  });

  test('xHE-AAC', async () => {
    const path = xheAac(400);
    if (ffmpegIsOlderThan(7, 1)) return expectAdvice(path, 'xHE-AAC');
    const { samples, warnings } = await hear(path, MONO);
    expect([samples.length, warnings]).toEqual([400 * 1024, []]);
    expect(samples.some((sample) => sample > 0.005)).toBe(true);
    expect(await (await Playback.open(path, MONO)).worstSeek(samples, 1, 4)).toBeLessThan(1e-5);
  });
});

describe.each([
  ['narrow', 8000],
  ['wide', 16_000],
] as const)('%s-band AMR', (band, sampleRate) => {
  const shape = { sampleRate, channels: 1 };
  const in3gp = (frames: string): string => {
    const path = temporaryFile('call.3gp', '');
    ffmpeg([...words('-f amr -i - -c copy'), path], amr(frames, band));
    return path;
  };

  test('plays in 3GP', async () => {
    const path = in3gp('s'.repeat(100));
    const playback = await Playback.open(path, shape);
    expect(playback.durationFrames).toBe(2 * sampleRate);
    expect(maxDifference(await playback.toEnd(), referenceDecode(path).samples)).toBeLessThan(1e-3);
  });

  test('keeps the length of its pauses, which are no damage', async () => {
    const frames =
      '-'.repeat(10) + 's'.repeat(30) + '-'.repeat(20) + 's'.repeat(30) + '-'.repeat(10);
    for (const path of [temporaryFile('call.amr', amr(frames, band)), in3gp(frames)]) {
      const { samples, warnings } = await hear(path, shape);
      expect([samples.length, warnings]).toEqual([2 * sampleRate, []]);
    }
  });
});

describe.each([
  ['MP3', () => audioFixture('mp3-cbr')],
  ['MP3 with no header', () => audioFixture('mp3-bare')],
  ['ADTS', () => audioFixture('adts')],
  ['WavPack', () => encodedFixture('a.wv')],
])('ReplayGain in an APEv2 tag after %s', (_name, make) => {
  const tag = apeTag({ REPLAYGAIN_TRACK_GAIN: '-6.020600 dB', Artist: 'Björk' });

  test.each([
    ['at the end', Buffer.alloc(0)],
    ['before an ID3v1 tag', Buffer.from('TAG'.padEnd(128, '\0'))],
  ])('%s is applied', async (_where, after) => {
    const path = joined('gain', make(), tag, after);
    const halved = (await playAll(make())).map((sample) => sample / 2);
    const playback = await Playback.open(path, {}, { replayGain: 'track' });
    expect(maxDifference(await playback.toEnd(), halved)).toBeLessThan(1e-6);
    expect((await probe(path)).tags.artist).toBe('Björk');
    expect((await hear(path)).warnings).toEqual([]);
  });
});
