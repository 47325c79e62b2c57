// From the start of a process to its first sound on the card.
import { alternate, compare, costOf, insist, playclock } from '../measure.mjs';
import { mp3 } from '../media.mjs';
import { players } from '../peers.mjs';
import { now, onsets, Recording } from '../recording.mjs';

/** @param {string} name @param {string[]} command */
async function firstSound(name, command) {
  const recording = await Recording.start(2);
  const began = now();
  let heard;
  await costOf(command).finally(async () => (heard = await recording.stop()));
  const [frame] = onsets(heard, 0.01);
  insist(frame !== undefined, `${name} made no sound`);
  return { millis: recording.timeOf(frame) - began };
}

/** @param {number} runs @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job(runs) {
  const path = mp3(1);
  const contenders = Object.entries({ ours: (file) => playclock('play', file), ...players }).map(
    ([name, commandFor]) => [name, () => firstSound(name, commandFor(path))],
  );
  const { ours, ...theirs } = await alternate(2 * runs + 1, Object.fromEntries(contenders));
  return Object.entries(theirs).map(([peer, { millis }], index) =>
    compare(index === 0 ? 'Process start to first sound' : '', {
      ours: ours.millis,
      theirs: millis,
      peer,
      unit: 'ms',
      atMost: peer === 'mpv' ? 1 : undefined,
    }),
  );
}
