// How far a frame's delivery is from its sound, with a clip that flashes and beeps.
import { figure, insist, percentile, program, resultOf } from '../measure.mjs';
import { made, RATE, words } from '../media.mjs';
import { onsets, Recording } from '../recording.mjs';

const SECONDS = 20;
const FLASHES = 5 * SECONDS;

/** One white frame in six, each with a click that begins on its first sample. */
const clip = () =>
  made('flash.mov', () =>
    words(`-f lavfi -i color=c=black:s=640x360:r=30:d=${SECONDS},drawbox=c=white:t=fill:enable='eq(mod(n,6),3)'
      -f lavfi -i aevalsrc='0.5*between(mod(n,9600),4800,5279)':s=${RATE}:d=${SECONDS}
      -c:v libx264 -preset veryfast -c:a pcm_s16le`),
  );

/** @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job() {
  const command = program('flashes', clip());
  const recording = await Recording.start(2);
  let heard;
  const flashes = await resultOf(command).finally(async () => (heard = await recording.stop()));
  const beeps = onsets(heard, 0.25);
  insist(
    flashes.length === FLASHES && beeps.length === FLASHES,
    `of ${FLASHES}, ${flashes.length} flashes and ${beeps.length} beeps came`,
  );
  const errors = beeps.map((frame, i) => Math.abs(flashes[i] - recording.timeOf(frame)));
  const millis = percentile(errors, 0.95);
  return [
    {
      what: 'A frame from its sound, 95th percentile',
      ours: figure(millis, 'ms'),
      target: 'At most 5 ms',
      met: millis <= 5,
    },
  ];
}
