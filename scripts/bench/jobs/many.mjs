// Playing 256 streams on the card.
import { gstCrowd, lasts, listenTo, playCrowd } from '../live.mjs';
import { alternate, compare, insist } from '../measure.mjs';
import { crowd } from '../media.mjs';

/** @param {number} runs @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job(runs) {
  const paths = crowd(256, 20);
  const { ours, theirs } = await alternate(runs, {
    ours: () => playCrowd(paths),
    async theirs() {
      const result = await listenTo(gstCrowd(paths));
      insist(result.heard.length > 0, 'GStreamer made no sound');
      return { ...result, faults: result.dropouts + Number(!lasts(result.heard, 20)) };
    },
  });
  const peer = theirs.faults > 0 ? 'GStreamer, with dropouts,' : 'GStreamer';
  const row = (what, key, unit, atMost) =>
    compare(what, { ours: ours[key], theirs: theirs[key], peer, unit, atMost });
  return [
    row('Play 256 live, CPU', 'cpu', 's', 0.25),
    row('The same, memory', 'mebibytes', 'MiB', 1),
  ];
}
