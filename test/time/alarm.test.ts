import { afterEach, describe, expect, it, vi } from 'vitest';
import { setAlarm, trackWork } from '../../lib/time/alarm.js';
import { postTask } from '../../lib/time/tasks.js';
import { VirtualScheduler } from '../../lib/time/virtual-scheduler.js';
import { ManualTimeBase } from './manual-time-base.js';

const SECOND = 1_000_000_000n;

describe('on a free-running TimeBase', () => {
  afterEach(() => vi.useRealTimers());

  /** Runs the timers for some milliseconds, with the TimeBase at some speed relative to them. */
  function run(timeBase: ManualTimeBase, millis: number, speed = 1): void {
    for (let i = 0; i < millis; i++) {
      timeBase.nanos += BigInt(Math.round(1e6 * speed));
      vi.advanceTimersByTime(1);
    }
  }

  it.each([1, 0.5, 1.001])('fires on time and never early at speed %d', (speed) => {
    vi.useFakeTimers();
    const timeBase = new ManualTimeBase();
    const fired: bigint[] = [];
    setAlarm(timeBase, 3n * SECOND, () => fired.push(timeBase.nanos - 3n * SECOND));
    run(timeBase, 7000, speed);
    expect(fired).toHaveLength(1);
    expect(fired[0]).toBeGreaterThanOrEqual(0n);
    expect(fired[0]).toBeLessThanOrEqual(2_000_000n);
  });

  it('notices a step forwards within half a second', () => {
    vi.useFakeTimers();
    const timeBase = new ManualTimeBase();
    const callback = vi.fn();
    setAlarm(timeBase, 10n ** 9n * SECOND, callback);
    timeBase.nanos = 10n ** 9n * SECOND;
    run(timeBase, 500);
    expect(callback).toHaveBeenCalledOnce();
  });

  it('uses one timer for all, and none once they are cancelled', () => {
    vi.useFakeTimers();
    const timeBase = new ManualTimeBase();
    const alarms = [3n, 1n, 2n].map((at) => setAlarm(timeBase, at * SECOND, () => undefined));
    expect(vi.getTimerCount()).toBe(1);
    for (const alarm of alarms) alarm.cancel();
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('on a virtual TimeBase', () => {
  it('fires in order of time, then of setting, within the tolerance', () => {
    const timeBase = new ManualTimeBase();
    const scheduler = new VirtualScheduler(timeBase, 5n);
    const fired: string[] = [];
    const set = (name: string, at: bigint) => setAlarm(timeBase, at, () => fired.push(name));
    set('late', 106n);
    set('b', 105n);
    set('cancelled', 105n).cancel();
    set('c', 105n);
    set('a', -1n);
    expect([scheduler.nextAlarm(), fired]).toEqual([-1n, []]);
    timeBase.nanos = 100n;
    expect([scheduler.fireDue(), scheduler.fireDue()]).toEqual([true, false]);
    expect([scheduler.nextAlarm(), fired]).toEqual([106n, ['a', 'b', 'c']]);
  });

  it('settles only after work that fails, its events, and the work that they begin', async () => {
    const timeBase = new ManualTimeBase();
    const scheduler = new VirtualScheduler(timeBase);
    const later = () => new Promise((resolve) => setTimeout(resolve));
    let done = false;
    const first = later().then(() => {
      postTask(() =>
        trackWork(
          timeBase,
          later().then(() => (done = true)),
        ),
      );
      throw new Error('of no concern to the scheduler');
    });
    trackWork(timeBase, first);
    await scheduler.settle();
    expect(done).toBe(true);
  });
});
