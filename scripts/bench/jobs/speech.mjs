// From the first 100 ms of speech on a stream to its sound on the card.
import { figure, insist, median, program, resultOf } from '../measure.mjs';
import { made, RATE, words } from '../media.mjs';
import { onsets, Recording } from '../recording.mjs';

const ALLOWED_MILLIS = 50;
const SECONDS = 0.1;
const LEVEL = 0.2;
/** The file's name, and how it is encoded. */
const FORMATS = {
  WAV: ['speech.wav', '-seekable 0'],
  MP3: ['speech.mp3', '-b:a 48k'],
  'Ogg Opus': ['speech.opus', '-b:a 48k'],
  'Raw PCM': ['speech.raw', '-f s16le'],
};

/** @param {number} runs @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job(runs) {
  const rows = [];
  for (const [format, [name, encoding]] of Object.entries(FORMATS)) {
    const path = made(name, () =>
      words(`-f lavfi -i aevalsrc=0.5*cos(2*PI*1000*t):s=24000:d=${SECONDS} ${encoding}`),
    );
    const recording = await Recording.start(2);
    let heard;
    const { writes, latencyMillis } = await resultOf(
      program('speech', path, String(4 * runs + 1)),
    ).finally(async () => (heard = await recording.stop()));
    const starts = onsets(heard, LEVEL);
    insist(starts.length === writes.length, `${writes.length} writes gave ${starts.length} sounds`);
    const lastMillisecond = (frame) =>
      heard.subarray(2 * (frame + (SECONDS - 0.001) * RATE), 2 * (frame + SECONDS * RATE));
    const isWhole = (frame) => lastMillisecond(frame).some((sample) => Math.abs(sample) > LEVEL);
    insist(starts.every(isWhole), `the end of the ${format} was not heard`);
    const millis = median(starts.map((frame, i) => recording.timeOf(frame) - writes[i]));
    rows.push({
      what: `100 ms of speech to its sound, ${format}`,
      ours: figure(millis, 'ms'),
      peer: `The output's latency ${figure(latencyMillis, 'ms')}`,
      ratio: millis / latencyMillis,
      target: `At most ${ALLOWED_MILLIS} ms more`,
      met: millis <= latencyMillis + ALLOWED_MILLIS,
    });
  }
  return rows;
}
