import { ffmpegFixture } from './fixtures.js';

/** The phase comes round in this many seconds. */
const PERIOD = 0.5;

/**
 * A stereo file whose two channels are the sine and the cosine of its own media time, so that every
 * frame says when it is, to a fraction of a frame. A whole number of seconds loops seamlessly.
 */
export function timeSignal(seconds: number, sampleRate = 48_000): string {
  const phase = `2*PI*t/${String(PERIOD)}`;
  const source = `aevalsrc=sin(${phase})/2|cos(${phase})/2:s=${String(sampleRate)}:d=${String(seconds)}`;
  return ffmpegFixture('time.wav', ['-f', 'lavfi', '-i', source, '-c:a', 'pcm_f32le']);
}

/** By how many seconds, within a quarter either way, a frame of that signal is past `dueSeconds`. */
export function timeError(samples: Float32Array, frame: number, dueSeconds: number): number {
  const [sine = NaN, cosine = NaN] = samples.subarray(2 * frame, 2 * frame + 2);
  if (sine === 0 && cosine === 0) return Infinity;
  const turns = Math.atan2(sine, cosine) / (2 * Math.PI) - dueSeconds / PERIOD;
  return (turns - Math.round(turns)) * PERIOD;
}

/** The largest `timeError`, either way, over every `stride`-th frame. */
export function worstTimeError(
  samples: Float32Array,
  dueSeconds: (frame: number) => number,
  stride = 16,
): number {
  let worst = 0;
  for (let frame = 0; frame < samples.length / 2; frame += stride) {
    worst = Math.max(worst, Math.abs(timeError(samples, frame, dueSeconds(frame))));
  }
  return worst;
}
