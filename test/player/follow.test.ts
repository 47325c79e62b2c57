import { EndOfMediaEvent, InternalErrorEvent, Time } from 'playclock';
import type { PlayerOptions, TimeBase } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import type { VirtualOutputOptions } from 'playclock/testing';
import { describe, expect, it } from 'vitest';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';
import { createRig, eventsOf, prefetchedOn } from '../support/rig.js';
import { timeError, timeSignal, worstTimeError } from '../support/time-signal.js';

const RATE = 8000;
const signal = timeSignal(70, RATE);

const timeBaseOf = (getNanoseconds: () => bigint): TimeBase => ({
  getNanoseconds,
  getTime: () => new Time(getNanoseconds()),
});

/** A Player whose media time is meant to be `master(trueSeconds)`, from true time 0.5 s on. */
async function follow(
  card: VirtualOutputOptions,
  master: (trueSeconds: number) => number,
  options?: PlayerOptions,
) {
  const rig = createRig({ sampleRate: RATE, ...card });
  const reference = rig.getReferenceTimeBase();
  const player = await prefetchedOn(rig, signal, options);
  const read = (): Time => new Time(master(reference.getTime().getSeconds()) + 1000);
  player.setTimeBase(timeBaseOf(() => read().getNanoseconds()));
  player.setMediaTime(new Time(0.5));
  player.syncStart(new Time(1000.5));
  const trueRate = RATE * (1 + (card.drift ?? 0) / 1e6);
  /** Renders on, and measures the sound against a master, by default the Player's. */
  const play = async (seconds: number, against = master) => {
    const first = rig.getStats().framesPlayed;
    const heard = await rig.render(seconds * RATE);
    return { heard, worst: worstTimeError(heard, (frame) => against((first + frame) / trueRate)) };
  };
  return { rig, player, play };
}

/** The most that the sound's speed differs from 1, between any two neighbouring frames. */
function worstSpeedError(heard: Float32Array): number {
  let worst = 0;
  for (let frame = 1; frame < heard.length / 2; frame++) {
    const step = timeError(heard, frame, timeError(heard, frame - 1, 0));
    worst = Math.max(worst, Math.abs(step * RATE - 1));
  }
  return worst;
}

describe('a Player on a foreign TimeBase', () => {
  it('changes no sample while that runs exactly with the card', async () => {
    const rig = createRig();
    const player = await prefetchedOn(rig, audioFixture('flac'));
    const ends = eventsOf(rig, player, EndOfMediaEvent);
    player.setTimeBase(timeBaseOf(() => rig.getTimeBase().getNanoseconds() + 123_456_789n));
    player.start();
    const heard = await rig.render(48_010);
    expect(maxDifference(heard.subarray(0, 96_000), testSignalAsFloat())).toBe(0);
    expect(ends).toHaveLength(1);
  });

  it.each([200, -200])('stays within 0.1 ms with a jittering card %i ppm off', async (drift) => {
    const { player, play } = await follow({ drift, jitter: 0.002, latency: 0.04 }, (t) => t);
    await play(20);
    const { heard, worst } = await play(40);
    expect(worst).toBeLessThan(1e-4);
    expect(worstSpeedError(heard)).toBeLessThan(0.002);
    expect(player.getStats()).toMatchObject({ jumps: 0, underruns: 0 });
    expect(Math.abs(player.getStats().drift + drift)).toBeLessThan(20);
  });

  it('follows a master that runs 2% fast', async () => {
    const { player, play } = await follow({}, (t) => t * 1.02);
    await play(15);
    expect((await play(10)).worst).toBeLessThan(1e-4);
    expect(player.getStats().jumps).toBe(0);
  });

  it('smooths a master that ticks in whole milliseconds', async () => {
    const { play } = await follow({ drift: 300 }, (t) => Math.floor(t * 1000) / 1000);
    await play(15);
    const { heard, worst } = await play(20, (t) => t - 0.0005);
    expect(worst).toBeLessThan(0.0008);
    expect(worstSpeedError(heard)).toBeLessThan(0.003);
  });

  it('glides through a step under maxSyncError, with no frame dropped or repeated', async () => {
    const { player, play } = await follow({}, (t) => (t > 3 ? t + 0.015 : t));
    await play(2);
    expect(worstSpeedError((await play(10)).heard)).toBeLessThan(0.005);
    expect((await play(1)).worst).toBeLessThan(1e-5);
    expect(player.getStats().jumps).toBe(0);
  });

  it.each([
    [0.015, { maxSyncError: 0.01 }],
    [41.1, {}],
  ])('jumps after a step of %f s with %o', async (step, options) => {
    const { player, play } = await follow({}, (t) => (t > 3 ? t + step : t), options);
    await play(3.5);
    expect((await play(1)).worst).toBeLessThan(1e-5);
    expect(player.getStats().jumps).toBe(1);
    expect(player.getMediaTime().getSeconds()).toBeCloseTo(4.5 + step, 6);
  });

  it('does not take a step in its first second for drift', async () => {
    const { player, play } = await follow({}, (t) => (t > 0.3 ? t + 0.01 : t));
    await play(1);
    expect(Math.abs(player.getStats().drift)).toBeLessThan(1);
    await play(6);
    expect((await play(1)).worst).toBeLessThan(1e-5);
  });

  it('waits in silence for a master that stood still, and is then in step', async () => {
    const { play } = await follow({}, (t) => (t < 3 ? t : Math.max(3, t - 2.1)));
    await play(4);
    expect((await play(1)).heard.some(Boolean)).toBe(false);
    await play(0.5);
    expect((await play(2)).worst).toBeLessThan(1e-5);
  });

  it('closes with an error if the master throws', async () => {
    let broken = false;
    const { rig, player } = await follow({}, (t) => {
      if (!broken) return t;
      broken = false;
      throw new Error('The timecode reader is unplugged');
    });
    const errors = eventsOf(rig, player, InternalErrorEvent);
    await rig.render(RATE);
    broken = true;
    await rig.render(RATE);
    expect(errors.map(({ event }) => event.getMessage())).toEqual([
      'The timecode reader is unplugged',
    ]);
  });
});

it('a group that spans two cards stays together', async () => {
  const drifts = [150, -150];
  const rigs = drifts.map((drift, i) =>
    createRig({ sampleRate: RATE, drift, latency: 0.03 + i / 20 }),
  );
  const [leader, member] = await Promise.all(rigs.map((rig) => prefetchedOn(rig, signal)));
  if (!leader || !member) throw new Error('There are two');
  leader.addController(member);
  leader.start();
  await VirtualOutput.renderTogether(rigs, 20 * RATE);
  const [firstA = 0, firstB = 0] = rigs.map((rig) => rig.getStats().framesPlayed);
  const [a, b] = await VirtualOutput.renderTogether(rigs, 40 * RATE);
  if (!a || !b) throw new Error('There are two');
  expect(a.length - b.length).toBeCloseTo(2 * 40 * RATE * 300e-6, -1);
  const start = timeError(a, 0, 0);
  const onLeader = (frame: number): number => ((firstB + frame) * (1 + 150e-6)) / (1 - 150e-6);
  expect(worstTimeError(b, (frame) => start + (onLeader(frame) - firstA) / RATE)).toBeLessThan(
    1e-4,
  );
});
