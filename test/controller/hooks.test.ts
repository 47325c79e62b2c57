import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import {
  BasePlayer,
  Clock,
  ClockStoppedException,
  ConnectionErrorEvent,
  ControllerClosedError,
  ControllerErrorEvent,
  DataLostErrorEvent,
  DataStarvedEvent,
  EndOfMediaEvent,
  InternalErrorEvent,
  IOException,
  ResourceUnavailableEvent,
  StartEvent,
  StopAtTimeEvent,
  Time,
} from 'playclock';
import { prefetchedGroup } from '../conformance/group-bench.js';
import { Bench, createOutput } from '../conformance/harness.js';
import { deferred } from '../conformance/probe.js';

const HOOKS = [
  'doRealize',
  'doPrefetch',
  'doCue',
  'doStart',
  'doSetStopTime',
  'doStop',
  'doDeallocate',
  'doClose',
];

/** A Player of one second with the given hooks, and the names of those that were called. */
function withHooks(hooks: Record<string, (...args: never[]) => unknown> = {}) {
  const output = createOutput();
  const calls: string[] = [];
  const logged = HOOKS.map((name) => {
    const hook = (...args: never[]): unknown => {
      calls.push(name);
      return hooks[name]?.(...args);
    };
    return [name, hook] as const;
  });
  const player = Object.assign(
    new BasePlayer(),
    { getHostTimeBase: () => output.getTimeBase(), getDefaultTimeBase: () => output.getTimeBase() },
    { getMediaEnd: () => Time.ONE_SECOND, ...hooks },
    Object.fromEntries(logged),
  );
  return { player, calls, bench: new Bench<BasePlayer>(player, output) };
}

describe('hooks', () => {
  it('are called in the documented order', async () => {
    const { player, calls, bench } = withHooks();
    player.start();
    await bench.run(0.25);
    player.setStopTime(new Time(0.75));
    player.setMediaTime(new Time(0.5));
    await bench.run();
    player.close();
    expect(calls).toEqual([
      ...['doRealize', 'doPrefetch', 'doCue', 'doStart', 'doSetStopTime'],
      ...['doStop', 'doCue', 'doStart', 'doSetStopTime'],
      ...['doStop', 'doDeallocate', 'doClose'],
    ]);
  });

  it('hold up a virtual render until they are done', async () => {
    const slow = async (): Promise<void> => {
      for (let turn = 0; turn < 10; turn++) await setImmediate();
    };
    const { player, bench } = withHooks({ doRealize: slow, doPrefetch: slow, doCue: slow });
    player.start();
    await bench.run(0.25);
    expect(bench.mediaSeconds).toBe(0.25);
  });

  it.each(['doRealize', 'doPrefetch', 'doCue'])(
    '%s is aborted by deallocate, and then ignored',
    async (name) => {
      const stuck = deferred();
      let signal: AbortSignal | undefined;
      const hook = (...args: unknown[]): Promise<void> => {
        signal = args.at(-1) as AbortSignal;
        return stuck.promise;
      };
      const { player, bench } = withHooks({ [name]: hook });
      player.start();
      await setImmediate();
      player.deallocate();
      expect(signal?.aborted).toBe(true);
      await bench.take();
      stuck.reject(new Error('too late to matter'));
      expect(await bench.take()).toEqual([]);
    },
  );

  it('take their resources once, though a seek comes meanwhile', async () => {
    const device = deferred();
    const cues: unknown[] = [];
    const { player, calls, bench } = withHooks({
      doPrefetch: () => device.promise,
      doCue: (point: unknown) => void cues.push(point),
    });
    player.prefetch();
    await setImmediate();
    player.setMediaTime(new Time(0.5));
    player.setRate(2);
    device.resolve();
    await bench.run();
    expect(calls).toEqual(['doRealize', 'doPrefetch', 'doCue']);
    expect(cues).toEqual([{ mediaNanos: 500_000_000n, rate: 2 }]);
  });

  it('are not started where the stop time has already passed', async () => {
    const { player, calls, bench } = withHooks();
    player.prefetch();
    await bench.run();
    player.setStopTime(new Time(0));
    player.start();
    await bench.only(StopAtTimeEvent);
    expect(calls).toEqual(['doRealize', 'doPrefetch', 'doCue']);
  });

  it('decide when start() begins, and where stop() lands', async () => {
    const { player, calls, bench } = withHooks({
      doStartSoon: () => 125_000_000n,
      doStop: (nanos: bigint) => nanos + 7n,
    });
    player.start();
    expect((await bench.only(StartEvent)).getTimeBaseTime()).toEqual(new Time(0.125));
    expect(calls).not.toContain('doStart');
    await bench.run(0.5);
    player.stop();
    expect(player.getMediaNanoseconds()).toBe(375_000_007n);
  });

  it('can time the stop by a device, while media time waits at the limit', async () => {
    let ring = (): void => undefined;
    const setAlarm = (_nanos: bigint, callback: () => void) => {
      ring = callback;
      return { cancel: () => undefined };
    };
    const { player, bench } = withHooks({ setAlarm });
    player.start();
    await bench.run();
    player.setStopTime(new Time(0.25));
    await bench.run(0.5);
    expect([bench.states, bench.mediaSeconds]).toEqual(['Started>Started', 0.25]);
    ring();
    expect((await bench.only(StopAtTimeEvent)).getMediaTime()).toEqual(new Time(0.25));
  });

  it.each(['doRealize', 'doPrefetch', 'doCue', 'doStart', 'doStartSoon', 'doStop'])(
    '%s may close the Controller',
    async (name) => {
      const { player, calls, bench } = withHooks({
        [name]: () => {
          player.close();
          return name === 'doStartSoon' ? 0n : undefined;
        },
      });
      player.start();
      await bench.run();
      player.stop();
      await bench.run(0.25);
      expect((await bench.log()).at(-1)).toBe('ControllerClosedEvent');
      expect(calls.at(-1)).toBe('doClose');
      expect(bench.mediaSeconds).toBe(0);
    },
  );
});

describe('errors', () => {
  it.each([
    ['doRealize', new Error('not media'), ResourceUnavailableEvent],
    ['doPrefetch', new Error('no card'), ResourceUnavailableEvent],
    ['doCue', new IOException('cut off'), ConnectionErrorEvent],
    ['doStart', new Error('a bug'), InternalErrorEvent],
    ['doStop', new Error('a bug'), InternalErrorEvent],
  ])('from %s close it with the event that fits', async (name, cause, type) => {
    const { player, calls, bench } = withHooks({
      [name]: () => {
        throw cause;
      },
    });
    const waiting = player.waitFor(EndOfMediaEvent).catch((error: unknown) => error);
    player.start();
    await bench.run(1);
    const event = await bench.only(type);
    expect([event.getMessage(), event.cause]).toEqual([cause.message, cause]);
    expect(calls.slice(-2)).toEqual(['doDeallocate', 'doClose']);
    expect(await waiting).toBeInstanceOf(ControllerClosedError);
    expect(await waiting).toMatchObject({ message: cause.message, cause });
    expect(() => player.start()).toThrow(cause.message);
  });

  it('get the event that the subclass picks', async () => {
    const { player, bench } = withHooks({
      doRealize: () => Promise.reject(new Error('a hole')),
      chooseErrorEvent: () => DataLostErrorEvent,
    });
    player.realize();
    expect(await bench.only(ControllerErrorEvent)).toBeInstanceOf(DataLostErrorEvent);
  });

  it('do not keep the rest of close from running', async () => {
    const { player, calls, bench } = withHooks({
      doDeallocate: () => {
        throw new Error('stuck');
      },
    });
    player.close();
    expect(calls).toEqual(['doDeallocate', 'doClose']);
    expect((await bench.only(InternalErrorEvent)).getMessage()).toBe('stuck');
  });
});

describe('starvation', () => {
  async function playing() {
    const { leader: player, bench } = await prefetchedGroup({});
    player.setStopTime(new Time(0.75));
    player.start();
    await bench.run(0.25);
    await bench.take();
    return { player, bench };
  }

  it('stops where the data ended, and can be started again', async () => {
    const { player, bench } = await playing();
    player.starve({ mediaNanos: 125_000_000n });
    expect((await bench.only(DataStarvedEvent)).getMediaTime()).toEqual(new Time(0.125));
    expect([bench.states, player.getStopTime()]).toEqual(['Prefetched>Prefetched', Clock.RESET]);
    player.start();
    await bench.run(0.25);
    expect(bench.mediaSeconds).toBe(0.375);
  });

  it('starts again by itself when data is back, and sets the stop time again', async () => {
    const { player, bench } = await playing();
    const data = deferred();
    player.starve({ resumed: data.promise });
    await bench.run(0.5);
    expect([bench.states, bench.mediaSeconds]).toEqual(['Prefetching>Started', 0.25]);
    expect(player.getStopTime()).toBe(Clock.RESET);
    data.resolve();
    await bench.run(1);
    expect((await bench.only(StopAtTimeEvent)).getMediaTime()).toEqual(new Time(0.75));
  });

  it('stays stopped if stop came while it waited', async () => {
    const { player, bench } = await playing();
    const data = deferred();
    player.starve({ resumed: data.promise });
    player.stop();
    data.resolve();
    await bench.run(0.25);
    expect([bench.states, bench.mediaSeconds]).toEqual(['Prefetched>Prefetched', 0.25]);
  });

  it('closes if the data will not come back', async () => {
    const { player, bench } = await playing();
    player.starve({ resumed: Promise.reject(new IOException('gave up')) });
    expect((await bench.only(ConnectionErrorEvent)).getMessage()).toBe('gave up');
  });
});

describe('a changing duration', () => {
  it.each([0.5, 1.5])('moves the end to %d s while it plays', async (seconds) => {
    const { leader: player, bench } = await prefetchedGroup({});
    player.start();
    await bench.run(0.25);
    player.setDuration(seconds);
    await bench.run(2);
    expect((await bench.only(EndOfMediaEvent)).getMediaTime()).toEqual(new Time(seconds));
  });
});

it('stands still at rate 0, and maps no other media time', async () => {
  const { leader: player, bench } = await prefetchedGroup({});
  player.setRate(0);
  player.start();
  await bench.run(2);
  expect([bench.states, bench.mediaSeconds]).toEqual(['Started>Started', 0]);
  expect(() => player.mapToTimeBase(new Time(0.5))).toThrow(ClockStoppedException);
});
