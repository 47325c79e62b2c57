import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { Controller, DataStarvedEvent, EndOfMediaEvent } from 'playclock';
import type { PlayerOptions } from 'playclock';
import { maxDifference } from '../support/ffmpeg.js';
import { ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import { serve } from '../support/http-server.js';
import { isSilent, listenTo, RATE, samplesOf } from '../support/listen.js';
import type { Listening } from '../support/listen.js';
import { seededRandom } from '../support/playback.js';

const FORMATS = {
  wav: '-f wav',
  // Services that do not know the length yet write a header like this one.
  'wav of no stated length': '-seekable 0 -f wav',
  'mu-law wav': '-c:a pcm_mulaw -f wav',
  mp3: '-c:a libmp3lame -b:a 48k -f mp3',
  'bare mp3': '-c:a libmp3lame -b:a 32k -write_xing 0 -id3v2_version 0 -f mp3',
  'ogg opus': '-c:a libopus -f ogg',
  'ogg opus for voice': '-c:a libopus -application voip -b:a 12k -page_duration 60000 -f ogg',
  'ogg vorbis': '-c:a libvorbis -f ogg',
  'raw pcm': '-f s16le',
  '8-bit wav': '-c:a pcm_u8 -f wav',
  '24-bit stereo wav': '-ac 2 -c:a pcm_s24le -f wav',
  'float wav': '-seekable 0 -c:a pcm_f32le -f wav',
  aac: '-c:a aac -f adts',
  au: '-f au',
  'webm opus': '-c:a libopus -live 1 -f webm',
};
type Format = keyof typeof FORMATS;
const ALL = Object.keys(FORMATS) as Format[];

/** A tone that is loud up to its last sample, so that a missing end shows. */
function sentence(format: Format, seconds: number, rate = 24_000, hertz = 331): Buffer {
  const input = `-f lavfi -i aevalsrc=0.5*cos(2*PI*${hertz}*t):s=${rate}:d=${seconds}`;
  return readFileSync(ffmpegFixture('sentence', `${input} ${FORMATS[format]}`.split(' ')));
}

/** The virtual output waits for a silent stream for as long as `timeout`. */
function optionsFor(format: Format, sampleRate = 24_000): PlayerOptions {
  const pcm = { encoding: 's16le', sampleRate, channels: 1 } as const;
  return { timeout: 0.15, ...(format === 'raw pcm' && { pcm }) };
}

function sounding(samples: Float32Array): Float32Array {
  return samples.subarray(
    samples.findIndex(Boolean) & ~1,
    (samples.findLastIndex(Boolean) | 1) + 1,
  );
}

/** What the same bytes give as a whole file. */
async function whole(bytes: Buffer, { pcm }: PlayerOptions = {}): Promise<Float32Array> {
  return sounding(await samplesOf(temporaryFile('whole', bytes), 2, { pcm }));
}

/** Waits for the Player to start by itself, and returns what it plays until it has run out. */
async function hearSentence(listening: Listening): Promise<Float32Array> {
  const before = listening.of(DataStarvedEvent).length;
  await expect
    .poll(() => listening.player.getState(), { timeout: 20_000, interval: 5 })
    .toBe(Controller.Started);
  return sounding(
    await listening.renderUntil(() => listening.of(DataStarvedEvent).length > before),
  );
}

function expectSame(heard: Float32Array, expected: Float32Array): void {
  expect(heard.length / 2).toBe(expected.length / 2);
  expect(maxDifference(heard, expected)).toBeLessThan(1e-4);
}

describe('a sentence on a stream that stays open', () => {
  it.each(ALL.flatMap((format) => [[format, 0.9] as const, [format, 0.11] as const]))(
    'is played to its last sample, in %s of %d s',
    async (format, seconds) => {
      const bytes = sentence(format, seconds);
      const stream = new PassThrough();
      stream.write(bytes);
      const listening = await listenTo(stream, optionsFor(format));
      listening.player.start();
      expectSame(await hearSentence(listening), await whole(bytes, optionsFor(format)));
      expect(listening.of(EndOfMediaEvent)).toEqual([]);
    },
  );

  it.each(['wav', 'wav of no stated length', 'mu-law wav'] as const)(
    'is not kept from a last byte that could begin another file, in %s',
    async (format) => {
      const bytes = Buffer.from(sentence(format, 0.2, RATE));
      bytes.write('R', bytes.length - 1);
      const stream = new PassThrough();
      stream.write(bytes);
      const listening = await listenTo(stream, optionsFor(format));
      listening.player.start();
      expectSame(await hearSentence(listening), await whole(bytes));
    },
  );

  it.each(['wav', 'mp3', 'ogg opus'] as const)('is played from a server, in %s', async (format) => {
    const bytes = sentence(format, 0.9);
    const { url } = await serve((_request, response) => response.write(bytes));
    const listening = await listenTo(url, { timeout: 30 });
    listening.player.start();
    const expected = await whole(bytes);
    // The output would wait for the server at the very end, which the resampler has yet to make.
    const heard = await listening.hear(0.89);
    expect(maxDifference(heard, expected.subarray(0, heard.length))).toBeLessThan(1e-4);
  });

  it.each(['wav of no stated length', 'bare mp3', 'raw pcm'] as const)(
    'goes on after pauses in the midst of a frame, in %s',
    async (format) => {
      const bytes = sentence(format, 1.5, RATE);
      const options = optionsFor(format, RATE);
      const stream = new PassThrough();
      const listening = await listenTo(stream, options);
      listening.player.start();
      const heard: number[] = [];
      const step = Math.ceil(bytes.length / 3) | 1;
      for (let at = 0; at < bytes.length; at += step) {
        stream.write(bytes.subarray(at, at + step));
        for (const sample of await hearSentence(listening)) heard.push(sample);
        const expected = await whole(bytes.subarray(0, at + step), options);
        // A file ends with whatever its cut frame of MP3 gives, and a stream waits for the rest.
        expect(expected.length - heard.length).toBeLessThanOrEqual(
          format === 'bare mp3' ? 2 * 1152 : 0,
        );
      }
      expectSame(Float32Array.from(heard), await whole(bytes, options));
    },
  );

  it.each(ALL)('gives the samples of the file however it is cut up, in %s', async (format) => {
    const bytes = sentence(format, 0.9);
    const random = seededRandom(15);
    async function* pieces(): AsyncGenerator<Buffer> {
      for (let at = 0, size; at < bytes.length; at += size) {
        size = 1 + random(random(4) === 0 ? 9 : bytes.length / 8);
        yield bytes.subarray(at, at + size);
        await nextTurn();
      }
    }
    const { pcm } = optionsFor(format);
    expectSame(sounding(await samplesOf(pieces(), 2, { pcm })), await whole(bytes, { pcm }));
  });
});

/** A WAV whose header states this many bytes of samples, whatever it has. */
function stating(size: number, wav: Buffer): Buffer {
  const copy = Buffer.from(wav);
  copy.writeUInt32LE(Math.min(size + 36, 0xffff_ffff), 4);
  copy.writeUInt32LE(size, copy.indexOf('data') + 4);
  return copy;
}

describe('files that follow one another on one stream', () => {
  const three = (format: Format): Buffer[] =>
    [0.9, 0.11, 0.4].map((seconds, i) => sentence(format, seconds, RATE, 331 + 100 * i));
  const tag = Buffer.from('LIST\x10\0\0\0INFOINAM\x04\0\0\0Hi!\0', 'latin1');
  const SERIES: Record<string, () => Buffer[]> = {
    'WAVs that state their lengths': () => three('wav'),
    'WAVs of no stated length': () => three('wav of no stated length'),
    'WAVs that state a length of 0': () => three('wav').map((wav) => stating(0, wav)),
    'WAVs as eSpeak writes them': () => three('wav').map((wav) => stating(0x7fff_f000, wav)),
    'WAVs that state too much': () => three('wav').map((wav) => stating(1_000_000, wav)),
    'WAVs with a tag at the end': () => three('wav').map((wav) => Buffer.concat([wav, tag])),
    'WAVs of other rates and encodings': () => [
      sentence('wav', 0.3, 22_050),
      sentence('mu-law wav', 0.300_125, 8000),
      sentence('24-bit stereo wav', 0.3, RATE),
      sentence('wav of no stated length', 0.3, 16_000),
    ],
    MP3s: () => three('mp3'),
    'Ogg Opus files': () => three('ogg opus'),
    'Ogg Vorbis files': () => three('ogg vorbis'),
  };

  it.each(Object.entries(SERIES))('are each played when they come: %s', async (_, files) => {
    const stream = new PassThrough();
    const listening = await listenTo(stream, optionsFor('wav'));
    listening.player.start();
    for (const bytes of files()) {
      stream.write(bytes);
      expectSame(await hearSentence(listening), await whole(bytes));
    }
    const ended = listening.player.waitFor(EndOfMediaEvent);
    stream.end();
    expect(
      isSilent(await listening.renderUntil(() => listening.of(EndOfMediaEvent).length > 0)),
    ).toBe(true);
    await ended;
  });

  it.each(Object.entries(SERIES))('are all played if they come at once: %s', async (_, files) => {
    const stream = new PassThrough();
    const bytes = Buffer.concat(files());
    stream.write(bytes);
    const listening = await listenTo(stream, optionsFor('wav'));
    listening.player.start();
    const apart = await Promise.all(files().map((file) => whole(file)));
    expectSame(await hearSentence(listening), Float32Array.from(apart.flatMap((one) => [...one])));
  });
});

describe('the output of a child that has exited before the start', () => {
  it.each([
    ['Player', false],
    ['playlist', true],
  ])('is played by a %s', async (_, inList) => {
    const bytes = sentence('wav', 0.3);
    const child = spawn('cat', [temporaryFile('said.wav', bytes)]);
    const exited = once(child, 'exit');
    const listening = await listenTo(inList ? [child.stdout] : child.stdout);
    await exited;
    await nextTurn();
    listening.player.start();
    expectSame(sounding(await listening.hear(1)), await whole(bytes));
  });
});
