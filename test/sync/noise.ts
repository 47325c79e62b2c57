import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { referenceDecode } from '../support/ffmpeg.js';
import { ffmpegFixture, temporaryFolder } from '../support/fixtures.js';

/**
 * A folder with noise.wav, and that file's samples. It is mono noise below 6 kHz, which matches
 * itself at one lag only, also after it has been delayed by a fraction of a sample.
 */
export function noiseFolder(seconds: number): { folder: string; noise: Float32Array } {
  const source = `anoisesrc=duration=${seconds}:sample_rate=48000:amplitude=0.5:seed=9`;
  const path = ffmpegFixture('noise.wav', [
    '-f',
    'lavfi',
    '-i',
    source,
    '-af',
    'lowpass=6000,lowpass=6000',
  ]);
  const folder = temporaryFolder();
  copyFileSync(path, join(folder, 'noise.wav'));
  return { folder, noise: referenceDecode(path).samples };
}
