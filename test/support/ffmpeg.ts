import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';

function findFfmpeg(): string {
  const bundled: unknown = createRequire(import.meta.url)('ffmpeg-static');
  return typeof bundled === 'string' && existsSync(bundled) ? bundled : 'ffmpeg';
}

/**
 * The ffmpeg program: the current one in the differential tests, else ffmpeg-static's where it was
 * downloaded, else the one on PATH.
 */
export const ffmpegPath = process.env.PLAYCLOCK_TEST_FFMPEG ?? findFfmpeg();

/** Runs ffmpeg and returns what it wrote to stdout. A failure throws with its messages. */
export function ffmpeg(args: readonly string[], input?: Uint8Array): Buffer {
  return execFileSync(ffmpegPath, ['-v', 'error', '-nostdin', '-y', ...args], {
    input,
    maxBuffer: 2 ** 31 - 1,
    stdio: 'pipe',
  });
}

export interface Decoded {
  readonly sampleRate: number;
  readonly channels: number;
  readonly frames: number;
  /** Interleaved. */
  readonly samples: Float32Array;
}

export interface DecodeOptions {
  /** Converts with ffmpeg's own resampler. The default is the file's rate. */
  readonly sampleRate?: number;
  /** Converts with ffmpeg's own matrix, which lowers mono by 3 dB. The default is the file's. */
  readonly channels?: number;
  /** An ffmpeg audio filter to apply. */
  readonly filter?: string;
}

/**
 * ffmpeg's straight decode of a file's first audio stream. ffmpeg leaves the end padding of AAC in
 * MP4, so that is longer here than the true length. FFmpeg 5.1 cuts Ogg Vorbis of a second or less
 * short by 128 frames.
 */
export function referenceDecode(path: string, options: DecodeOptions = {}): Decoded {
  const conversion = [
    ...(options.filter ? ['-af', options.filter] : []),
    ...(options.sampleRate ? ['-ar', String(options.sampleRate)] : []),
    ...(options.channels ? ['-ac', String(options.channels)] : []),
  ];
  // Sun's format has the simplest header that states the rate and the channels.
  const output = ['-map_metadata', '-1', '-c:a', 'pcm_f32be', '-f', 'au', '-'];
  const au = ffmpeg(['-i', `file:${path}`, '-map', '0:a:0', ...conversion, ...output]);
  const channels = au.readUInt32BE(20);
  const samples = new Float32Array(new Uint8Array(au.subarray(au.readUInt32BE(4)).swap32()).buffer);
  return { sampleRate: au.readUInt32BE(16), channels, frames: samples.length / channels, samples };
}

/** The largest difference between two runs of samples: Infinity if their lengths differ. */
export function maxDifference(actual: Float32Array, expected: Float32Array): number {
  if (actual.length !== expected.length) return Infinity;
  let largest = 0;
  for (let i = 0; i < actual.length; i++) {
    largest = Math.max(largest, Math.abs((actual[i] ?? NaN) - (expected[i] ?? NaN)));
  }
  return largest;
}
