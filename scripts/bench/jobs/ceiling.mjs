// The most streams that play for a minute with no dropout.
import { say } from '../../lib/run.mjs';
import { gstCrowd, isMixOf, lasts, listenTo, ourCrowd } from '../live.mjs';
import { crowd } from '../media.mjs';

const SECONDS = 60;
const TARGET = 512;
/** A player that needs longer than this to start is not coping. */
const START_SECONDS = 15;
/** The counts that are tried, by halves. */
const LADDER = [
  32, 64, 128, 192, 256, 320, 384, 448, 512, 640, 768, 896, 1024, 1280, 1536, 1792, 2048,
];

/**
 * @param {string} name
 * @param {(paths: string[]) => string[]} commandFor
 * @param {(heard: Float32Array, paths: string[]) => boolean} isRight
 */
async function ceilingOf(name, commandFor, isRight) {
  let [copes, fails] = [-1, LADDER.length];
  while (fails - copes > 1) {
    const rung = (copes + fails) >> 1;
    const paths = crowd(LADDER[rung], SECONDS);
    const options = { withinSeconds: SECONDS + START_SECONDS };
    const { heard, dropouts } = await listenTo(commandFor(paths), options);
    if (dropouts === 0 && isRight(heard, paths)) copes = rung;
    else fails = rung;
    say(`${name} ${copes === rung ? 'plays' : 'fails with'} ${paths.length} streams`);
  }
  return LADDER[copes] ?? 0;
}

/** @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job() {
  const ours = await ceilingOf('Playclock', ourCrowd, isMixOf);
  const theirs = await ceilingOf('GStreamer', gstCrowd, (heard) => lasts(heard, SECONDS));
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
