import { describe, expect, it } from 'vitest';
import {
  Clock,
  ClockStartedError,
  CueController,
  Duration,
  DurationUpdateEvent,
  NotRealizedError,
  RestartingEvent,
  StartEvent,
  StopAtTimeEvent,
  Time,
} from 'playclock';
import { testSignalAsFloat } from '../support/fixtures.js';
import { benchIn, MEDIA_SECONDS, SAMPLE_RATE, statesOf, whileIn } from './harness.js';
import { nativePlayer, ownPlayer, PLAYERS } from './subjects.js';

const RESTARTING = 'RestartingEvent Started>Prefetching>Started';
const STARTING = [
  'PrefetchCompleteEvent Prefetching>Prefetched>Started',
  'StartEvent Prefetched>Started>Started',
];

describe.each(PLAYERS)('$name', (subject) => {
  describe('Methods restricted to Stopped Players', () => {
    it('refuses them while Started', async () => {
      const { controller: player } = await benchIn(subject, 'Started');
      const cues = new CueController();
      expect(() => player.setTimeBase(null)).toThrow(ClockStartedError);
      expect(() => player.syncStart(new Time(0))).toThrow(ClockStartedError);
      expect(() => player.deallocate()).toThrow(ClockStartedError);
      expect(() => player.addController(cues)).toThrow(ClockStartedError);
      expect(() => player.removeController(cues)).toThrow(ClockStartedError);
    });
  });

  describe('Start method', () => {
    it.each(statesOf(subject, 'Unrealized', 'Prefetched'))('starts from %s', async (state) => {
      const bench = await whileIn(subject, state, (player) => {
        player.start();
        expect(player.getTargetState()).toBe(600);
      });
      await bench.run(0.25);
      expect(bench.mediaSeconds).toBe(0.25);
      expect((await bench.log()).at(-1)).toBe(STARTING[1]);
    });

    it.each(statesOf(subject, 'Unrealized', 'Prefetching'))(
      'is called off by stop when %s',
      async (state) => {
        const bench = await whileIn(subject, state, (player) => {
          player.start();
          player.stop();
        });
        await bench.run(0.25);
        expect(bench.mediaSeconds).toBe(0);
        const early = state === 'Unrealized' || state === 'Realizing';
        expect(bench.states).toBe(early ? 'Realized>Realized' : 'Prefetched>Prefetched');
      },
    );

    it('posts the same mapping again when already Started', async () => {
      const bench = await benchIn(subject, 'Started');
      await bench.run(0.25);
      bench.controller.start();
      const event = await bench.only(StartEvent);
      expect(event.getPreviousState()).toBe(600);
      expect([event.getMediaTime(), event.getTimeBaseTime()]).toEqual([new Time(0), new Time(0)]);
    });

    it('waits for a seek to be buffered, and says so', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      bench.controller.setMediaTime(new Time(1));
      bench.controller.start();
      expect(await bench.log()).toEqual([
        'MediaTimeSetEvent',
        'TransitionEvent Prefetched>Prefetched>Started',
        STARTING[1],
      ]);
    });
  });

  describe('Methods allowed on Started Players, and RestartingEvent', () => {
    it('restarts for a seek', async () => {
      const bench = await benchIn(subject, 'Started');
      await bench.run(0.25);
      bench.controller.setMediaTime(new Time(1));
      expect(bench.states).toBe('Prefetching>Started');
      expect(await bench.log()).toEqual([RESTARTING, 'MediaTimeSetEvent', ...STARTING]);
      await bench.run(0.5);
      expect(bench.mediaSeconds).toBe(1.5);
    });

    it('restarts for a new rate from where it was, but not for the same rate', async () => {
      const bench = await benchIn(subject, 'Started');
      await bench.run(0.75);
      expect(bench.controller.setRate(1)).toBe(1);
      expect(await bench.log()).toEqual([]);
      expect(bench.controller.setRate(2)).toBe(2);
      expect(await bench.log()).toEqual([RESTARTING, 'RateChangeEvent', ...STARTING]);
      await bench.run(0.25);
      expect(bench.mediaSeconds).toBe(1.25);
    });

    it('restarts once for a burst of changes, and says where it paused', async () => {
      const bench = await benchIn(subject, 'Started');
      await bench.run(0.25);
      for (let step = 1; step <= 20; step++) bench.controller.setMediaTime(new Time(step / 20));
      bench.controller.setRate(0.5);
      expect((await bench.only(RestartingEvent)).getMediaTime()).toEqual(new Time(0.25));
      await bench.run(0.5);
      expect(bench.mediaSeconds).toBe(1.25);
    });

    it('keeps its stop time across a restart', async () => {
      const bench = await benchIn(subject, 'Started');
      bench.controller.setStopTime(new Time(1.5));
      bench.controller.setMediaTime(new Time(1.25));
      expect(bench.controller.getStopTime()).toEqual(new Time(1.5));
      await bench.run(0.5);
      expect((await bench.only(StopAtTimeEvent)).getMediaTime()).toEqual(new Time(1.5));
    });

    it('stays stopped, and loses its stop time, if stop comes during a restart', async () => {
      const bench = await benchIn(subject, 'Started');
      bench.controller.setStopTime(new Time(1.5));
      bench.controller.setMediaTime(new Time(1));
      bench.controller.stop();
      await bench.run(0.25);
      expect(bench.states).toBe('Prefetched>Prefetched');
      expect(bench.mediaSeconds).toBe(1);
      expect(bench.controller.getStopTime()).toBe(Clock.RESET);
    });
  });
});

describe.each([nativePlayer, ownPlayer])('$name', (subject) => {
  describe('Methods that are illegal on Unrealized Players', () => {
    it.each(['Unrealized', 'Realizing'] as const)('refuses them when %s', async (state) => {
      await whileIn(subject, state, (player) => {
        const cues = new CueController();
        expect(() => player.getVisualComponent()).toThrow(NotRealizedError);
        expect(() => player.getControlPanelComponent()).toThrow(NotRealizedError);
        expect(() => player.getGainControl()).toThrow(NotRealizedError);
        expect(() => player.addController(cues)).toThrow(NotRealizedError);
        expect(() => player.removeController(cues)).toThrow(NotRealizedError);
      });
    });
  });

  it('posts every transition on its way from Unrealized to Started', async () => {
    const bench = await benchIn(subject, 'Unrealized');
    bench.controller.start();
    expect(await bench.log()).toEqual([
      'TransitionEvent Unrealized>Realizing>Started',
      'RealizeCompleteEvent Realizing>Realized>Started',
      'TransitionEvent Realized>Prefetching>Started',
      ...STARTING,
    ]);
  });

  it('has an unknown duration until a DurationUpdateEvent tells it', async () => {
    const bench = await benchIn(subject, 'Unrealized');
    expect(bench.controller.getDuration()).toBe(Duration.DURATION_UNKNOWN);
    bench.controller.realize();
    expect((await bench.only(DurationUpdateEvent)).getDuration()).toEqual(new Time(MEDIA_SECONDS));
    bench.controller.setRate(2);
    expect(bench.controller.getDuration()).toEqual(new Time(MEDIA_SECONDS));
  });

  it('has no visual component when it has no pictures', async () => {
    const { controller } = await benchIn(subject, 'Realized');
    expect(controller.getVisualComponent()).toBeNull();
  });
});

it('a Player with no sound has no GainControl', async () => {
  expect((await benchIn(ownPlayer, 'Realized')).controller.getGainControl()).toBeNull();
});

it('the native Player sounds from the new position on the frame of a seek', async () => {
  const bench = await benchIn(nativePlayer, 'Started');
  await bench.run(0.25);
  bench.controller.setMediaTime(new Time(1));
  const signal = testSignalAsFloat({ seconds: MEDIA_SECONDS });
  expect(await bench.run(0.01)).toEqual(signal.slice(2 * SAMPLE_RATE, 2 * (SAMPLE_RATE + 480)));
});
