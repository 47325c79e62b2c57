import { readFileSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { probe } from 'playclock';
import { describe, expect, test } from 'vitest';
import { maxDifference } from '../support/ffmpeg.js';
import {
  audioFixture,
  encodedFixture,
  ffmpegFixture,
  testSignal,
  testSignalAsFloat,
} from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';
import { Playback, playAll } from '../support/playback.js';
import { concatenate, id3Tag, joined, wavHeader, words } from './files.js';
import { amplitudeOf, hear } from './hear.js';

/** The name of a file of each kind, and ffmpeg's arguments for it. */
const KINDS = [
  ['a.wav', ''],
  ['a.w64', ''],
  ['a.aiff', ''],
  ['a.au', ''],
  ['a.caf', ''],
  ['a.flac', ''],
  ['a.wv', ''],
  ['a.tta', ''],
  ['a.mka', '-c:a flac'],
  ['a.webm', '-c:a libopus'],
  ['cbr.mp3', '-b:a 128k'],
  ['untagged.mp3', '-q:a 4 -id3v2_version 0'],
  ['a.m4a', '-c:a aac -aac_coder fast -aac_pns 0'],
  ['faststart.m4a', '-c:a alac -movflags faststart'],
  ['a.ogg', '-c:a libvorbis'],
  ['a.opus', ''],
] as const;

const part = (name: string, args: string, frames: number, seed = 0): string =>
  encodedFixture(name, { frames, seed, args: args ? words(args) : [] });

function inChunks(bytes: Buffer, size: number): Readable {
  const count = Math.ceil(bytes.length / size);
  return Readable.from(
    Array.from({ length: count }, (_, i) => bytes.subarray(i * size, (i + 1) * size)),
  );
}

async function eachAlone(paths: readonly string[]): Promise<Float32Array> {
  return concatenate(...(await Promise.all(paths.map((path) => playAll(path)))));
}

describe.each(KINDS)('%s', (name, args) => {
  test('joined end to end plays each file, with the exact length and exact seeks', async () => {
    const first = part(name, args, 60_002);
    const parts = [first, part(name, args, 150_006, 1), first];
    const path = joined(name, ...parts);
    const expected = await eachAlone(parts);
    const { samples, warnings } = await hear(path);
    expect([samples.length / 2, warnings]).toEqual([270_010, []]);
    expect(maxDifference(samples, expected)).toBe(0);
    expect((await probe(path)).duration).toBeCloseTo(270_010 / 48_000, 8);
    expect(await (await Playback.open(path)).worstSeek(expected, 1, 5)).toBeLessThan(1e-3);
  });

  test('plays the same after padding, ID3 tags or both', async () => {
    const clean = part(name, args, 60_002);
    const expected = await playAll(clean);
    const tag = id3Tag({ TALB: '\0Outer' });
    const zeros = Buffer.alloc(40_001);
    const fronts = [
      [zeros],
      [tag],
      [tag, zeros],
      [zeros, tag],
      [Buffer.alloc(999, 0xff)],
      [Buffer.from('\r\n\n')],
    ];
    for (const [index, front] of fronts.entries()) {
      const playback = await Playback.open(joined(name, ...front, clean));
      expect(playback.durationFrames, `front ${index}`).toBe(60_002);
      expect(maxDifference(await playback.toEnd(), expected), `front ${index}`).toBe(0);
      expect(await playback.worstSeek(expected, 2, 1), `front ${index}`).toBeLessThan(1e-3);
      if (front.includes(tag)) expect(playback.player.getMediaInfo()?.tags.album).toBe('Outer');
    }
  });
});

test.each(KINDS.filter(([name]) => /wav|flac|mp3|opus|aiff/.test(name)))(
  '%s joined end to end plays from a stream and from a server',
  async (name, args) => {
    const parts = [part(name, args, 60_002), part(name, args, 150_006, 1)];
    const bytes = readFileSync(joined(name, ...parts));
    const expected = await eachAlone(parts);
    const servers = [await serve(file(bytes)), await serve(file(bytes, { ranges: false }))];
    for (const [index, source] of [
      inChunks(bytes, 1001),
      ...servers.map(({ url }) => url),
    ].entries()) {
      const { samples, warnings } = await hear(source);
      expect([index, samples.length, warnings]).toEqual([index, expected.length, []]);
      expect(maxDifference(samples, expected)).toBe(0);
    }
  },
);

test.each([
  ['a.flv', '-c:a aac -aac_coder fast -aac_pns 0'],
  ['fragments.m4a', '-c:a alac -movflags frag_keyframe+empty_moov'],
  ['a.nut', '-c:a flac'],
])('%s joined end to end plays each file', async (name, args) => {
  const parts = [part(name, args, 60_002), part(name, args, 150_006, 1)];
  const { samples, warnings } = await hear(joined(name, ...parts));
  expect([maxDifference(samples, await eachAlone(parts)), warnings]).toEqual([0, []]);
});

test.each(['flac', 'mp3-cbr'] as const)(
  'padding between and after %s is passed over',
  async (format) => {
    const [clean, zeros] = [audioFixture(format), Buffer.alloc(5000)];
    const path = joined('gaps', clean, zeros, clean, zeros);
    const expected = await eachAlone([clean, clean]);
    for (const source of [path, inChunks(readFileSync(path), 4096)]) {
      const { samples, warnings } = await hear(source);
      expect([maxDifference(samples, expected), warnings]).toEqual([0, []]);
    }
  },
);

test.each([
  ['mp3-cbr', []],
  ['flac', [expect.stringMatching(/^damaged: .* begins with 3000 bytes that are not media/)]],
  ['aac', [expect.stringMatching(/^damaged: .* begins with 3000 bytes that are not media/)]],
] as const)('%s behind stray bytes plays the same', async (format, expected) => {
  const clean = audioFixture(format);
  const { samples, warnings } = await hear(joined('stray', Buffer.alloc(3000, 'stray'), clean));
  expect([maxDifference(samples, await playAll(clean)), warnings]).toEqual([0, expected]);
});

test('files of different formats play one after the other', async () => {
  const parts = (['wav', 'flac', 'mp3-cbr', 'aac', 'opus', 'wav'] as const).map((format) =>
    audioFixture(format),
  );
  expect(maxDifference(await playAll(joined('mixed', ...parts)), await eachAlone(parts))).toBe(0);
});

test('tags after the last file are no further part', async () => {
  for (const format of ['wav', 'flac', 'mp3-cbr', 'mp3-bare'] as const) {
    const clean = audioFixture(format);
    const tags = [id3Tag({ TIT2: `\0${'long '.repeat(40)}` }), Buffer.from('TAG'.padEnd(128))];
    const { samples, warnings } = await hear(joined('tail', clean, ...tags));
    expect([format, warnings]).toEqual([format, []]);
    expect(maxDifference(samples, await playAll(clean))).toBe(0);
  }
});

describe('WAVs in a row, as speech comes', () => {
  const sentence = (bytes: number | undefined, frames: number): Buffer =>
    Buffer.concat([
      wavHeader({ bytes: bytes ?? frames * 4 }),
      new Uint8Array(testSignal({ frames }).buffer),
    ]);
  const lengths = [5000, 1, 12_345];
  const expected = concatenate(...lengths.map((frames) => testSignalAsFloat({ frames })));

  test.each([undefined, 0, 0x7fff_ffff, 0xffff_ffff])('with a stated size of %s', async (size) => {
    const bytes = Buffer.concat(lengths.map((frames) => sentence(size, frames)));
    for (const source of [
      joined('speech.wav', bytes),
      inChunks(bytes, 20_045),
      inChunks(bytes, 97),
    ]) {
      const { samples, warnings } = await hear(source);
      expect([samples.length, warnings]).toEqual([expected.length, []]);
      expect(maxDifference(samples, expected)).toBe(0);
    }
  });

  test('at a low rate are resampled as one sound', async () => {
    const samples = Buffer.from(testSignal({ frames: 22_050, sampleRate: 22_050 }).buffer);
    const wav = (data: Buffer): Buffer =>
      Buffer.concat([wavHeader({ sampleRate: 22_050, bytes: data.length }), data]);
    const stream = new PassThrough();
    stream.end(Buffer.concat([wav(samples.subarray(0, 40_004)), wav(samples.subarray(40_004))]));
    const whole = await playAll(joined('whole.wav', wav(samples)));
    expect(maxDifference(await playAll(stream), whole)).toBeLessThan(1e-5);
  });
});

describe.each([
  ['a.mp3', '-b:a 192k'],
  ['bare.mp3', '-b:a 192k -write_xing 0 -id3v2_version 0'],
  ['a.aac', '-b:a 192k -aac_pns 0'],
  ['a.ts', '-c:a aac -b:a 192k -aac_pns 0'],
  ['a.ogg', '-c:a libvorbis -q:a 6'],
  ['a.opus', ''],
  ['a.flac', ''],
  ['a.wav', ''],
])('%s that begins in mono at a low rate', (name, args) => {
  const tone = (source: string): string =>
    ffmpegFixture(name, words(`-f lavfi -i aevalsrc=${source} ${args}`.trim()));
  const make = (): string =>
    joined(
      name,
      tone('0.4*sin(2*PI*440*t):s=22050:d=1'),
      tone('0|0.4*sin(2*PI*14000*t):s=48000:d=2'),
    );

  test.each(['file', 'stream'])('is then heard in full stereo from a %s', async (way) => {
    const path = make();
    const samples = await playAll(way === 'file' ? path : inChunks(readFileSync(path), 4096));
    expect(amplitudeOf(samples, 440, 0.25, 0.75, 0)).toBeCloseTo(0.4, 1);
    expect(amplitudeOf(samples, 440, 0.25, 0.75, 1)).toBeCloseTo(0.4, 1);
    expect(amplitudeOf(samples, 14_000, 1.5, 2.5, 0)).toBeLessThan(0.01);
    expect(amplitudeOf(samples, 14_000, 1.5, 2.5, 1)).toBeCloseTo(0.4, 1);
  });

  test('has an exact length and exact seeks', async () => {
    const path = make();
    const straight = await playAll(path);
    const playback = await Playback.open(path);
    expect(playback.durationFrames).toBe(straight.length / 2);
    expect(await playback.worstSeek(straight, 3, 6)).toBeLessThan(1e-3);
  });
});

test("a later part at the output's rate reaches it as it is", async () => {
  const first = audioFixture('flac', { sampleRate: 44_100, channels: 1 });
  const samples = await playAll(joined('rates.flac', first, audioFixture('flac')));
  expect(maxDifference(samples.subarray(96_000), testSignalAsFloat())).toBe(0);
});

test('stereo that widens to 5.1 fills a card of six channels', async () => {
  const path = joined('wide.flac', audioFixture('flac'), audioFixture('flac', { channels: 6 }));
  const samples = await playAll(path, { channels: 6 });
  expect(maxDifference(samples.subarray(6 * 48_000), testSignalAsFloat({ channels: 6 }))).toBe(0);
});

test('too much padding is refused as what it is', async () => {
  const path = joined('far.flac', Buffer.alloc(17 << 20), audioFixture('flac'));
  await expect(probe(path)).rejects.toThrow(/padding at its start is over the limit of 16 MiB/);
});
