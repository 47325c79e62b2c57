import { describe, expect, it } from 'vitest';
import { DelayKeeper } from '../../lib/source/live-pace.js';

interface Station {
  /** How much faster than the card it sends. */
  readonly ppm: number;
  /** The seconds of sound that are in hand when playing starts. */
  readonly burst: number;
  /** It sends this many seconds at a time. */
  readonly lump: number;
  /** Each lump is up to this late. */
  readonly jitter: number;
}

/** Plays a station for some hours, and returns the true delay and the speed for each second. */
function listen({ ppm, burst, lump, jitter }: Station, hours: number) {
  // The bit rate swings by a third either way, so bytes alone say little about time.
  const bytesAt = (seconds: number): number =>
    Math.round(16_000 * (seconds + 4 * Math.sin(seconds / 12)));
  let [arrived, played, random] = [burst, 0, 1];
  const decodedAhead = (): number => Math.min(0.35 + ((played * 0.37) % 0.35), arrived - played);
  const keeper = new DelayKeeper(() => ({
    received: bytesAt(arrived),
    consumed: bytesAt(played + decodedAhead()),
  }));
  const [delays, speeds]: [number[], number[]] = [[], []];
  let starved = false;
  for (let now = 0; now < hours * 3600; now++) {
    random = (random * 48_271) % 2_147_483_647;
    const sent = now * (1 + ppm / 1e6);
    const late = (jitter * random) / 2_147_483_647;
    arrived = Math.max(arrived, burst + Math.floor((sent - late) / lump) * lump);
    starved ||= played > arrived;
    const speed = keeper.update(BigInt(now) * 1_000_000_000n, decodedAhead());
    delays.push(burst + sent - played);
    speeds.push(speed);
    played += speed;
  }
  return { starved, delays, speeds };
}

const spread = (values: number[]): number =>
  values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));

describe('the pace of a live source', () => {
  const radio = { burst: 4, lump: 0.1, jitter: 0.1 };

  it.each([-5000, -200, 200, 5000])('follows a radio station %d ppm off for a day', (ppm) => {
    const { starved, delays, speeds } = listen({ ...radio, ppm }, 24);
    expect(starved).toBe(false);
    expect(spread(delays)).toBeLessThan(Math.abs(ppm) > 1000 ? 0.6 : 0.15);
    const lastHour = speeds.slice(-3600);
    expect(lastHour.reduce((a, b) => a + b) / 3600).toBeCloseTo(1 + ppm / 1e6, 4);
    expect(spread(lastHour)).toBeLessThan(0.002);
  });

  it('stays exactly 1 for a station that keeps time', () => {
    expect(new Set(listen({ ...radio, jitter: 0.02, ppm: 0 }, 1).speeds)).toEqual(new Set([1]));
  });

  it.each([-300, 300])('follows a camera %d ppm off that sends no burst', (ppm) => {
    const { starved, delays } = listen({ ppm, burst: 0.35, lump: 0.02, jitter: 0.02 }, 24);
    expect(starved).toBe(false);
    expect(delays.reduce((a, b) => Math.max(a, b))).toBeLessThan(1);
  });

  it.each([-300, 300])('follows six-second segments %d ppm off without wavering', (ppm) => {
    const { starved, delays, speeds } = listen({ ppm, burst: 18, lump: 6, jitter: 3 }, 24);
    expect(starved).toBe(false);
    expect(spread(delays)).toBeLessThan(3);
    expect(spread(speeds)).toBeLessThan(0.003);
  });

  it('never corrects by more than 1%', () => {
    expect(Math.max(...listen({ ...radio, ppm: 100_000 }, 1).speeds)).toBe(1.01);
  });
});
