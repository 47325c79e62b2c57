import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { ffmpeg, ffmpegPath } from './ffmpeg.js';

const cache = fileURLToPath(
  new URL('../../node_modules/.cache/playclock-fixtures', import.meta.url),
);

/**
 * Returns the path of a file called `name`, which `make` writes the first time that this `recipe`
 * is asked for. `make` may write other files beside it. Treat them all as read-only.
 */
export function cachedFixture(name: string, recipe: unknown, make: (path: string) => void): string {
  const key = createHash('sha256').update(JSON.stringify([name, recipe, ffmpegPath]));
  const folder = join(cache, key.digest('hex').slice(0, 16));
  if (!existsSync(folder)) {
    // The folder appears whole or not at all, so test processes can race to make it.
    const draft = `${folder}.${randomUUID()}`;
    mkdirSync(draft, { recursive: true });
    try {
      make(join(draft, name));
      renameSync(draft, folder);
    } catch (error) {
      rmSync(draft, { recursive: true, force: true });
      if (!existsSync(folder)) throw error;
    }
  }
  return join(folder, name);
}

/** The file that `ffmpeg ...args NAME` writes. */
export function ffmpegFixture(name: string, args: readonly string[]): string {
  return cachedFixture(name, args, (path) => ffmpeg([...args, `file:${path}`]));
}

/** ffmpeg's arguments for each kind of audio file. */
export const audioFormats = {
  wav: { extension: 'wav', lossless: true, args: '-c:a pcm_s16le' },
  flac: { extension: 'flac', lossless: true, args: '-c:a flac' },
  'mp3-cbr': { extension: 'mp3', lossless: false, args: '-c:a libmp3lame -b:a 128k' },
  'mp3-vbr': { extension: 'mp3', lossless: false, args: '-c:a libmp3lame -q:a 4' },
  aac: { extension: 'm4a', lossless: false, args: '-c:a aac -aac_coder fast -aac_pns 0' },
  alac: { extension: 'm4a', lossless: true, args: '-c:a alac' },
  vorbis: { extension: 'ogg', lossless: false, args: '-c:a libvorbis' },
  opus: { extension: 'opus', lossless: false, args: '-c:a libopus' },
  'opus-webm': { extension: 'webm', lossless: false, args: '-c:a libopus' },
  'flac-mka': { extension: 'mka', lossless: true, args: '-c:a flac' },
  // These do not record their encoder's delay and padding.
  'mp3-bare': { extension: 'mp3', lossless: false, args: '-c:a libmp3lame -q:a 4 -write_xing 0' },
  adts: { extension: 'aac', lossless: false, args: '-c:a aac -aac_coder fast -aac_pns 0' },
  ts: { extension: 'ts', lossless: false, args: '-c:a aac -aac_coder fast -aac_pns 0' },
} as const;

export type AudioFormat = keyof typeof audioFormats;

export interface SignalOptions {
  /** The default is 1. */
  readonly seconds?: number;
  /** The exact length, in place of `seconds`. */
  readonly frames?: number;
  /** The default is 48000, which is the only rate that Opus decodes to. */
  readonly sampleRate?: number;
  /** The default is 2. */
  readonly channels?: number;
  /** Different seeds give different sound. */
  readonly seed?: number;
  /** A sine of this many hertz at half of full scale, in place of the default signal. */
  readonly tone?: number;
}

/**
 * Interleaved 16-bit samples. The default signal is a gliding tone over quiet noise, different in
 * each channel and under 0.35 of full scale. It never repeats, so an error of one frame shows.
 */
export function testSignal(options: SignalOptions = {}): Int16Array {
  const { seconds = 1, sampleRate = 48_000, channels = 2, seed = 0, tone } = options;
  const frames = options.frames ?? Math.round(seconds * sampleRate);
  const samples = new Int16Array(frames * channels);
  let noise = seed + 1;
  for (let i = 0; i < samples.length; i++) {
    const time = Math.floor(i / channels) / sampleRate;
    const pitch = 311 + 97 * (i % channels) + 53 * (seed % 16);
    noise = (Math.imul(noise, 1_664_525) + 1_013_904_223) | 0;
    const glide = 0.3 * Math.sin(2 * Math.PI * (pitch * time + 20 * Math.sin(1.7 * time)) + 1);
    const hiss = 0.02 * (1.1 + Math.sin(5 * time)) * (noise / 2 ** 31);
    const value = tone === undefined ? glide + hiss : 0.5 * Math.sin(2 * Math.PI * tone * time);
    samples[i] = Math.round(value * 32_768);
  }
  return samples;
}

/** `testSignal` as the floats that a lossless fixture of it decodes to. */
export function testSignalAsFloat(options: SignalOptions = {}): Float32Array {
  return Float32Array.from(testSignal(options), (sample) => sample / 32_768);
}

export interface AudioFixtureOptions extends SignalOptions {
  /** More output arguments for ffmpeg, such as `['-metadata', 'title=A']`. */
  readonly args?: readonly string[];
}

/** Encodes `testSignal` with any arguments, in the container that `name`'s extension implies. */
export function encodedFixture(name: string, options: AudioFixtureOptions = {}): string {
  const { sampleRate = 48_000, channels = 2, args = [] } = options;
  return cachedFixture(name, options, (path) => {
    const input = ['-f', 's16le', '-ar', String(sampleRate), '-ac', String(channels), '-i', '-'];
    ffmpeg([...input, ...args, `file:${path}`], new Uint8Array(testSignal(options).buffer));
  });
}

/** `testSignal` in one of the usual formats. */
export function audioFixture(format: AudioFormat, options: AudioFixtureOptions = {}): string {
  const { extension, args } = audioFormats[format];
  const all = [...args.split(' '), ...(options.args ?? [])];
  return encodedFixture(`${format}.${extension}`, { ...options, args: all });
}

/** An empty folder, removed when the running test ends. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'playclock-'));
  onTestFinished(() => {
    rmSync(folder, { recursive: true, force: true });
  });
  return folder;
}

/** A file with the given content, removed when the running test ends. */
export function temporaryFile(name: string, content: Uint8Array | string): string {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, content);
  return path;
}
