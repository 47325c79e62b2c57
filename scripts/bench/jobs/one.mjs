// Playing one stream, as each player's own command does it.
import { isMixOf, lasts, listenTo } from '../live.mjs';
import { alternate, compare, insist, playclock } from '../measure.mjs';
import { mp3 } from '../media.mjs';
import { players } from '../peers.mjs';

/** @param {number} runs @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job(runs) {
  const path = mp3(20);
  const play = (name, command, isRight) => async () => {
    const result = await listenTo(command);
    insist(isRight(result.heard), `${name} did not play the file`);
    return result;
  };
  const peers = Object.entries(players).map(([name, commandFor]) => [
    name,
    play(name, commandFor(path), (heard) => lasts(heard, 20)),
  ]);
  const { ours, ...theirs } = await alternate(runs, {
    ours: play('Playclock', playclock('play', path), (heard) => isMixOf(heard, [path])),
    ...Object.fromEntries(peers),
  });
  return Object.entries(theirs).map(([peer, { cpu }], index) =>
    compare(index === 0 ? 'Play one stream, CPU' : '', {
      ours: ours.cpu,
      theirs: cpu,
      peer,
      unit: 's',
      atMost: 1,
    }),
  );
}
