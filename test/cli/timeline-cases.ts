import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';

const RATE = 48_000;
const [signalA, signalB] = [
  { frames: 30_011, seed: 1 },
  { frames: 20_007, seed: 2 },
];

/** Two short lossless files, and their stereo samples. */
export const fileA = audioFixture('flac', signalA);
export const fileB = audioFixture('wav', signalB);
export const a = testSignalAsFloat(signalA);
export const b = testSignalAsFloat(signalB);

export function join(...parts: Float32Array[]): Float32Array {
  return Float32Array.from(parts.flatMap((part) => [...part]));
}

function cut(samples: Float32Array, from: number, to = Infinity): Float32Array {
  return samples.subarray(2 * Math.round(from * RATE), 2 * Math.round(to * RATE));
}

function reverse(samples: Float32Array): Float32Array {
  return samples.map((_, at) => samples[samples.length - 2 - at + 2 * (at % 2)]!);
}

function sum(long: Float32Array, short: Float32Array): Float32Array {
  return long.map((sample, at) => sample + (short[at] ?? 0));
}

/** Equal power: a quarter of a cosine out, and of a sine in. */
function crossfade(first: Float32Array, second: Float32Array, frames: number): Float32Array {
  const fade = first.subarray(-2 * frames).map((sample, at) => {
    const angle = ((Math.PI / 2) * (Math.floor(at / 2) + 0.5)) / frames;
    return sample * Math.cos(angle) + second[at]! * Math.sin(angle);
  });
  return join(first.subarray(0, -2 * frames), fade, second.subarray(2 * frames));
}

const halve = (samples: Float32Array): Float32Array => samples.map((sample) => sample / 2);

export interface TimelineCase {
  readonly name: string;
  readonly args: string[];
  readonly expected: Float32Array;
  readonly tolerance: number;
}

function given(
  files: string[],
  options: string,
  expected: Float32Array,
  tolerance = 0,
): TimelineCase {
  const name = `${files.length} source(s) ${options}`;
  return { name, args: [...files, ...options.split(' ').filter(Boolean)], expected, tolerance };
}

const [one, both] = [[fileA], [fileA, fileB]];

/** One case for each timeline option. `play` and `render` must both give these samples. */
export const basicCases: TimelineCase[] = [
  given(both, '--start 0.25 --end 0:00.9', cut(join(a, b), 0.25, 0.9)),
  given(one, '--rate -1', reverse(a)),
  given([fileB], '--loop 2', join(b, b)),
  given(both, '--crossfade 0.1', crossfade(a, b, 4800), 1e-4),
  given([fileB, fileA], '--mix --gain -6.0206', halve(sum(a, b)), 1e-6),
];

/** The options together. */
export const combinedCases: TimelineCase[] = [
  given(one, '', a),
  given(both, '', join(a, b)),
  given(one, '--start 0.1', cut(a, 0.1)),
  given(one, '--end 99', a),
  given(both, '--loop 2', join(a, b, a, b)),
  given(both, '--start 0.7', cut(join(a, b), 0.7)),
  given(one, '--loop inf --end 1.5', cut(join(a, a, a), 0, 1.5)),
  given(one, '--loop inf --end 0.5', cut(a, 0, 0.5)),
  given(one, '--loop 3 --start 0.5 --end 1.5', cut(join(a, a, a), 0.5, 1.5)),
  given(one, '--loop 2 --start 0.1 --end 0.3', join(cut(a, 0.1, 0.3), cut(a, 0.1, 0.3))),
  given(one, '--loop 2 --crossfade 0.1', crossfade(a, a, 4800), 1e-4),
  given(one, '--rate -1 --start 0.1 --end 0.3', reverse(cut(a, 0.1, 0.3))),
  given(both, '--rate -1', reverse(join(a, b))),
  given([fileB, fileA], '--mix --start 0.2 --end 0.6', cut(sum(a, b), 0.2, 0.6)),
  given([fileB, fileA], '--mix --start 0.5', cut(a, 0.5)),
  given([fileB, fileA], '--mix --rate -1', reverse(sum(a, b))),
  given(both, '--mix --loop 2', sum(join(a, a), join(b, b))),
];
