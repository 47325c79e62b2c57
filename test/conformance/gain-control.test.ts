import { describe, expect, it } from 'vitest';
import type { GainChangeEvent } from 'playclock';
import { testSignalAsFloat } from '../support/fixtures.js';
import { benchIn, MEDIA_SECONDS } from './harness.js';
import { nativePlayer } from './subjects.js';

const signal = testSignalAsFloat({ seconds: MEDIA_SECONDS });

async function setUp() {
  const bench = await benchIn(nativePlayer, 'Prefetched');
  const gain = bench.controller.getGainControl()!;
  /** The factor by which the first samples come out, as a least-squares fit. */
  const heardFactor = async (): Promise<number> => {
    bench.controller.start();
    const heard = await bench.run(0.05);
    const dot = (a: Float32Array): number =>
      heard.reduce((sum, _, i) => sum + a[i]! * signal[i]!, 0);
    return dot(heard) / dot(signal);
  };
  return { bench, gain, heardFactor };
}

describe('Specifying gain in decibels', () => {
  it.each([0, -6, -40, 6])('multiplies the signal by 10 ** (%d / 20)', async (dB) => {
    const { gain, heardFactor } = await setUp();
    expect(gain.setDB(dB)).toBe(dB);
    expect(gain.getDB()).toBe(dB);
    expect(await heardFactor()).toBeCloseTo(10 ** (dB / 20), 6);
  });
});

describe('Specifying gain in the level scale', () => {
  it('is as good as silent at level 0', async () => {
    const { gain, heardFactor } = await setUp();
    expect(gain.setLevel(0)).toBe(0);
    expect(await heardFactor()).toBeLessThan(1e-3);
  });

  it('is the same gain that getDB reports', async () => {
    const { gain, heardFactor } = await setUp();
    expect(gain.setLevel(0.5)).toBeCloseTo(0.5, 9);
    expect(await heardFactor()).toBeCloseTo(10 ** (gain.getDB() / 20), 6);
  });
});

describe('Decibel and level interactions', () => {
  it.each([
    { level: 0, beyond: -20 },
    { level: 1, beyond: 20 },
  ])(
    'reads level $level at and beyond its threshold, and keeps the decibels',
    async ({ level, beyond }) => {
      const { gain } = await setUp();
      gain.setLevel(level);
      const threshold = gain.getDB();
      for (const dB of [threshold, threshold + beyond]) {
        gain.setLevel(0.5);
        expect(gain.setDB(dB)).toBe(dB);
        expect([gain.getLevel(), gain.getDB()]).toEqual([level, dB]);
      }
    },
  );

  it('rises on both scales together, and converts both ways', async () => {
    const { gain } = await setUp();
    let previous = -Infinity;
    for (let level = 0.05; level < 1; level += 0.05) {
      gain.setLevel(level);
      const dB = gain.getDB();
      expect(dB).toBeGreaterThan(previous);
      gain.setLevel(0);
      gain.setDB((previous = dB));
      expect(gain.getLevel()).toBeCloseTo(level, 6);
    }
  });
});

describe('Defaults', () => {
  it('is 0 dB and not muted, and is found by both names', async () => {
    const { bench, gain } = await setUp();
    expect([gain.getDB(), gain.getMute()]).toEqual([0, false]);
    expect(bench.controller.getControl('GainControl')).toBe(gain);
    expect(bench.controller.getControl('javax.media.GainControl')).toBe(gain);
    expect(bench.controller.getControls()).toContain(gain);
  });
});

describe('Mute', () => {
  it('silences the signal, and leaves the gain', async () => {
    const { gain, heardFactor } = await setUp();
    gain.setDB(-6);
    gain.setMute(true);
    expect([gain.getMute(), gain.getDB()]).toEqual([true, -6]);
    expect(await heardFactor()).toBe(0);
  });

  it('applies a gain that was set while muted once it is lifted', async () => {
    const { gain, heardFactor } = await setUp();
    gain.setMute(true);
    gain.setDB(-20);
    expect(gain.getMute()).toBe(true);
    gain.setMute(false);
    expect(await heardFactor()).toBeCloseTo(0.1, 6);
  });
});

describe('Gain change events', () => {
  it('carry each change, after the call, until the listener is removed', async () => {
    const { bench, gain } = await setUp();
    const events: GainChangeEvent[] = [];
    const listener = { gainChange: (event: GainChangeEvent) => events.push(event) };
    gain.addGainChangeListener(listener);
    gain.setMute(false);
    gain.setDB(-6);
    const level = gain.getLevel();
    gain.setMute(true);
    gain.setMute(true);
    expect(events).toEqual([]);
    await bench.run();
    gain.removeGainChangeListener(listener);
    gain.setLevel(0.1);
    await bench.run();
    expect(events.map((event) => [event.getDB(), event.getLevel(), event.getMute()])).toEqual([
      [-6, level, false],
      [-6, level, true],
    ]);
    expect(events[0]!.getSourceGainControl()).toBe(gain);
    expect(events[0]!.getSource()).toBe(gain);
  });
});
