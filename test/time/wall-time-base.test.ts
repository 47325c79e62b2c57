import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { Manager } from 'playclock';
import { measureWallOffset } from '../../lib/time/wall-offset.js';
import { WallTimeBase } from '../../lib/time/wall-time-base.js';
import { ManualTimeBase } from './manual-time-base.js';

const MS = 1_000_000n;
const EPOCH = 1_767_225_600_000n * MS;

function setUp() {
  const monotonic = new ManualTimeBase();
  const system = { offset: EPOCH };
  const wall = new WallTimeBase(monotonic, () => system.offset);
  wall.getNanoseconds();
  /** Lets time pass, and returns how much the TimeBase moved in each 100 ms of it. */
  const run = (seconds: number): bigint[] =>
    Array.from({ length: seconds * 10 }, () => {
      const before = wall.getNanoseconds();
      monotonic.nanos += 100n * MS;
      return wall.getNanoseconds() - before;
    });
  const error = (): bigint => wall.getNanoseconds() - monotonic.nanos - system.offset;
  return { monotonic, system, wall, run, error };
}

afterEach(() => vi.restoreAllMocks());

it.each([5n, -5n, 20n])('slews through a correction of %i ms at 500 ppm', (millis) => {
  const { system, run, error } = setUp();
  system.offset += millis * MS;
  const moves = new Set(run(41));
  expect(moves).toEqual(new Set([100n * MS, 100n * MS + (millis > 0n ? 50_000n : -50_000n)]));
  expect(error()).toBe(0n);
});

it('jumps with a large step forwards', () => {
  const { system, run, error } = setUp();
  system.offset += EPOCH;
  run(0.1);
  expect(error()).toBe(0n);
});

it('stands still after a large step back, for as long as the step', () => {
  const { system, wall, run, error } = setUp();
  system.offset -= 1000n * MS;
  expect(run(0.5)).toEqual([0n, 0n, 0n, 0n, 0n]);
  expect([wall.getErrorNanos(), wall.renewed().getErrorNanos()]).toEqual([500n * MS, 0n]);
  expect(run(0.6)).toEqual([0n, 0n, 0n, 0n, 0n, 100n * MS]);
  expect(error()).toBe(0n);
});

it('is right at once if nobody has read it since a correction long ago', () => {
  const { monotonic, system, error } = setUp();
  system.offset += 10n * MS;
  monotonic.nanos += 60_000n * MS;
  expect(error()).toBe(0n);
});

it('never goes back, and ends up right, whatever is done to the clock', () => {
  const change = fc.tuple(
    fc.bigInt(-3000n * MS, 3000n * MS),
    fc.constantFrom(1n, 100n, 1000n),
    fc.nat(30),
  );
  const property = fc.property(fc.array(change, { maxLength: 8 }), (changes) => {
    const { system, run, error } = setUp();
    const moves = changes.flatMap(([step, divisor, tenths]) => {
      system.offset += step / divisor;
      return run(tenths / 10);
    });
    expect([...moves, ...run(70)].filter((move) => move < 0n)).toEqual([]);
    expect(error()).toBe(0n);
  });
  fc.assert(property, { seed: 1970, numRuns: 50 });
});

it('finds the offset to microseconds from a clock that counts milliseconds', () => {
  let nanos = 0n;
  let offset = EPOCH + 123_456n;
  vi.spyOn(process.hrtime, 'bigint').mockImplementation(() => (nanos += 1000n));
  const now = vi.spyOn(Date, 'now').mockImplementation(() => Number((nanos + offset) / MS));
  const first = measureWallOffset();
  expect(Math.abs(Number(first - offset))).toBeLessThan(10_000);
  now.mockClear();
  expect(measureWallOffset(first)).toBe(first);
  expect(now).toHaveBeenCalledOnce();
  offset -= 2_500_000n;
  expect(Math.abs(Number(measureWallOffset(first) - offset))).toBeLessThan(10_000);
});

it('does not wait for ever on a clock that is frozen', () => {
  vi.spyOn(Date, 'now').mockReturnValue(1000);
  const reading = measureWallOffset() + process.hrtime.bigint();
  expect(reading).toBeGreaterThan(990n * MS);
});

it('agrees with Date.now() on this machine', () => {
  const before = Date.now();
  const millis = Number(Manager.getWallTimeBase().getNanoseconds() / MS);
  expect(millis).toBeGreaterThanOrEqual(before - 1);
  expect(millis).toBeLessThanOrEqual(Date.now() + 1);
});
