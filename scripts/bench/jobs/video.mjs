// Delivering 1080p30 H.264 frames to JavaScript in real time.
import { alternate, compare, costOf, insist, program } from '../measure.mjs';
import { made, words } from '../media.mjs';

const FRAMES = 300;

/** @param {number} runs @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job(runs) {
  const path = made('1080p30.mp4', () =>
    words(`-f lavfi -i testsrc2=s=1920x1080:r=30,noise=alls=6:allf=t -frames:v ${FRAMES}
      -c:v libx264 -preset veryfast -b:v 8M -g 60`),
  );
  const digests = new Set();
  let dropped = 0;
  const frames = (name) => async () => {
    const cost = await costOf(program(name, path));
    const { count, digest } = JSON.parse(cost.stdout);
    dropped += FRAMES - count;
    if (count === FRAMES) digests.add(digest);
    return cost;
  };
  const decode = (...pace) => ['ffmpeg', '-v', 'error', ...pace, '-i', path, '-f', 'null', '-'];
  const cost = await alternate(2 * runs + 1, {
    ours: frames('frames'),
    'Decoding alone': () => costOf(decode()),
    'Decoding alone in real time': () => costOf(decode('-re')),
    'ffmpeg piped into Node.js': frames('piped-frames'),
  });
  insist(digests.size === 1, "the frames are not ffmpeg's");
  const { ours, ...peers } = cost;
  return [
    ...Object.entries(peers).map(([peer, { cpu }], index) =>
      compare(index === 0 ? '10 s of 1080p30 to JavaScript, CPU' : '', {
        ours: ours.cpu,
        theirs: cpu,
        peer,
        unit: 's',
        atMost: index === 0 ? 1.25 : undefined,
      }),
    ),
    { what: 'The same, dropped frames', ours: String(dropped), target: 'None', met: dropped === 0 },
  ];
}
