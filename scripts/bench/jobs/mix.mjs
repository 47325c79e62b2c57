// Rendering a mix of 64 streams.
import fs from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../../lib/paths.mjs';
import { SAME_SOUND } from '../live.mjs';
import { alternate, compare, costOf, insist, playclock } from '../measure.mjs';
import { crowd, decode, folder, largestDifference, made, mp3, words } from '../media.mjs';
import { gstMix } from '../peers.mjs';

const STREAMS = 64;
const FFMPEG = words('ffmpeg -v error -y');

/** @param {number} runs @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job(runs) {
  const paths = crowd(STREAMS, 20);
  const [ourFile, theirFile, gstFile] = ['ours', 'amix', 'gst'].map((n) =>
    join(folder, `${n}.wav`),
  );
  const inputs = paths.flatMap((path) => ['-i', path]);
  // One stream with as many packets, so that ffmpeg spends nothing on choosing among inputs.
  const chain = made('looped.mp3', () => [
    ...words(`-stream_loop ${STREAMS - 1}`),
    ...['-i', paths[0], '-c', 'copy'],
  ]);
  const decodeOnly = (path) => [...FFMPEG, '-i', path, ...words('-c:a pcm_f32le -f null -')];
  const render = (sources) => playclock('render', '--mix', ...sources, '-o', ourFile);
  const amix = words(`-filter_complex amix=inputs=${STREAMS}:normalize=0 -c:a pcm_f32le`);
  const digests = new Set();

  const cost = await alternate(2 * runs + 1, {
    ourStartUp: () => costOf(render([mp3(0.1)])),
    async ours() {
      const result = await costOf(render(paths));
      digests.add(sha256(fs.readFileSync(ourFile)));
      return result;
    },
    amix: () => costOf([...FFMPEG, ...inputs, ...amix, theirFile]),
    gst: () => costOf(gstMix(paths, ['wavenc', '!', 'filesink', `location="${gstFile}"`])),
    theirStartUp: () => costOf(decodeOnly(mp3(0.1))),
    decoding: () => costOf(decodeOnly(chain)),
  });
  insist(digests.size === 1, 'two renders of one mix differ');
  const difference = largestDifference(decode(ourFile), decode(theirFile));
  insist(difference < SAME_SOUND, `the mix is ${difference} from ffmpeg's`);

  const wall = { ours: cost.ours.wall, unit: 's' };
  return [
    compare('Render a mix of 64, wall', {
      ...wall,
      peer: 'ffmpeg `amix`',
      theirs: cost.amix.wall,
      atMost: 0.6,
    }),
    compare('', { ...wall, peer: 'GStreamer', theirs: cost.gst.wall }),
    compare('The same, CPU less start-up', {
      ours: cost.ours.cpu - cost.ourStartUp.cpu,
      peer: 'Decoding alone',
      theirs: cost.decoding.cpu - cost.theirStartUp.cpu,
      unit: 's',
      atMost: 1.3,
    }),
  ];
}
