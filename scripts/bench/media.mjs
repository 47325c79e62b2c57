// The benchmarks' files, made by ffmpeg on first use and kept in the cache, and ffmpeg's decodes.
import fs from 'node:fs';
import { join } from 'node:path';
import { cache } from '../lib/paths.mjs';
import { capture, run } from '../lib/run.mjs';

export const RATE = 48_000;
export const folder = join(cache, 'bench');

/** @param {string} text @returns {string[]} */
export const words = (text) => text.trim().split(/\s+/);

/** @param {string} name @param {() => string[]} args ffmpeg's, up to the output. @returns {string} */
export function made(name, args) {
  const path = join(folder, name);
  if (fs.existsSync(path)) return path;
  fs.mkdirSync(folder, { recursive: true });
  const draft = join(folder, `draft-${name}`);
  run('ffmpeg', ['-v', 'error', '-y', ...args(), draft]);
  fs.renameSync(draft, path);
  return path;
}

/**
 * A stereo MP3 of 128 kbit/s, with other noise on each side so that it takes all of its bits.
 *
 * @param {number} seconds @param {number} [seed] @param {number} [rate] @returns {string}
 */
export function mp3(seconds, seed = 0, rate = RATE) {
  const noise = (side) =>
    words(`-f lavfi -i anoisesrc=c=pink:a=0.5:r=${rate}:d=${seconds}:s=${2 * seed + side}`);
  return made(`${seconds}s-${rate}-${seed}.mp3`, () => [
    ...noise(1),
    ...noise(2),
    ...words('-filter_complex join -c:a libmp3lame -b:a 128k'),
  ]);
}

/** The number of different files in a crowd. Each stream is opened and decoded by itself. */
export const VOICES = 16;

/** @param {number} count @param {number} seconds @param {number} [rate] @returns {string[]} */
export const crowd = (count, seconds, rate) =>
  Array.from({ length: count }, (_, i) => mp3(seconds, i % VOICES, rate));

/** @param {Buffer} bytes @returns {Float32Array} */
export const floatsOf = (bytes) =>
  new Float32Array(new Uint8Array(bytes).buffer, 0, bytes.length >> 2);

/** @param {string} path @returns {Float32Array} ffmpeg's decode, as 48 kHz stereo. */
export const decode = (path) =>
  floatsOf(
    capture('ffmpeg', ['-v', 'error', '-i', path, ...words(`-ar ${RATE} -f f32le -`)], {
      encoding: 'buffer',
    }),
  );

/** @param {string[]} paths @param {number} gain @returns {Float32Array} Their decodes, summed. */
export function sumOf(paths, gain) {
  let sum;
  for (const path of new Set(paths)) {
    const samples = decode(path);
    const weight = gain * paths.filter((other) => other === path).length;
    sum ??= new Float32Array(samples.length);
    for (let i = 0; i < sum.length; i++) sum[i] += weight * samples[i];
  }
  return sum;
}

/** @param {Float32Array} a @param {Float32Array} b @returns {number} Infinite if lengths differ. */
export function largestDifference(a, b) {
  if (a.length !== b.length) return Infinity;
  return a.reduce((most, sample, i) => Math.max(most, Math.abs(sample - b[i])), 0);
}
