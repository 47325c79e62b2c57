import { readFileSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { probe } from 'playclock';
import { expect, test } from 'vitest';
import { maxDifference, referenceDecode } from '../support/ffmpeg.js';
import { audioFixture, ffmpegFixture } from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';
import { Playback, playAll } from '../support/playback.js';
import { LONG, remuxed } from './files.js';

test.each(['mp3-cbr', 'mp3-vbr', 'aac', 'vorbis', 'opus-webm', 'flac'] as const)(
  'seeks in %s over HTTP equal the local decode',
  async (format) => {
    const path = audioFixture(format, LONG);
    const server = await serve(file(readFileSync(path)));
    const playback = await Playback.open(server.url);
    expect(await playback.worstSeek(await playAll(path), 1, 4)).toBeLessThan(1e-3);
  },
);

test('seeks are exact on a server without ranges', async () => {
  const path = audioFixture('mp3-vbr', LONG);
  const server = await serve(file(readFileSync(path), { ranges: false, length: false }));
  const playback = await Playback.open(server.url);
  expect(await playback.worstSeek(await playAll(path), 2, 4)).toBeLessThan(1e-3);
});

test.each(['mp3-bare', 'adts'] as const)(
  '%s joined in mid-frame starts on its first 12 KiB',
  async (format) => {
    const stream = new PassThrough();
    stream.write(
      readFileSync(audioFixture(format, { seconds: 3 })).subarray(5001, 5001 + 12 * 1024),
    );
    const { player } = await Playback.open(stream);
    expect(player.getMediaInfo()?.streams).toMatchObject([{ sampleRate: 48_000, channels: 2 }]);
  },
);

test('a fragmented MP4 from a stream plays past its first fragment', async () => {
  const path = remuxed('aac', 'fragments.m4a', '-movflags empty_moov -frag_duration 1000000');
  const samples = await playAll(Readable.from([readFileSync(path)]));
  const { samples: reference } = referenceDecode(path);
  expect(samples.length).toBeGreaterThanOrEqual(LONG.frames * 2);
  expect(maxDifference(samples, reference.subarray(0, samples.length))).toBeLessThan(1e-4);
});

test.each([
  ['MP3 at a constant bit rate', 'mp3-cbr', 'long.mp3'],
  ['MPEG-TS', 'aac', 'long.ts'],
] as const)(
  'a far seek in %s is exact without fetching what lies between',
  async (_name, format, name) => {
    const clip = remuxed(
      format,
      format === 'aac' ? 'a.aac' : 'bare.mp3',
      format === 'aac' ? '' : '-write_xing 0 -id3v2_version 0',
    );
    const path = ffmpegFixture(name, [
      '-i',
      `concat:${Array(100).fill(clip).join('|')}`,
      '-c',
      'copy',
    ]);
    const bytes = readFileSync(path);
    const server = await serve(file(bytes));
    const remote = await Playback.open(server.url, {}, { cacheSize: 1 << 20 });
    const frame = Math.round(((await probe(path)).duration ?? 0) * 0.9) * 48_000 + 17;
    const expected = await (await Playback.open(path)).from(frame, 5000);
    expect(maxDifference(await remote.from(frame, 5000), expected)).toBeLessThan(1e-3);
    expect(Math.max(...expected)).toBeGreaterThan(0.2);
    expect(remote.player.getStats().source?.bytesReceived).toBeLessThan(bytes.length / 2);
  },
);
