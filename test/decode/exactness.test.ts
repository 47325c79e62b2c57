import { readFileSync } from 'node:fs';
import { DurationUpdateEvent, probe, Time } from 'playclock';
import { describe, expect, test } from 'vitest';
import { maxDifference, referenceDecode } from '../support/ffmpeg.js';
import {
  audioFixture,
  audioFormats,
  encodedFixture,
  testSignalAsFloat,
} from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';
import { ffmpegIsOlderThan } from '../support/libraries.js';
import { Playback, playAll } from '../support/playback.js';
import { createRig, eventsOf, playerOn, timeOf } from '../support/rig.js';
import { id3Tag, joined, LONG, remuxed, words } from './files.js';

const TEN = [
  'wav',
  'flac',
  'mp3-cbr',
  'mp3-vbr',
  'aac',
  'alac',
  'vorbis',
  'opus',
  'opus-webm',
  'flac-mka',
] as const;
/** The ffmpeg program may be another version, whose float arithmetic differs in the last bits. */
const SAME_DECODE = 1e-4;

describe.each(TEN)('%s', (format) => {
  const { lossless } = audioFormats[format];

  test('has its true length from the moment it is realized, and exact seeks', async () => {
    const path = audioFixture(format, LONG);
    const playback = await Playback.open(path);
    expect(playback.durationFrames).toBe(LONG.frames);
    const straight = await playback.toEnd();
    const expected = lossless ? testSignalAsFloat(LONG) : referenceDecode(path).samples;
    expect(maxDifference(straight, expected.subarray(0, LONG.frames * 2))).toBeLessThanOrEqual(
      lossless ? 0 : SAME_DECODE,
    );

    // A Player that has played knows its way back, and a new one must find it.
    const tolerance = lossless ? 0 : 1e-3;
    expect(await playback.worstSeek(straight, 1, 4)).toBeLessThanOrEqual(tolerance);
    expect(await (await Playback.open(path)).worstSeek(straight, 2)).toBeLessThanOrEqual(tolerance);
  });

  test('has its true length when that is a few packets', async () => {
    const playback = await Playback.open(audioFixture(format, { frames: 5000 }));
    expect(playback.durationFrames).toBe(5000);
    expect((await playback.toEnd()).length / 2).toBe(5000);
  });
});

describe('with no index or coarse timestamps, seeks are exact in', () => {
  const encoded = (name: string, args: string) => () =>
    encodedFixture(name, { ...LONG, args: words(args) });
  // 33 bits at 90 kHz run out after 95,443.7 s.
  const wrapping = '-output_ts_offset 95433';
  test.each([
    ['VBR MP3 with no header', () => remuxed('mp3-vbr', 'bare.mp3', '-write_xing 0')],
    ['ADTS', () => remuxed('aac', 'a.aac')],
    ['MPEG-TS', () => remuxed('aac', 'a.ts')],
    ['MPEG-TS whose clock wraps', () => remuxed('aac', 'wrap.ts', wrapping)],
    ['a WebM recording', () => remuxed('opus', 'live.webm', '-live 1')],
    ['Vorbis in WebM', () => remuxed('vorbis', 'vorbis.webm')],
    ['AAC in Matroska', () => remuxed('aac', 'aac.mka')],
    ['AAC in FLV', () => remuxed('aac', 'aac.flv')],
    ['MP3 in AVI', () => remuxed('mp3-vbr', 'mp3.avi')],
    ['MP3 in WAV', () => remuxed('mp3-cbr', 'mp3.wav')],
    ['ADPCM in WAV', encoded('ms.wav', '-c:a adpcm_ms')],
    ['MP2 in MPEG-PS', encoded('mp2.mpg', '-c:a mp2')],
  ])('%s', async (_name, make) => {
    const path = make();
    const straight = await playAll(path);
    const reference = referenceDecode(path).samples;
    expect(maxDifference(straight, reference)).toBeLessThan(SAME_DECODE);
    expect(await (await Playback.open(path)).worstSeek(straight, 3)).toBeLessThan(1e-3);
    expect(Math.round(((await probe(path)).duration ?? 0) * 48_000)).toBe(straight.length / 2);
  });

  // FFmpeg 9 rounds this codec's steps as its specification does, and the program may be older.
  test('IMA ADPCM in WAV', async () => {
    const path = encoded('ima.wav', '-c:a adpcm_ima_wav')();
    const straight = await playAll(path);
    const tolerance = ffmpegIsOlderThan(8) ? SAME_DECODE : 0.003;
    expect(maxDifference(straight, referenceDecode(path).samples)).toBeLessThan(tolerance);
    expect(await (await Playback.open(path)).worstSeek(straight, 3)).toBe(0);
    expect(Math.round(((await probe(path)).duration ?? 0) * 48_000)).toBe(straight.length / 2);
  });

  test('a recording whose timestamps jitter and drift', async () => {
    const jitter = String.raw`-bsf:a setts=ts=TS*1.003+3*sin(N)`;
    const path = remuxed('opus-webm', 'jitter.webm', jitter);
    const straight = await playAll(path);
    expect(straight.length / 2).toBe(referenceDecode(path).frames);
    expect(await (await Playback.open(path)).worstSeek(straight, 4)).toBeLessThan(1e-3);
  });
});

test('a seek in AAC with noise substitution is on time, with other noise', async () => {
  const path = encodedFixture('pns.m4a', {
    seconds: 4,
    args: words('-c:a aac -b:a 48k -aac_pns 1'),
  });
  const straight = await playAll(path);
  const actual = await (await Playback.open(path)).from(150_000, 20_000);
  const errorAt = (frame: number): number =>
    actual.reduce((sum, sample, i) => sum + (sample - (straight[frame * 2 + i] ?? 0)) ** 2, 0);
  expect(errorAt(150_000)).toBeLessThan(Math.min(errorAt(149_999), errorAt(150_001)));
});

test('iTunSMPB trims an MP3 that has no LAME header', async () => {
  const frames = 30_000;
  const bare = audioFixture('mp3-bare', { frames, args: words('-id3v2_version 0') });
  const padding = referenceDecode(bare).frames - 576 - frames;
  const fields = [0, 576, padding, frames].map((n) => n.toString(16).padStart(8, '0'));
  const tag = id3Tag({ COMM: `\0engiTunSMPB\0 ${fields.join(' ')}` });
  const expected = referenceDecode(audioFixture('mp3-vbr', { frames })).samples;
  expect(maxDifference(await playAll(joined('itunes.mp3', tag, bare)), expected)).toBeLessThan(
    SAME_DECODE,
  );
});

describe('an estimated duration is corrected with a DurationUpdateEvent', () => {
  const bare = (): string => remuxed('mp3-vbr', 'bare.mp3', '-write_xing 0');

  test('for a local file, without playing it', async () => {
    const { frames } = referenceDecode(bare());
    const player = await playerOn(createRig(), bare());
    const corrected = new Promise<void>((resolve) => {
      player.on(DurationUpdateEvent, (event) => {
        if (event.getDuration().getNanoseconds() === timeOf(frames).getNanoseconds()) resolve();
      });
    });
    player.realize();
    await corrected;
    expect(player.getDuration().getNanoseconds()).toBe(timeOf(frames).getNanoseconds());
  });

  test('for a download, at its end', async () => {
    const { frames } = referenceDecode(bare());
    const playback = await Playback.open((await serve(file(readFileSync(bare())))).url);
    const updates = eventsOf(playback.rig, playback.player, DurationUpdateEvent);
    expect(playback.durationFrames).not.toBe(frames);
    expect(playback.durationFrames / frames).toBeCloseTo(1, 0);
    await playback.toEnd();
    expect(updates.at(-1)?.event.getDuration().getNanoseconds()).toBe(
      timeOf(frames).getNanoseconds(),
    );
  });
});

test.each(['flac', 'mp3-cbr', 'aac', 'opus-webm'] as const)(
  'a seek past either end of %s clamps',
  async (format) => {
    const playback = await Playback.open(audioFixture(format, LONG));
    playback.player.setMediaTime(new Time(-3));
    expect(playback.player.getMediaNanoseconds()).toBe(0n);
    playback.player.setMediaTime(new Time(1e6));
    expect(await playback.toEnd()).toHaveLength(0);
    expect(Math.round(playback.player.getMediaTime().getSeconds() * 48_000)).toBe(LONG.frames);
  },
);
