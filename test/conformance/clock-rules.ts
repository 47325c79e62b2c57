import { describe, expect, it } from 'vitest';
import {
  Clock,
  ClockStartedError,
  ClockStoppedException,
  Controller,
  EndOfMediaEvent,
  StopAtTimeEvent,
  StopTimeSetError,
  Time,
} from 'playclock';
import { benchIn, MEDIA_SECONDS, SAMPLE_RATE, shifted, statesOf, whileIn } from './harness.js';
import type { Subject } from './harness.js';

const FRAME = 1 / SAMPLE_RATE;

/** The rules in the reference's description of Clock, under its headings. */
export function clockRules(subject: Subject): void {
  describe('Clock transform', () => {
    it.each([1, 2, 0.5, -1])('keeps mst + (tbt - tbst) * rate at rate %d', async (rate) => {
      const bench = await benchIn(subject, 'Prefetched');
      await bench.run(0.25);
      bench.controller.setMediaTime(new Time(1));
      expect(bench.controller.setRate(rate)).toBe(rate);
      bench.controller.syncStart(bench.in(0.125));
      await bench.run(0.375);
      expect(bench.controller.getRate()).toBe(rate);
      expect(bench.mediaSeconds).toBe(1 + 0.25 * rate);
      expect(bench.controller.getMediaNanoseconds()).toBe(BigInt(1e9 + 0.25e9 * rate));
    });

    it('maps a media time to the time-base time at which it falls', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      bench.controller.setMediaTime(new Time(0.5));
      bench.controller.setRate(2);
      bench.controller.syncStart(new Time(10));
      expect(bench.controller.mapToTimeBase(new Time(1.5))).toEqual(new Time(10.5));
      expect(bench.controller.mapToTimeBase(new Time(0))).toEqual(new Time(9.75));
    });

    it('begins at media time 0 and rate 1, with no stop time', async () => {
      const { controller } = await benchIn(subject, 'Realized');
      expect(controller.getMediaNanoseconds()).toBe(0n);
      expect(controller.getRate()).toBe(1);
      expect(controller.getStopTime()).toBe(Clock.RESET);
    });

    it('can always go back to exactly rate 1', async () => {
      const { controller } = await benchIn(subject, 'Realized');
      expect(controller.setRate(1000)).toBe(controller.getRate());
      expect(controller.setRate(1)).toBe(1);
    });
  });

  describe('Default time base, and using a Clock', () => {
    it('follows another TimeBase, and the default one again after null', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      const { controller } = bench;
      expect(controller.getTimeBase()).toBe(bench.timeBase);
      const other = shifted(bench.timeBase, 100);
      controller.setTimeBase(other);
      expect(controller.getTimeBase()).toBe(other);
      controller.syncStart(new Time(100.25));
      await bench.run(0.5);
      expect(bench.mediaSeconds).toBe(0.25);
      controller.stop();
      controller.setTimeBase(null);
      expect(controller.getTimeBase()).toBe(bench.timeBase);
    });

    it('limits a seek to the media', async () => {
      const bench = await benchIn(subject, 'Realized');
      bench.controller.setMediaTime(new Time(100));
      expect(bench.mediaSeconds).toBe(MEDIA_SECONDS);
      bench.controller.setMediaTime(new Time(-1));
      expect(bench.mediaSeconds).toBe(0);
    });
  });

  describe('Starting a Clock', () => {
    it('is Started at once, but holds media time until the start time', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      bench.controller.setMediaTime(new Time(0.5));
      bench.controller.syncStart(bench.in(0.25));
      expect(bench.controller.getState()).toBe(Controller.Started);
      await bench.run(0.25);
      expect(bench.mediaSeconds).toBe(0.5);
      await bench.run(0.25);
      expect(bench.mediaSeconds).toBe(0.75);
    });

    it('counts up to the start in getSyncTime, which then agrees with getMediaTime', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      const { controller } = bench;
      controller.syncStart(bench.in(0.5));
      expect(controller.getSyncTime()).toEqual(new Time(-0.5));
      await bench.run(0.25);
      expect(controller.getSyncTime()).toEqual(new Time(-0.25));
      await bench.run(0.5);
      expect(controller.getSyncTime()).toEqual(new Time(0.25));
      expect(controller.getMediaTime()).toEqual(new Time(0.25));
    });

    it('joins at the position that is due when the start time has passed', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      await bench.run(1);
      bench.controller.syncStart(bench.in(-0.75));
      expect(bench.mediaSeconds).toBe(0.75);
    });

    it('goes on from where it stopped', async () => {
      const bench = await benchIn(subject, 'Started');
      await bench.run(0.75);
      bench.controller.stop();
      await bench.run(0.5);
      expect(bench.mediaSeconds).toBe(0.75);
      bench.controller.syncStart(bench.in(0));
      await bench.run(0.5);
      expect(bench.mediaSeconds).toBe(1.25);
    });
  });

  describe('Stopping a Clock', () => {
    it.each([
      { rate: 1, stop: 1.25, after: 0.25 },
      { rate: 2, stop: 1.5, after: 0.25 },
      { rate: -1, stop: 0.25, after: 0.75 },
    ])('stops on the frame of its stop time at rate $rate', async ({ rate, stop, after }) => {
      const bench = await benchIn(subject, 'Prefetched');
      const { controller } = bench;
      controller.setMediaTime(new Time(1));
      controller.setRate(rate);
      controller.setStopTime(new Time(stop));
      controller.syncStart(bench.in(0));
      await bench.run(after - FRAME);
      expect(controller.getState()).toBe(Controller.Started);
      await bench.run(FRAME);
      expect((await bench.only(StopAtTimeEvent)).getMediaTime()).toEqual(new Time(stop));
      await bench.run(0.25);
      expect(bench.states).toBe('Prefetched>Prefetched');
      expect(bench.mediaSeconds).toBe(stop);
    });

    it('stops at once, where it is, if the stop time has passed', async () => {
      const bench = await benchIn(subject, 'Started');
      await bench.run(0.75);
      bench.controller.setStopTime(new Time(0.25));
      expect(bench.states).toBe('Prefetched>Prefetched');
      expect((await bench.only(StopAtTimeEvent)).getMediaTime()).toEqual(new Time(0.75));
    });

    it('stops at once if it is started beyond its stop time', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      bench.controller.setMediaTime(new Time(1));
      bench.controller.setStopTime(new Time(0.5));
      bench.controller.syncStart(bench.in(0));
      expect((await bench.only(StopAtTimeEvent)).getMediaTime()).toEqual(new Time(1));
    });

    it('keeps a stop time through calls that do not stop a running Clock', async () => {
      const { controller } = await benchIn(subject, 'Prefetched');
      controller.setStopTime(new Time(1));
      controller.stop();
      controller.setMediaTime(new Time(0.5));
      controller.deallocate();
      expect(controller.getStopTime()).toEqual(new Time(1));
    });

    it('runs past a stop time that was cleared with RESET', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      bench.controller.setStopTime(new Time(0.25));
      bench.controller.setStopTime(Clock.RESET);
      bench.controller.syncStart(bench.in(0));
      await bench.run(0.5);
      expect(bench.mediaSeconds).toBe(0.5);
    });

    it.each([
      { by: 'request', stopTime: 1, seconds: 0.25 },
      { by: 'its stop time', stopTime: 1, seconds: 1 },
      { by: 'the end of the media', stopTime: 9, seconds: MEDIA_SECONDS },
    ])('clears the stop time when stopped by $by', async ({ by, stopTime, seconds }) => {
      const bench = await benchIn(subject, 'Started');
      bench.controller.setStopTime(new Time(stopTime));
      await bench.run(seconds);
      if (by === 'request') bench.controller.stop();
      expect(bench.controller.getStopTime()).toBe(Clock.RESET);
    });

    it('ends at media time 0 going backwards', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      bench.controller.setMediaTime(new Time(1.5));
      bench.controller.setRate(-2);
      bench.controller.syncStart(bench.in(0));
      await bench.run(0.75 - FRAME);
      expect(bench.states).toBe('Started>Started');
      await bench.run(FRAME);
      expect((await bench.only(EndOfMediaEvent)).getMediaTime()).toEqual(new Time(0));
    });
  });

  describe('Methods restricted to Started Clocks', () => {
    it.each(statesOf(subject, 'Unrealized', 'Prefetched'))(
      'refuses mapToTimeBase when %s',
      async (state) => {
        await whileIn(subject, state, (controller) => {
          expect(() => controller.mapToTimeBase(new Time(0))).toThrow(ClockStoppedException);
        });
      },
    );
  });

  describe('Methods restricted to Stopped Clocks', () => {
    it('refuses them while Started, and changes nothing', async () => {
      const bench = await benchIn(subject, 'Started');
      const { controller } = bench;
      expect(() => controller.syncStart(bench.in(1))).toThrow(ClockStartedError);
      expect(() => controller.setTimeBase(null)).toThrow(ClockStartedError);
      if (!subject.isPlayer) {
        expect(() => controller.setMediaTime(new Time(1))).toThrow(ClockStartedError);
        expect(() => controller.setRate(2)).toThrow(ClockStartedError);
      }
      await bench.run(0.25);
      expect(bench.mediaSeconds).toBe(0.25);
      expect(await bench.log()).toEqual([]);
    });
  });

  describe('Methods with additional restrictions', () => {
    it('takes one stop time while Started, and no second', async () => {
      const { controller } = await benchIn(subject, 'Started');
      controller.setStopTime(new Time(1));
      expect(() => controller.setStopTime(new Time(1.5))).toThrow(StopTimeSetError);
      expect(() => controller.setStopTime(Clock.RESET)).toThrow(StopTimeSetError);
      expect(controller.getStopTime()).toEqual(new Time(1));
    });

    it('takes any number while Stopped, and counts the last against a Started Clock', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      bench.controller.setStopTime(new Time(0.5));
      bench.controller.setStopTime(new Time(1));
      bench.controller.syncStart(bench.in(0));
      expect(() => bench.controller.setStopTime(new Time(1.5))).toThrow(StopTimeSetError);
      expect(bench.controller.getStopTime()).toEqual(new Time(1));
    });
  });

  describe('Bad arguments', () => {
    it('names the argument and the value, and changes nothing', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      const { controller } = bench;
      expect(() => controller.setMediaTime(1.5 as never)).toThrow(/now must be a Time.* 1\.5/);
      expect(() => controller.setMediaTime(Clock.RESET)).toThrow(/definite time.*RESET/);
      expect(() => controller.setStopTime(null as never)).toThrow(/stopTime must be.*null/);
      expect(() => controller.syncStart(5n as never)).toThrow(/at must be a Time.*5n/);
      expect(() => controller.setRate(NaN)).toThrow(/rate must be.*NaN/);
      expect(() => controller.setRate('2' as never)).toThrow(TypeError);
      expect(() => controller.setTimeBase({} as never)).toThrow(/must be a TimeBase/);
      expect(bench.states).toBe('Prefetched>Prefetched');
      expect(await bench.log()).toEqual([]);
    });
  });
}
