// The cost of opening a Player, of reading its clock, and of leaving it idle.
import { alternate, compare, figure, insist, program, resultOf } from '../measure.mjs';
import { mp3 } from '../media.mjs';

/** @param {number} runs @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job(runs) {
  const { open, clock, idle } = await alternate(runs, {
    open: () => resultOf(program('prefetch', mp3(20))),
    clock: () => resultOf(program('clock', mp3(20))),
    idle: () => resultOf(program('idle', mp3(20))),
  });
  insist(Math.abs(clock.pace - 1) < 0.01, `media time ran at ${clock.pace} of real time`);
  return [
    {
      what: '`createPlayer` to Prefetched',
      ours: figure(open.millis, 'ms'),
      target: 'Under 10 ms',
      met: open.millis < 10,
    },
    compare('`getMediaNanoseconds()`', {
      ours: clock.ours,
      theirs: clock.hrtime,
      peer: '`process.hrtime.bigint()`',
      unit: 'ns',
      atMost: 3,
    }),
    {
      what: '1,000 idle Players, CPU',
      ours: figure(idle.percent, '% of a core'),
      peer: `One Player ${figure(idle.lonePercent, '%')}`,
      target: 'Under 2%',
      met: idle.percent < 2,
    },
    {
      what: 'The same, threads',
      ours: String(idle.threads),
      peer: `One Player ${idle.loneThreads}`,
      target: 'None for each Player',
      met: idle.threads < idle.loneThreads + 10,
    },
  ];
}
