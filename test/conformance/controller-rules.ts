import { describe, expect, it } from 'vitest';
import {
  ClockStartedError,
  Controller,
  ControllerClosedError,
  DeallocateEvent,
  EndOfMediaEvent,
  NotPrefetchedError,
  NotRealizedError,
  StartEvent,
  StopByRequestEvent,
  Time,
} from 'playclock';
import { benchIn, MEDIA_SECONDS, SAMPLE_RATE, statesOf, whileIn } from './harness.js';
import type { StateName, Subject } from './harness.js';

type Call = 'realize' | 'prefetch' | 'stop' | 'deallocate';

const REALIZING = 'TransitionEvent Unrealized>Realizing>Realized';
const PREFETCHING = 'TransitionEvent Realized>Prefetching>Prefetched';
const REALIZED = 'RealizeCompleteEvent Realizing>Realized>Realized';
const PREFETCHED = 'PrefetchCompleteEvent Prefetching>Prefetched>Prefetched';
const ON_TO_PREFETCHED = [
  'RealizeCompleteEvent Realizing>Realized>Prefetched',
  PREFETCHING,
  PREFETCHED,
];

/** For each call in each state: the states when it returns, and every event until all is still. */
const OUTCOMES: Record<Call, Partial<Record<StateName, [string, ...string[]]>>> = {
  realize: {
    Unrealized: ['Realizing>Realized', REALIZING, REALIZED],
    Realizing: ['Realizing>Realized', REALIZING, REALIZED],
    Realized: ['Realized>Realized', 'RealizeCompleteEvent Realized>Realized>Realized'],
    Prefetching: [
      'Prefetching>Prefetched',
      PREFETCHING,
      'RealizeCompleteEvent Prefetching>Prefetching>Prefetched',
      PREFETCHED,
    ],
    Prefetched: ['Prefetched>Prefetched', 'RealizeCompleteEvent Prefetched>Prefetched>Prefetched'],
    Started: ['Started>Started', 'RealizeCompleteEvent Started>Started>Started'],
  },
  prefetch: {
    Unrealized: [
      'Realizing>Prefetched',
      'TransitionEvent Unrealized>Realizing>Prefetched',
      ...ON_TO_PREFETCHED,
    ],
    Realizing: [
      'Realizing>Prefetched',
      REALIZING,
      'TransitionEvent Realizing>Realizing>Prefetched',
      ...ON_TO_PREFETCHED,
    ],
    Realized: ['Prefetching>Prefetched', PREFETCHING, PREFETCHED],
    Prefetching: ['Prefetching>Prefetched', PREFETCHING, PREFETCHED],
    Prefetched: ['Prefetched>Prefetched', 'PrefetchCompleteEvent Prefetched>Prefetched>Prefetched'],
    Started: ['Started>Started', 'PrefetchCompleteEvent Started>Started>Started'],
  },
  stop: {
    Unrealized: ['Unrealized>Unrealized', 'StopByRequestEvent Unrealized>Unrealized>Unrealized'],
    Realizing: [
      'Realizing>Realized',
      REALIZING,
      'StopByRequestEvent Realizing>Realizing>Realized',
      REALIZED,
    ],
    Realized: ['Realized>Realized', 'StopByRequestEvent Realized>Realized>Realized'],
    Prefetching: [
      'Prefetching>Prefetched',
      PREFETCHING,
      'StopByRequestEvent Prefetching>Prefetching>Prefetched',
      PREFETCHED,
    ],
    Prefetched: ['Prefetched>Prefetched', 'StopByRequestEvent Prefetched>Prefetched>Prefetched'],
    Started: ['Prefetched>Prefetched', 'StopByRequestEvent Started>Prefetched>Prefetched'],
  },
  deallocate: {
    Unrealized: ['Unrealized>Unrealized', 'DeallocateEvent Unrealized>Unrealized>Unrealized'],
    Realizing: [
      'Unrealized>Unrealized',
      REALIZING,
      'DeallocateEvent Realizing>Unrealized>Unrealized',
    ],
    Realized: ['Realized>Realized', 'DeallocateEvent Realized>Realized>Realized'],
    Prefetching: [
      'Realized>Realized',
      PREFETCHING,
      'DeallocateEvent Prefetching>Realized>Realized',
    ],
    Prefetched: ['Realized>Realized', 'DeallocateEvent Prefetched>Realized>Realized'],
  },
};

/** The rules on states in the reference's description of Controller, under its headings. */
export function controllerRules(subject: Subject): void {
  const everyState = statesOf(subject, 'Unrealized', 'Started');

  describe('State transition methods and their events', () => {
    const cases = Object.entries(OUTCOMES).flatMap(([call, outcomes]) =>
      everyState.flatMap((state) => {
        const outcome = outcomes[state];
        return outcome ? [{ call: call as Call, state, outcome }] : [];
      }),
    );
    it.each(cases)('$call when $state', async ({ call, state, outcome: [states, ...events] }) => {
      const bench = await whileIn(subject, state, (controller, during) => {
        controller[call]();
        expect(during.states).toBe(states);
      });
      expect(await bench.log()).toEqual(events);
    });
  });

  if (!subject.bornRealized) {
    describe('Unrealized state', () => {
      it('is where a new Controller rests', async () => {
        const bench = await benchIn(subject, 'Unrealized');
        expect(bench.states).toBe('Unrealized>Unrealized');
      });

      it.each(['Unrealized', 'Realizing'] as const)(
        'has no Clock to use when %s',
        async (state) => {
          await whileIn(subject, state, (controller) => {
            expect(() => controller.getTimeBase()).toThrow(NotRealizedError);
            expect(() => controller.setTimeBase(null)).toThrow(NotRealizedError);
            expect(() => controller.setMediaTime(new Time(0))).toThrow(NotRealizedError);
            expect(() => controller.setRate(1)).toThrow(NotRealizedError);
            expect(() => controller.setStopTime(new Time(1))).toThrow(NotRealizedError);
            expect(() => controller.getStartLatency()).toThrow(NotRealizedError);
          });
        },
      );
    });

    describe('Realizing and Realized states', () => {
      it('stops at Realized if stop comes before it, though prefetch was asked for', async () => {
        const bench = await benchIn(subject, 'Unrealized');
        bench.controller.prefetch();
        bench.controller.stop();
        await bench.run();
        expect(bench.states).toBe('Realized>Realized');
      });

      it('can realize after deallocate has abandoned a first try', async () => {
        const bench = await whileIn(subject, 'Realizing', (controller) => {
          controller.deallocate();
          controller.realize();
        });
        expect((await bench.log()).slice(2)).toEqual([REALIZING, REALIZED]);
        expect(bench.controller.getDuration()).toEqual(new Time(MEDIA_SECONDS));
      });
    });
  }

  describe('Prefetching and Prefetched states', () => {
    it.each(statesOf(subject, 'Realized', 'Prefetched'))(
      'has a usable Clock when %s',
      async (state) => {
        const bench = await whileIn(subject, state, (controller) => {
          controller.setTimeBase(controller.getTimeBase());
          controller.setMediaTime(new Time(0.5));
          controller.setRate(2);
          controller.setStopTime(new Time(1));
          controller.prefetch();
        });
        await bench.run();
        bench.controller.syncStart(bench.in(0));
        await bench.run(0.25);
        expect(bench.states).toBe('Prefetched>Prefetched');
        expect(bench.mediaSeconds).toBe(1);
      },
    );

    it('stays Prefetched through a seek, and answers prefetch after it', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      bench.controller.setMediaTime(new Time(1));
      expect(bench.states).toBe('Prefetched>Prefetched');
      bench.controller.prefetch();
      expect(await bench.log()).toEqual([
        'MediaTimeSetEvent',
        'PrefetchCompleteEvent Prefetched>Prefetched>Prefetched',
      ]);
    });

    it('needs no notice to start on a virtual output', async () => {
      const { controller } = await benchIn(subject, 'Prefetched');
      expect(controller.getStartLatency()).toEqual(new Time(0));
    });
  });

  describe('Started state', () => {
    it.each(statesOf(subject, 'Unrealized', 'Prefetching'))(
      'refuses syncStart when %s',
      async (state) => {
        await whileIn(subject, state, (controller) => {
          expect(() => controller.syncStart(new Time(0))).toThrow(NotPrefetchedError);
        });
      },
    );

    it('posts a StartEvent with the mapping', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      bench.controller.setMediaTime(new Time(0.5));
      bench.controller.syncStart(new Time(3));
      const event = await bench.only(StartEvent);
      expect(event.getPreviousState()).toBe(Controller.Prefetched);
      expect([event.getCurrentState(), event.getTargetState()]).toEqual([600, 600]);
      expect([event.getMediaTime(), event.getTimeBaseTime()]).toEqual([new Time(0.5), new Time(3)]);
    });

    it('says where it stopped', async () => {
      const bench = await benchIn(subject, 'Started');
      await bench.run(1.25);
      bench.controller.stop();
      expect((await bench.only(StopByRequestEvent)).getMediaTime()).toEqual(new Time(1.25));
    });

    it('posts one EndOfMediaEvent, on the last frame, and rests there', async () => {
      const bench = await benchIn(subject, 'Started');
      await bench.run(MEDIA_SECONDS - 1 / SAMPLE_RATE);
      expect(await bench.log()).toEqual([]);
      await bench.run(1 / SAMPLE_RATE);
      expect(await bench.log()).toEqual(['EndOfMediaEvent Started>Prefetched>Prefetched']);
      await bench.run(0.25);
      expect(await bench.log()).toEqual([]);
      expect(bench.mediaSeconds).toBe(MEDIA_SECONDS);
    });

    it('ends again at once if started at the end, and plays again after a seek', async () => {
      const bench = await benchIn(subject, 'Started');
      await bench.run(MEDIA_SECONDS);
      await bench.take();
      bench.controller.syncStart(bench.in(0));
      expect((await bench.only(EndOfMediaEvent)).getMediaTime()).toEqual(new Time(MEDIA_SECONDS));
      bench.controller.setMediaTime(new Time(0));
      bench.controller.syncStart(bench.in(0));
      await bench.run(0.75);
      expect(bench.mediaSeconds).toBe(0.75);
    });
  });

  describe('Freeing resources', () => {
    it('refuses deallocate while Started', async () => {
      const bench = await benchIn(subject, 'Started');
      expect(() => bench.controller.deallocate()).toThrow(ClockStartedError);
      expect(bench.states).toBe('Started>Started');
    });

    it('keeps its place through deallocate, and goes on from there', async () => {
      const bench = await benchIn(subject, 'Started');
      await bench.run(0.25);
      bench.controller.stop();
      bench.controller.deallocate();
      expect((await bench.only(DeallocateEvent)).getMediaTime()).toEqual(new Time(0.25));
      bench.controller.prefetch();
      await bench.run();
      bench.controller.syncStart(bench.in(0));
      await bench.run(0.5);
      expect(bench.mediaSeconds).toBe(0.75);
    });

    it.each(everyState)('closes when %s, with one event that is the last', async (state) => {
      const bench = await whileIn(subject, state, (controller) => {
        controller.close();
        controller.close();
        controller.stop();
        controller.deallocate();
        expect(controller.isClosed()).toBe(true);
        expect(() => controller.prefetch()).toThrow(ControllerClosedError);
        expect(() => controller.setMediaTime(new Time(0))).toThrow(ControllerClosedError);
      });
      await bench.run(0.25);
      const log = await bench.log();
      expect(log.filter((line) => !line.startsWith('TransitionEvent'))).toEqual([
        'ControllerClosedEvent',
      ]);
      expect(log.at(-1)).toBe('ControllerClosedEvent');
      expect(bench.mediaSeconds).toBe(0);
    });

    it('closes through Symbol.dispose', async () => {
      const { controller } = await benchIn(subject, 'Started');
      controller[Symbol.dispose]();
      expect(controller.isClosed()).toBe(true);
    });
  });
}
