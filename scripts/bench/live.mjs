// Playing on the card while it is recorded.
import { costOf, insist, program } from './measure.mjs';
import { largestDifference, RATE, sumOf } from './media.mjs';
import { gstMix } from './peers.mjs';
import { Recording, sounding } from './recording.mjs';

/** The most by which two versions of FFmpeg, summing in another order, differ. */
export const SAME_SOUND = 1e-4;

/**
 * @param {string[]} command
 * @param {{ withinSeconds?: number }} [options] Gives up after that long, or at the first dropout.
 * @returns {Promise<Partial<import('./measure.mjs').Cost> & { heard: Float32Array, dropouts: number }>}
 */
export async function listenTo(command, { withinSeconds } = {}) {
  const recording = await Recording.start(100);
  const stop = new AbortController();
  let dropouts = 0;
  recording.onDropout(() => {
    dropouts++;
    stop.abort();
  });
  let heard;
  const timer = withinSeconds && setTimeout(() => stop.abort(), 1000 * withinSeconds);
  const cost = await costOf(command, timer && stop.signal).finally(async () => {
    clearTimeout(timer);
    heard = sounding(await recording.stop());
  });
  return { ...cost, heard, dropouts };
}

/** @param {Float32Array} heard @param {number} seconds @returns {boolean} Allows a cut tail. */
export const lasts = (heard, seconds) => Math.abs(heard.length / 2 / RATE - seconds) < 0.5;

/** @param {string[]} paths @returns {string[]} */
export const ourCrowd = (paths) => program('crowd', ...paths);

/** @param {string[]} paths @returns {string[]} */
export const gstCrowd = (paths) => gstMix(paths, ['alsasink']);

/** @param {Float32Array} heard @param {string[]} paths @returns {boolean} */
export const isMixOf = (heard, paths) =>
  largestDifference(heard, sumOf(paths, 1 / paths.length)) < SAME_SOUND;

/** Plays `paths` together on Playclock, and checks the recording. @param {string[]} paths */
export async function playCrowd(paths) {
  const result = await listenTo(ourCrowd(paths));
  insist(isMixOf(result.heard, paths), `the card did not play the sum of ${paths.length} streams`);
  return result;
}
