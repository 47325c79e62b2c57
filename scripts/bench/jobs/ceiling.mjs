// The most streams that play for a minute with no dropout.
import { say } from '../../lib/run.mjs';
import { gstCrowd, isMixOf, lasts, listenTo, ourCrowd } from '../live.mjs';
import { crowd } from '../media.mjs';

const SECONDS = 60;
const TARGET = 512;
/** Counts go down in steps of about a quarter. A count that is too high fails within seconds. */
const LADDER = [2048, 1536, 1280, 1024, 768, 640, 512, 384, 320, 256, 192, 128, 96, 64, 32];

/**
 * @param {string} name
 * @param {(paths: string[]) => string[]} commandFor
 * @param {(heard: Float32Array, paths: string[]) => boolean} isRight
 * @param {number} from The highest count to try.
 */
async function ceilingOf(name, commandFor, isRight, from) {
  for (const count of LADDER.filter((rung) => rung <= from)) {
    const paths = crowd(count, SECONDS);
    const { heard, dropouts } = await listenTo(commandFor(paths), { stopAtDropout: true });
    if (dropouts === 0 && isRight(heard, paths)) return count;
    say(`${name} fails with ${count} streams`);
  }
  return 0;
}

/** @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job() {
  const ours = await ceilingOf('Playclock', ourCrowd, isMixOf, LADDER[0]);
  const theirs = await ceilingOf('GStreamer', gstCrowd, (heard) => lasts(heard, SECONDS), 1024);
  return [
    {
      what: 'Most streams with no dropout for 60 s',
      ours: String(ours),
      peer: `GStreamer ${theirs}`,
      ratio: ours / theirs,
      target: `At least ${TARGET}`,
      met: ours >= TARGET,
    },
  ];
}
