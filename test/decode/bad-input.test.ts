import { readFileSync } from 'node:fs';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { IOException, MediaException, probe } from 'playclock';
import { describe, expect, onTestFinished, test } from 'vitest';
import { maxDifference, referenceDecode } from '../support/ffmpeg.js';
import {
  audioFixture,
  ffmpegFixture,
  temporaryFile,
  temporaryFolder,
  testSignal,
  testSignalAsFloat,
} from '../support/fixtures.js';
import { serve, status } from '../support/http-server.js';
import { Playback, playAll, seededRandom } from '../support/playback.js';
import { id3Tag, joined, words, wavHeader } from './files.js';

const THREE = { seconds: 3 };
const silence = Buffer.alloc(40_000);

describe('content decides the format', () => {
  test.each(['song.wav', 'SONG.MP3', 'song', 'take #1 100%: 音楽 %d.png'])(
    'FLAC called %s',
    async (name) => {
      const path = joined(name, audioFixture('flac'));
      expect(maxDifference(await playAll(path), testSignalAsFloat())).toBe(0);
    },
  );

  test('FLAC behind an ID3 tag that is larger than the search for a format', async () => {
    const path = joined(
      'tagged.mp3',
      id3Tag({ PRIV: Buffer.alloc(3 << 20, 1) }),
      audioFixture('flac'),
    );
    expect(maxDifference(await playAll(path), testSignalAsFloat())).toBe(0);
  });

  test('MP3 with junk before it and tags after it', async () => {
    const mp3 = audioFixture('mp3-bare', { ...THREE, args: words('-id3v2_version 0') });
    const path = joined(
      'junk',
      Buffer.from('<html>'.repeat(99)),
      mp3,
      Buffer.from('TAG'.padEnd(128)),
    );
    expect(maxDifference(await playAll(path), referenceDecode(mp3).samples)).toBeLessThan(1e-4);
  });

  test.each([0, 2 ** 32 - 1])('WAV from a recorder that left its size as %i', async (bytes) => {
    const path = joined('open.wav', wavHeader({ bytes }), new Uint8Array(testSignal().buffer));
    const playback = await Playback.open(path);
    expect(playback.durationFrames).toBe(48_000);
    expect(maxDifference(await playback.toEnd(), testSignalAsFloat())).toBe(0);
  });
});

describe('damage', () => {
  test.each(['wav', 'flac', 'mp3-cbr', 'mp3-vbr', 'vorbis', 'opus-webm', 'adts', 'ts'] as const)(
    'truncated %s plays as far as it goes',
    async (format) => {
      const whole = audioFixture(format, THREE);
      const bytes = readFileSync(whole);
      const path = temporaryFile('cut', bytes.subarray(0, Math.floor(bytes.length * 0.8)));
      const playback = await Playback.open(path);
      const samples = await playback.toEnd();
      const frames = samples.length / 2;
      expect(frames).toBe(referenceDecode(path).frames);
      const sound = (frames - 2048) * 2; // The last packet may be a part of one.
      expect(
        maxDifference(
          samples.subarray(0, sound),
          referenceDecode(whole).samples.subarray(0, sound),
        ),
      ).toBeLessThan(1e-4);
      expect(playback.durationFrames).toBe(frames);
      expect((await probe(path)).duration).toBeCloseTo(frames / 48_000, 8);
    },
  );

  test.each(['flac', 'aac', 'alac', 'flac-mka'] as const)(
    'a damaged frame of %s is skipped, and what follows is on time',
    async (format) => {
      const whole = audioFixture(format, THREE);
      const bytes = readFileSync(whole);
      const middle = Math.floor(bytes.length / 2);
      const samples = await playAll(temporaryFile('hole', bytes.fill(0xff, middle, middle + 600)));
      const expected = await playAll(whole);
      expect(maxDifference(samples, expected)).toBeGreaterThan(0.1);
      expect(maxDifference(samples.subarray(0, 96_000), expected.subarray(0, 96_000))).toBe(0);
      expect(maxDifference(samples.subarray(192_000), expected.subarray(192_000))).toBe(0);
    },
  );

  test("FFmpeg's complaints go to the diagnostics channel", async () => {
    const bytes = readFileSync(audioFixture('aac', THREE));
    const heard = new Promise((resolve) => {
      subscribe('playclock:log', resolve);
      onTestFinished(() => void unsubscribe('playclock:log', resolve));
    });
    await expect(probe(temporaryFile('no-index.m4a', bytes.subarray(0, 9000)))).rejects.toThrow();
    expect(await heard).toMatchObject({ library: 'ffmpeg' });
  });
});

describe('what cannot be played is refused, by name and with the cause', () => {
  const random = seededRandom(1);
  const noise = Uint8Array.from({ length: 300_000 }, () => random(256));
  const wav = (header: Parameters<typeof wavHeader>[0]) => () =>
    joined('a.wav', wavHeader({ ...header, bytes: silence.length }), silence);
  const file = (content: string | Uint8Array) => () => temporaryFile('a.mp3', content);
  const y4m = (size: string) => file(`YUV4MPEG2 ${size} F25:1 C420jpeg\nFRAME\n`);
  const manyStreams = (): string =>
    ffmpegFixture('many.mka', [
      ...words('-f lavfi -i anullsrc=r=8000:cl=mono:d=0.01 -c:a pcm_u8'),
      ...Array.from({ length: 300 }, () => ['-map', '0']).flat(),
    ]);

  test.each([
    ['a missing file', () => `${temporaryFolder()}/none.mp3`, IOException, /no such file/i],
    ['a directory', temporaryFolder, IOException, /directory/],
    ['an empty file', file(''), Error, /empty/],
    ['text', file('Dear reader,\n'.repeat(500)), MediaException, /media format/],
    ['random bytes', file(noise), MediaException, /media format/],
    ['zeros', file(Buffer.alloc(3 << 20)), MediaException, /media format/],
    [
      'subtitles',
      file('1\n00:00:01,000 --> 00:00:02,000\nHello\n'),
      MediaException,
      /media format/,
    ],
    [
      'an MP4 with no index',
      () => joined('a.m4a', readFileSync(audioFixture('aac')).subarray(0, 5000)),
      MediaException,
      /mp4 header is damaged or incomplete/,
    ],
    ['100 channels', wav({ channels: 100 }), MediaException, /100 channels, and the limit is 64/],
    ['a huge rate', wav({ sampleRate: 1e8 }), MediaException, /100000000 Hz, and the limit/],
    ['a tiny rate', wav({ sampleRate: 1 }), MediaException, /1 Hz, and the limit/],
    ['a wide picture', y4m('W20000 H16'), MediaException, /20000x16, and the limit/],
    ['a large picture', y4m('W10000 H10000'), MediaException, /10000x10000, and the limit/],
    ['300 streams', manyStreams, MediaException, /too many streams, and the limit is 256/],
  ])('%s', async (_name, make, kind, cause) => {
    const path = make();
    await expect(probe(path)).rejects.toBeInstanceOf(kind);
    for (const attempt of [probe, playAll]) {
      await expect(attempt(path)).rejects.toThrow(cause);
      await expect(attempt(path)).rejects.toThrow(path);
    }
  });

  test('an unknown codec, which probe can still describe', async () => {
    const path = wav({ formatTag: 0x4242 })();
    await expect(playAll(path)).rejects.toThrow(/a\.wav.*codec \(unknown, tag BB.*not supported/);
    expect((await probe(path)).streams).toMatchObject([{ kind: 'audio', decodable: false }]);
  });
});

describe('content cannot make FFmpeg open anything else', () => {
  test.each([
    ['concat', (url: string) => `ffconcat version 1.0\nfile ${url}\n`],
    [
      'HLS',
      (url: string) => `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${url}\n#EXT-X-ENDLIST\n`,
    ],
    [
      'DASH',
      (url: string) =>
        `<MPD profiles="urn:mpeg:dash:profile:isoff-on-demand:2011"><Period><AdaptationSet contentType="audio"><Representation><BaseURL>${url}</BaseURL></Representation></AdaptationSet></Period></MPD>`,
    ],
  ])('%s', async (_name, script) => {
    const server = await serve(status(404));
    for (const target of [audioFixture('ts'), `${server.url}/a.ts`]) {
      const path = temporaryFile('script.bin', script(target));
      await expect(probe(path)).rejects.toThrow(/media format/);
    }
    expect(server.requests).toHaveLength(0);
  });
});
