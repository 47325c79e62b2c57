import { setImmediate } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import {
  CachingControlEvent,
  Clock,
  Controller,
  ControllerErrorEvent,
  CueController,
  DataStarvedEvent,
  Duration,
  DurationUpdateEvent,
  EndOfMediaEvent,
  InternalErrorEvent,
  StopAtTimeEvent,
  Time,
} from 'playclock';
import type { CachingControl } from 'playclock';
import { testSignalAsFloat } from '../support/fixtures.js';
import { candidates, prefetchedGroup } from './group-bench.js';
import { Bench, createOutput, SAMPLE_RATE } from './harness.js';
import { deferred } from './probe.js';
import { wavPlayer } from './subjects.js';

const STARTING = [
  'PrefetchCompleteEvent Prefetching>Prefetched>Started',
  'StartEvent Prefetched>Started>Started',
];

/** The same Controller behind another identity, so that a group knows only its public methods. */
function disguised(controller: Controller): Controller {
  const names = Object.getOwnPropertyNames(
    Object.getPrototypeOf(CueController.prototype) as object,
  );
  const methods = names.filter((name) => !['constructor', 'isClosed', 'lifeCycle'].includes(name));
  const call =
    (name: string) =>
    (...args: unknown[]): unknown =>
      Reflect.apply(Reflect.get(controller, name) as () => unknown, controller, args);
  return Object.fromEntries(methods.map((name) => [name, call(name)])) as unknown as Controller;
}

describe('Setting the media time and rate of a managing Player', () => {
  it('only passes a seek on while stopped', async () => {
    const { bench, leader, member, benches } = await prefetchedGroup({}, {});
    leader.setMediaTime(new Time(0.5));
    expect(member.getMediaTime()).toEqual(new Time(0.5));
    expect(await benches[0]!.log()).toEqual(['MediaTimeSetEvent']);
    expect(await bench.log()).toEqual(['MediaTimeSetEvent']);
  });

  it('stops, seeks, prefetches and starts each member while Started', async () => {
    const { bench, leader, benches, forget } = await prefetchedGroup({}, {}, {});
    leader.start();
    await forget();
    leader.setMediaTime(new Time(0.5));
    expect(await bench.log()).toEqual([
      'RestartingEvent Started>Prefetching>Started',
      'MediaTimeSetEvent',
      ...STARTING,
    ]);
    for (const member of benches) {
      expect((await member.log()).map((line) => line.split(' ')[0])).toEqual([
        'StopByRequestEvent',
        'MediaTimeSetEvent',
        'PrefetchCompleteEvent',
        'StartEvent',
      ]);
    }
  });

  it.each([
    {
      asked: 4,
      agreed: 1.5,
      rates: [(r: number) => Math.min(r, 2), (r: number) => Math.min(r, 1.5)],
    },
    { asked: 4, agreed: 2, rates: [Math.floor, (r: number) => Math.min(r, 2.5)] },
    {
      asked: 4,
      agreed: 1,
      rates: [(r: number) => (r === 1 ? 1 : 2), (r: number) => (r === 1 ? 1 : 3)],
    },
  ])(
    'settles on $agreed, which all support, when asked for $asked',
    async ({ asked, agreed, rates }) => {
      const { bench, leader, members } = await prefetchedGroup(
        {},
        ...rates.map((rate) => ({ rate })),
      );
      expect(leader.setRate(asked)).toBe(agreed);
      expect(members.map((member) => member.getRate())).toEqual([agreed, agreed]);
      expect(await bench.log()).toEqual(agreed === 1 ? [] : ['RateChangeEvent']);
    },
  );
});

describe('Starting a managing Player', () => {
  it('starts all at one time, which allows for the slowest', async () => {
    const { bench, leader, members } = await prefetchedGroup(
      { latency: 0.1 },
      { latency: 0.25 },
      {},
    );
    await bench.run(1);
    leader.start();
    for (const { starts } of [leader, ...members]) {
      expect(starts.map((start) => start.timeBaseNanos)).toEqual([1_250_000_000n]);
    }
  });

  it('puts native members on the same sample, also after a pause and a seek', async () => {
    const output = createOutput();
    const players = await Promise.all(
      [1, 0.5, 1].map((seconds, i) => wavPlayer(output, seconds, i)),
    );
    const signals = [1, 0.5, 1].map((seconds, seed) => testSignalAsFloat({ seconds, seed }));
    const bench = new Bench(players[0]!, output);
    for (const player of players) player.realize();
    await bench.run();
    players[1]!.addController(players[2]!);
    players[0]!.addController(players[1]!);
    const expectSum = async (from: number, frames: number): Promise<void> => {
      const sum = (i: number) =>
        signals.reduce((total, signal) => total + (signal[2 * from + i] ?? 0), 0);
      expect(await output.render(frames)).toEqual(
        Float32Array.from({ length: 2 * frames }, (_, i) => sum(i)),
      );
    };
    bench.controller.start();
    await expectSum(0, 1001);
    bench.controller.stop();
    await output.render(77);
    bench.controller.start();
    await expectSum(1001, 500);
    bench.controller.setMediaTime(new Time(0.49));
    await expectSum(0.49 * SAMPLE_RATE, 1000);
  });
});

describe.each([
  { kind: 'a BaseController', wrap: (controller: Controller) => controller },
  { kind: 'any other Controller', wrap: disguised },
])('Calling transition methods on a Player that manages $kind', ({ wrap }) => {
  it('does not become Prefetched until the member has', async () => {
    const { bench, leader, member } = await candidates({}, {});
    const gate = deferred();
    member.hold = gate.promise;
    leader.addController(wrap(member));
    leader.start();
    for (let turn = 0; turn < 5; turn++) await setImmediate();
    expect(bench.states).toBe('Prefetching>Started');
    gate.resolve();
    expect(await bench.log()).toEqual([
      'TransitionEvent Realized>Prefetching>Started',
      ...STARTING,
    ]);
  });

  it('passes on realize, prefetch, setStopTime, syncStart, stop and deallocate', async () => {
    const { bench, leader, member, benches, forget } = await candidates({}, {});
    leader.addController(wrap(member));
    await forget();
    leader.realize();
    leader.prefetch();
    await bench.run();
    leader.setStopTime(new Time(0.5));
    expect(member.getStopTime()).toEqual(new Time(0.5));
    leader.syncStart(new Time(7));
    expect(member.mapToTimeBase(new Time(0))).toEqual(new Time(7));
    leader.stop();
    leader.deallocate();
    expect(await benches[0]!.log()).toEqual(await bench.log());
  });

  it('ends when the last media does, with one event', async () => {
    const { bench, leader, member } = await candidates({ duration: 0.25 }, { duration: 0.75 });
    leader.addController(wrap(member));
    leader.start();
    await bench.run(0.5);
    expect([bench.states, bench.mediaSeconds]).toEqual(['Started>Started', 0.5]);
    await bench.run(0.5);
    expect((await bench.only(EndOfMediaEvent)).getMediaTime()).toEqual(new Time(0.75));
  });

  it('stops at the stop time with one event, though some media has ended', async () => {
    const { bench, leader, member } = await candidates({ duration: 0.25 }, {});
    leader.addController(wrap(member));
    leader.start();
    await bench.run(0.5);
    leader.setStopTime(new Time(0.75));
    await bench.run(0.5);
    expect((await bench.only(StopAtTimeEvent)).getMediaTime()).toEqual(new Time(0.75));
    expect(member.getStopTime()).toBe(Clock.RESET);
  });
});

describe('Members of different lengths', () => {
  it('lets a short member join going backwards, when its media is reached', async () => {
    const { bench, leader, member } = await prefetchedGroup({ duration: 2 }, { duration: 0.5 });
    leader.setMediaTime(new Time(1.5));
    leader.setRate(-1);
    leader.start();
    await bench.run(1.25);
    expect([bench.mediaSeconds, member.getMediaTime().getSeconds()]).toEqual([0.25, 0.25]);
  });

  it('waits for a member whose length is not known, and then knows it', async () => {
    const { bench, leader, member } = await prefetchedGroup(
      {},
      { duration: Duration.DURATION_UNKNOWN },
    );
    leader.start();
    await bench.run(1.5);
    member.end();
    expect((await bench.only(EndOfMediaEvent)).getMediaTime()).toEqual(new Time(1.5));
    expect(leader.getDuration()).toEqual(new Time(1.5));
  });
});

describe('Events of a managing Player', () => {
  it('reports a member’s new duration only if it changes the group’s', async () => {
    const { bench, member } = await prefetchedGroup({}, {});
    member.setDuration(0.5);
    expect(await bench.take()).toEqual([]);
    member.setDuration(4);
    expect((await bench.only(DurationUpdateEvent)).getDuration()).toEqual(new Time(4));
  });

  it('reposts a CachingControlEvent', async () => {
    const { bench, member } = await prefetchedGroup({}, {});
    const event = new CachingControlEvent(member, {} as CachingControl, 123);
    member.post(event);
    expect(await bench.only(CachingControlEvent)).toBe(event);
  });

  it('reposts an error from any depth, drops only that member and plays on', async () => {
    const { bench, leader, members } = await candidates({}, {}, { duration: 9 });
    const [inner, broken] = [members[0]!, members[1]!];
    inner.addController(broken);
    leader.addController(inner);
    leader.start();
    const ended = leader.waitFor(EndOfMediaEvent);
    await bench.run(0.25);
    const cause = new Error('lamp blown');
    broken.fail(cause);
    const event = await bench.only(ControllerErrorEvent);
    expect(event.getSourceController()).toBe(broken);
    expect(event.cause).toBe(cause);
    const seek = vi.spyOn(broken, 'setMediaTime');
    leader.setMediaTime(new Time(0.5));
    await bench.run(0.25);
    expect(seek).not.toHaveBeenCalled();
    expect(inner.getMediaTime()).toEqual(new Time(0.75));
    await bench.run(0.25);
    expect((await ended).getMediaTime()).toEqual(new Time(1));
  });

  it('starts without a member that fails to prefetch, or throws', async () => {
    const { bench, leader, members } = await candidates({}, {}, {});
    for (const member of members) leader.addController(member);
    members[0]!.hold = Promise.reject(new Error('no device'));
    vi.spyOn(members[1]!, 'syncStart').mockImplementation(() => {
      throw new Error('stuck');
    });
    leader.start();
    const errors = (await bench.take()).filter((event) => event instanceof ControllerErrorEvent);
    expect(errors.map((event) => event.getMessage())).toEqual(['no device', 'stuck']);
    expect(errors[1]).toBeInstanceOf(InternalErrorEvent);
    expect(leader.getState()).toBe(Controller.Started);
  });

  it('pauses all while a member is starved, and goes on in step', async () => {
    const { bench, leader, members } = await prefetchedGroup({}, {}, {});
    leader.start();
    await bench.run(0.25);
    await bench.take();
    const data = deferred();
    members[0]!.starve({ resumed: data.promise });
    await bench.run(0.5);
    expect(await bench.log()).toEqual(['DataStarvedEvent Started>Prefetching>Started']);
    data.resolve();
    await bench.run(0.25);
    expect(await bench.log()).toEqual(STARTING);
    for (const each of [leader, ...members]) expect(each.getMediaTime()).toEqual(new Time(0.5));
  });

  it('stays stopped if the starved member will not start again by itself', async () => {
    const { bench, leader, member } = await prefetchedGroup({}, {});
    leader.start();
    await bench.run(0.25);
    member.starve();
    expect((await bench.only(DataStarvedEvent)).getTargetState()).toBe(Controller.Prefetched);
  });
});
