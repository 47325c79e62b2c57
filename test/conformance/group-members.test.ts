import { describe, expect, it } from 'vitest';
import {
  Clock,
  ClockStartedError,
  Controller,
  ControllerClosedError,
  Duration,
  DurationUpdateEvent,
  IncompatibleTimeBaseException,
  Manager,
  MediaError,
  NotRealizedError,
  Time,
} from 'playclock';
import { candidates, prefetchedGroup } from './group-bench.js';
import { shifted } from './harness.js';
import { Probe } from './probe.js';

const { DURATION_UNBOUNDED, DURATION_UNKNOWN } = Duration;

describe('Adding a Controller', () => {
  it('refuses one that is Unrealized, Started, closed or no Controller', async () => {
    const { bench, leader, members } = await candidates({}, {}, {});
    members[0]!.start();
    members[1]!.close();
    await bench.run();
    expect(() => leader.addController(new Probe())).toThrow(NotRealizedError);
    expect(() => leader.addController(members[0]!)).toThrow(ClockStartedError);
    expect(() => leader.addController(members[1]!)).toThrow(ControllerClosedError);
    expect(() => leader.addController({} as never)).toThrow(/must be a Controller/);
  });

  it('gives it the time base, media time, stop time and rate', async () => {
    const { bench, leader, member } = await candidates({}, {});
    leader.setMediaTime(new Time(0.25));
    leader.setStopTime(new Time(0.75));
    leader.setRate(2);
    leader.addController(member);
    expect(member.getTimeBase()).toBe(bench.timeBase);
    expect([member.getMediaTime(), member.getStopTime()]).toEqual([new Time(0.25), new Time(0.75)]);
    expect(member.getRate()).toBe(2);
  });

  it('does not take one that refuses the time base', async () => {
    const timeBase = shifted(Manager.getSystemTimeBase(), 0);
    const { leader, member } = await candidates({ timeBase }, { refuses: timeBase, duration: 5 });
    expect(() => leader.addController(member)).toThrow(IncompatibleTimeBaseException);
    expect(leader.getDuration()).toEqual(new Time(1));
  });

  it('changes its own rate for one that cannot keep up', async () => {
    const { bench, leader, member } = await candidates({}, { rate: () => 1 });
    leader.setRate(2);
    await bench.take();
    leader.addController(member);
    expect(leader.getRate()).toBe(1);
    expect(await bench.log()).toEqual(['RateChangeEvent']);
  });

  it.each([
    [0.1, 0.3, new Time(0.3)],
    [0.3, 0.1, new Time(0.3)],
    [0.1, Controller.LATENCY_UNKNOWN, Controller.LATENCY_UNKNOWN],
  ])('takes the greater of the latencies %s and %s', async (own, added, expected) => {
    const { leader } = await prefetchedGroup({ latency: own }, { latency: added });
    expect(leader.getStartLatency()).toStrictEqual(expected);
  });

  it.each([
    [1, 3, new Time(3)],
    [3, 1, new Time(3)],
    [1, DURATION_UNBOUNDED, DURATION_UNBOUNDED],
    [1, DURATION_UNKNOWN, DURATION_UNKNOWN],
    [DURATION_UNBOUNDED, DURATION_UNKNOWN, DURATION_UNKNOWN],
    [DURATION_UNKNOWN, DURATION_UNBOUNDED, DURATION_UNKNOWN],
  ])('combines the durations %s and %s', async (own, added, expected) => {
    const { leader } = await prefetchedGroup({ duration: own }, { duration: added });
    expect(leader.getDuration()).toStrictEqual(expected);
  });

  it.each(['Realized', 'Prefetching'])(
    'goes back to Realized for one that is %s',
    async (state) => {
      const { bench, leader, member } = await candidates({}, {});
      leader.prefetch();
      await bench.take();
      if (state === 'Prefetching') member.prefetch();
      leader.addController(member);
      expect(member.getState()).toBe(
        state === 'Realized' ? Controller.Realized : Controller.Prefetching,
      );
      expect(await bench.log()).toEqual(['TransitionEvent Prefetched>Realized>Realized']);
    },
  );

  it.each(['Realized', 'Prefetched'])('stays %s for one that is Prefetched', async (state) => {
    const { bench, leader, member } = await candidates({}, {});
    if (state === 'Prefetched') leader.prefetch();
    member.prefetch();
    await bench.take();
    leader.addController(member);
    leader.addController(member);
    expect(await bench.log()).toEqual([]);
    expect(bench.states).toBe(`${state}>${state}`);
    expect(member.getState()).toBe(Controller.Prefetched);
  });

  it('refuses a cycle of any length, and a second manager', async () => {
    const { leader, members } = await candidates({}, {}, {}, {});
    const [middle, bottom, outsider] = members as [Probe, Probe, Probe];
    leader.addController(middle);
    middle.addController(bottom);
    for (const player of [leader, middle, bottom]) {
      expect(() => player.addController(leader)).toThrow(MediaError);
    }
    expect(() => outsider.addController(bottom)).toThrow(/already manages/);
  });
});

describe('Removing a Controller', () => {
  it('resets its time base, recomputes duration and latency, and leaves it alone', async () => {
    const { bench, leader, member } = await prefetchedGroup({}, { duration: 3, latency: 0.5 });
    leader.removeController(member);
    expect(member.getTimeBase()).toBe(Manager.getSystemTimeBase());
    expect((await bench.only(DurationUpdateEvent)).getDuration()).toEqual(new Time(1));
    expect(leader.getStartLatency()).toEqual(new Time(0));
    leader.start();
    member.fail(new Error('no longer of concern'));
    expect(member.starts).toEqual([]);
    expect(await bench.log()).toEqual(['StartEvent Prefetched>Started>Started']);
  });

  it('posts nothing if the duration stays, or if it was no member', async () => {
    const { bench, leader, member } = await prefetchedGroup({}, { duration: 0.5 });
    leader.removeController(member);
    leader.removeController(member);
    expect(await bench.take()).toEqual([]);
  });

  it('moves back from a position where only that member had media', async () => {
    const { bench, leader, member } = await prefetchedGroup({}, { duration: 3 });
    leader.setMediaTime(new Time(2));
    leader.removeController(member);
    expect(bench.mediaSeconds).toBe(1);
    expect(leader.getStopTime()).toBe(Clock.RESET);
  });
});

describe('Setting the time base of a managing Player', () => {
  it('sets it on every member, at any depth', async () => {
    const { bench, leader, members } = await candidates({}, {}, {});
    members[0]!.addController(members[1]!);
    leader.addController(members[0]!);
    const other = shifted(bench.timeBase, 5);
    leader.setTimeBase(other);
    for (const member of members) expect(member.getTimeBase()).toBe(other);
    leader.setTimeBase(null);
    for (const member of members) expect(member.getTimeBase()).toBe(bench.timeBase);
  });

  it('restores the last one everywhere if any member refuses', async () => {
    const refused = shifted(Manager.getSystemTimeBase(), 5);
    const { bench, leader, members } = await candidates({}, {}, {}, {}, { refuses: refused });
    const [first, inner, innerFirst, innerLast] = members as [Probe, Probe, Probe, Probe];
    inner.addController(innerFirst);
    inner.addController(innerLast);
    leader.addController(first);
    leader.addController(inner);
    const last = shifted(bench.timeBase, 1);
    leader.setTimeBase(last);
    expect(() => leader.setTimeBase(refused)).toThrow(IncompatibleTimeBaseException);
    for (const each of [leader, ...members]) expect(each.getTimeBase()).toBe(last);
  });
});

describe('Closing a managing Player', () => {
  it.each(['close', 'an error'])('closes every member after %s', async (how) => {
    const { leader, benches } = await prefetchedGroup({}, {}, {});
    if (how === 'close') leader.close();
    else leader.fail(new Error('broken'));
    for (const bench of benches) expect(await bench.log()).toEqual(['ControllerClosedEvent']);
  });
});
