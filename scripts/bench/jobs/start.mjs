// From start() on a prefetched Player to its sound on the card.
import { figure, insist, median, program, resultOf } from '../measure.mjs';
import { made, words } from '../media.mjs';
import { onsets, Recording } from '../recording.mjs';

/** @param {number} runs @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job(runs) {
  const click = made('click.wav', () => words('-f lavfi -i aevalsrc=0.5|0.5:s=48000:d=0.01'));
  const recording = await Recording.start(2);
  let heard;
  const { calls, latencyMillis, bufferMillis } = await resultOf(
    program('starts', click, String(10 * runs + 1)),
  ).finally(async () => (heard = await recording.stop()));
  const clicks = onsets(heard, 0.25);
  insist(clicks.length === calls.length, `${calls.length} starts gave ${clicks.length} clicks`);
  const millis = median(clicks.map((frame, i) => recording.timeOf(frame) - calls[i]));
  return [
    {
      what: '`start()` to sound',
      ours: figure(millis, 'ms'),
      peer: `The output's latency ${figure(latencyMillis, 'ms')}`,
      ratio: millis / latencyMillis,
      target: `At most a buffer (${figure(bufferMillis, 'ms')}) more`,
      met: millis <= latencyMillis + bufferMillis,
    },
  ];
}
