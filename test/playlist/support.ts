import { Manager, PlaylistItemEvent, PlaylistItemFailedEvent } from 'playclock';
import type { PlaylistInput, PlaylistOptions, PlaylistPlayer } from 'playclock';
import { ControllerErrorEvent, EndOfMediaEvent, RealizeCompleteEvent } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import type { VirtualOutputOptions } from 'playclock/testing';
import { expect, onTestFinished } from 'vitest';
import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';

export const RATE = 48_000;

export interface Clip {
  readonly path: string;
  readonly samples: Float32Array;
}

/** A stereo FLAC file at the output's rate, and its samples. */
export function clip(frames: number, seed: number): Clip {
  const signal = { frames, seed };
  return { path: audioFixture('flac', signal), samples: testSignalAsFloat(signal) };
}

export function concat(...parts: Float32Array[]): Float32Array {
  const all = new Float32Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((offset, part) => (all.set(part, offset), offset + part.length), 0);
  return all;
}

/** Frames `from` to `to` of stereo samples. */
export function cut(samples: Float32Array, from: number, to?: number): Float32Array {
  return samples.subarray(from * 2, to === undefined ? undefined : to * 2);
}

export const silence = (frames: number): Float32Array => new Float32Array(frames * 2);

/** Fails with the place of the first difference, and not with a dump of both. */
export function expectSamples(actual: Float32Array, expected: Float32Array, within = 0): void {
  expect(actual.length).toBe(expected.length);
  const differs = (value: number, index: number): boolean =>
    !(Math.abs(value - (expected[index] ?? NaN)) <= within);
  expect(actual.findIndex(differs), 'the first sample that differs').toBe(-1);
}

export interface Bench {
  readonly rig: VirtualOutput;
  readonly list: PlaylistPlayer;
  /** Such as "item 1 at 4800", "failed 2" and "end at 9600", in frames of the output. */
  readonly log: string[];
}

/** A Realized playlist on a virtual output of its own. Both close when the test ends. */
export async function bench(
  items: readonly PlaylistInput[],
  options: PlaylistOptions = {},
  format: VirtualOutputOptions = {},
): Promise<Bench> {
  const rig = new VirtualOutput(format);
  const list = await Manager.createPlaylist(items, { ...options, output: rig });
  onTestFinished(() => {
    list.close();
    rig.close();
  });
  const log: string[] = [];
  const at = (): string => `at ${String(rig.getStats().framesPlayed)}`;
  list.on(PlaylistItemEvent, (event) => log.push(`item ${String(event.getIndex())} ${at()}`));
  list.on(PlaylistItemFailedEvent, (event) => log.push(`failed ${String(event.getIndex())}`));
  list.on(EndOfMediaEvent, () => log.push(`end ${at()}`));
  list.on(ControllerErrorEvent, (event) => log.push(`error: ${event.getMessage()}`));
  list.realize();
  await list.waitFor(RealizeCompleteEvent);
  return { rig, list, log };
}

/** The first frames of a playlist. */
export async function renderList(
  items: readonly PlaylistInput[],
  frames: number,
  options?: PlaylistOptions,
  format?: VirtualOutputOptions,
): Promise<Float32Array> {
  const { rig, list } = await bench(items, options, format);
  list.start();
  return rig.render(frames);
}

/** Fits a sine to one channel. The channel must hold a whole number of its periods. */
export function fitSine(
  samples: Float32Array,
  hertz: number,
): { amplitude: number; residueDb: number } {
  const left = samples.filter((_, index) => index % 2 === 0);
  const step = (2 * Math.PI * hertz) / RATE;
  const project = (wave: (angle: number) => number): number =>
    (2 * left.reduce((sum, value, index) => sum + value * wave(step * index), 0)) / left.length;
  const [sine, cosine] = [project(Math.sin), project(Math.cos)];
  const residue = left.reduce((sum, value, index) => {
    return sum + (value - sine * Math.sin(step * index) - cosine * Math.cos(step * index)) ** 2;
  }, 0);
  const amplitude = Math.hypot(sine, cosine);
  return { amplitude, residueDb: 10 * Math.log10(residue / left.length / (amplitude ** 2 / 2)) };
}
