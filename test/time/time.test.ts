import { inspect } from 'node:util';
import { expect, it } from 'vitest';
import { Clock, Controller, Duration, Manager, Time } from 'playclock';

it.each([
  [1.5, 1_500_000_000n],
  [-0.25, -250_000_000n],
  [0.1 + 0.2, 300_000_000n],
  [1.6e-9, 2n],
  [1_767_225_600.25, 1_767_225_600_250_000_000n],
])('turns %d seconds into the nearest nanosecond', (seconds, nanos) => {
  expect(new Time(seconds).getNanoseconds()).toBe(nanos);
});

it('takes a bigint as nanoseconds', () => {
  expect(new Time(1_500_000_000n).getSeconds()).toBe(1.5);
  expect(new Time(2n ** 62n + 1n).getNanoseconds()).toBe(2n ** 62n + 1n);
});

it.each([
  [NaN, RangeError],
  [Infinity, RangeError],
  [1e10, RangeError],
  [2n ** 63n, RangeError],
  ['1', TypeError],
  [undefined, TypeError],
])('refuses %s, and shows it', (value, kind) => {
  expect(() => new Time(value as never)).toThrow(kind);
  expect(() => new Time(value as never)).toThrow(String(value));
});

it('reads well in a log and in JSON', () => {
  expect(inspect([new Time(1.5), Clock.RESET])).toBe('[ Time(1.5 s), Time(RESET) ]');
  expect(JSON.stringify({ at: new Time(1.5) })).toBe('{"at":1.5}');
});

it('has four distinct sentinels', () => {
  const { DURATION_UNBOUNDED, DURATION_UNKNOWN } = Duration;
  const all = [Clock.RESET, DURATION_UNBOUNDED, DURATION_UNKNOWN, Controller.LATENCY_UNKNOWN];
  expect(new Set(all).size).toBe(4);
});

it('gives the system TimeBase the readings of process.hrtime', () => {
  const before = process.hrtime.bigint();
  const reading = Manager.getSystemTimeBase().getTime().getNanoseconds();
  expect(reading).toBeGreaterThanOrEqual(before);
  expect(reading).toBeLessThanOrEqual(process.hrtime.bigint());
});
