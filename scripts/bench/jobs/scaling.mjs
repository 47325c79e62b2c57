// How cost grows with the number of streams, and memory with a file's length.
import { playCrowd } from '../live.mjs';
import { alternate, compare, costOf, figure, playclock } from '../measure.mjs';
import { crowd, made, mp3 } from '../media.mjs';

const COUNTS = [25, 100, 175, 250];

/** @param {number} minutes @returns {string} */
const long = (minutes) =>
  made(`${minutes}min.mp3`, () => ['-stream_loop', `${minutes - 1}`, '-i', mp3(60), '-c', 'copy']);

/** @param {number} runs @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job(runs) {
  const render = (minutes) => () => costOf(playclock('render', long(minutes), '-o', '/dev/null'));
  const cost = await alternate(runs, {
    ...Object.fromEntries(COUNTS.map((count) => [count, () => playCrowd(crowd(count, 20))])),
    short: render(6),
    long: render(60),
  });
  const perStream = (from, to) => (1000 * (cost[to].cpu - cost[from].cpu)) / (to - from);
  return [
    {
      what: `Play ${COUNTS.join(', ')} live, CPU`,
      ours: COUNTS.map((count) => figure(cost[count].cpu, 's')).join(', '),
    },
    compare('CPU of a stream added from 100 to 250', {
      ours: perStream(100, 250),
      theirs: perStream(25, 100),
      peer: 'From 25 to 100',
      unit: 'ms',
      atMost: 1.2,
    }),
    compare('Memory to render 60 minutes', {
      ours: cost.long.mebibytes,
      theirs: cost.short.mebibytes,
      peer: '6 minutes',
      unit: 'MiB',
      atMost: 1.1,
    }),
  ];
}
