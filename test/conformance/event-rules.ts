import { describe, expect, it } from 'vitest';
import {
  Clock,
  ControllerClosedError,
  ControllerClosedEvent,
  ControllerEvent,
  EndOfMediaEvent,
  MediaTimeSetEvent,
  RateChangeEvent,
  StartEvent,
  StopEvent,
  StopTimeChangeEvent,
  Time,
} from 'playclock';
import { benchIn, describeEvent, MEDIA_SECONDS } from './harness.js';
import type { Subject } from './harness.js';

/** The rules on events and controls in the reference's description of Controller. */
export function eventRules(subject: Subject): void {
  describe('Controller events', () => {
    it('reach every listener in order, after the call has returned', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      const { controller } = bench;
      const byFunction: ControllerEvent[] = [];
      const byObject = {
        heard: [] as ControllerEvent[],
        controllerUpdate(event: ControllerEvent) {
          this.heard.push(event);
        },
      };
      controller.addControllerListener((event) => byFunction.push(event));
      controller.addControllerListener(byObject);
      controller.addControllerListener(byObject);
      controller.syncStart(bench.in(0));
      controller.stop();
      controller.deallocate();
      expect(byFunction).toEqual([]);
      await bench.run();
      expect(byFunction.map((event) => event.constructor.name)).toEqual([
        'StartEvent',
        'StopByRequestEvent',
        'DeallocateEvent',
      ]);
      expect(byObject.heard).toEqual(byFunction);
      for (const event of byFunction) {
        expect(event.getSourceController()).toBe(controller);
        expect(event.getSource()).toBe(controller);
      }
    });

    it('stop reaching a listener once it is removed', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      const heard: string[] = [];
      const listener = (event: ControllerEvent): void => {
        heard.push(event.constructor.name);
        bench.controller.removeControllerListener(listener);
      };
      bench.controller.addControllerListener(listener);
      bench.controller.stop();
      bench.controller.deallocate();
      await bench.run();
      expect(heard).toEqual(['StopByRequestEvent']);
    });

    it('let a listener call back in, so that it can loop with no gap', async () => {
      const bench = await benchIn(subject, 'Started');
      const { controller } = bench;
      controller.on(EndOfMediaEvent, () => {
        controller.setMediaTime(new Time(0));
        controller.syncStart(bench.in(0));
      });
      await bench.run(MEDIA_SECONDS + 0.25);
      expect(bench.mediaSeconds).toBe(0.25);
    });

    it('are picked by class in on(), subclasses included', async () => {
      const bench = await benchIn(subject, 'Started');
      const heard: string[] = [];
      const off = bench.controller.on(StopEvent, (event) => heard.push(describeEvent(event)));
      bench.controller.realize();
      bench.controller.stop();
      await bench.run();
      off();
      bench.controller.stop();
      await bench.run();
      expect(heard).toEqual(['StopByRequestEvent Started>Prefetched>Prefetched']);
    });

    it('can be awaited one after another, with none slipping between', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      const { controller } = bench;
      controller.syncStart(bench.in(0));
      controller.stop();
      controller.close();
      expect(await controller.waitFor(ControllerEvent)).toBeInstanceOf(StartEvent);
      expect(await controller.waitFor(ControllerEvent)).toBeInstanceOf(StopEvent);
      expect(await controller.waitFor(ControllerEvent)).toBeInstanceOf(ControllerClosedEvent);
    });

    it('are waited for no longer once the signal aborts or the Controller closes', async () => {
      const { controller } = await benchIn(subject, 'Started');
      const abort = new AbortController();
      const aborted = controller.waitFor(EndOfMediaEvent, { signal: abort.signal });
      abort.abort(new Error('enough'));
      await expect(aborted).rejects.toThrow('enough');
      await expect(controller.waitFor(StopEvent, { signal: abort.signal })).rejects.toThrow(
        'enough',
      );
      const waiting = controller.waitFor(EndOfMediaEvent);
      controller.close();
      await expect(waiting).rejects.toThrow(ControllerClosedError);
      await expect(controller.waitFor(EndOfMediaEvent)).rejects.toThrow(ControllerClosedError);
    });

    it('refuse what is not a listener or an event class', async () => {
      const { controller } = await benchIn(subject, 'Realized');
      expect(() => controller.addControllerListener({} as never)).toThrow(/controllerUpdate/);
      expect(() => controller.on('end' as never, () => undefined)).toThrow(/event class.*'end'/);
      await expect(controller.waitFor(Date as never)).rejects.toThrow(TypeError);
    });
  });

  describe('Status change events', () => {
    it('report a new rate, and only a new one', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      bench.controller.setRate(2);
      bench.controller.setRate(2);
      expect((await bench.only(RateChangeEvent)).getRate()).toBe(2);
    });

    it('report a stop time when it is set, and when stopping clears it', async () => {
      const bench = await benchIn(subject, 'Started');
      bench.controller.setStopTime(new Time(1));
      expect((await bench.only(StopTimeChangeEvent)).getStopTime()).toEqual(new Time(1));
      bench.controller.stop();
      expect((await bench.only(StopTimeChangeEvent)).getStopTime()).toBe(Clock.RESET);
    });

    it('report the media time that a seek reached, and not its passing', async () => {
      const bench = await benchIn(subject, 'Prefetched');
      bench.controller.setMediaTime(new Time(-3));
      bench.controller.syncStart(bench.in(0));
      await bench.run(1);
      expect((await bench.only(MediaTimeSetEvent)).getMediaTime()).toEqual(new Time(0));
    });
  });

  describe('Controls', () => {
    it('are listed, found by class name, and null for other names', async () => {
      const { controller } = await benchIn(subject, 'Realized');
      expect(controller.getControls()).toBeInstanceOf(Array);
      for (const control of controller.getControls()) {
        expect(controller.getControl(control.constructor.name)).toBe(control);
      }
      expect(controller.getControl('javax.media.NoSuchControl')).toBeNull();
      expect(controller.getControl('javax.media.CachingControl')).toBeNull();
    });
  });
}
