import { checkNumber, checkString } from '../arguments.js';
import { ClockStoppedException, NotPrefetchedError, StopTimeSetError } from '../errors.js';
import { setAlarm } from '../time/alarm.js';
import type { Alarm } from '../time/alarm.js';
import { Clock, Duration, Time } from '../time/index.js';
import type { TimeBase } from '../time/index.js';
import { checkTimeBase } from '../time/time-base.js';
import { checkTime } from '../time/time.js';
import { ControllerHooks } from './controller-hooks.js';
import type {
  ControllerListener,
  EventClass,
  ObservableController,
  WaitOptions,
} from './controller.js';
import { findControl } from './controls.js';
import type { Control, ControlsByName } from './controls.js';
import type { ControllerEvent } from './events.js';
import { groupOf } from './group.js';
import type { Starvation } from './hooks.js';
import { LifeCycle } from './life-cycle.js';
import type { MediaClock } from './media-clock.js';
import { Prefetched, stateName, Started } from './states.js';

/**
 * A complete Controller that presents nothing. Extend it, and override the hooks you need, such as
 * `doStart` and `doStop`; the states, the rules, the Clock and the events are taken care of.
 *
 * Until it calls `reportDuration` it has no media of its own: its duration reads zero, it runs until
 * it is stopped, and in a group it runs for as long as the others do.
 */
export class BaseController extends ControllerHooks implements ObservableController {
  readonly #life: LifeCycle = new LifeCycle(this, {
    realize: (signal) => this.doRealize?.(signal),
    prefetch: (signal) => this.doPrefetch?.(signal),
    cue: (point, signal) => this.doCue?.(point, signal),
    start: (mapping) => this.doStart?.(mapping),
    setStopTime: (nanos) => this.doSetStopTime?.(nanos),
    stop: (nanos, reason) => this.doStop?.(nanos, reason),
    setMediaTime: (nanos) => this.doSetMediaTime?.(nanos) ?? this.limitToDuration(nanos),
    setTimeBase: (timeBase) => this.doSetTimeBase?.(timeBase),
    chooseRate: (rate) => this.chooseRate?.(rate) ?? rate,
    chooseErrorEvent: (error) => this.chooseErrorEvent?.(error),
    deallocate: () => this.doDeallocate?.(),
    close: () => this.doClose?.(),
    defaultTimeBase: () => this.getDefaultTimeBase(),
    hostTimeBase: () => this.getHostTimeBase?.() ?? groupOf.get(this)?.hostTimeBase,
    startLatency: () => this.getOwnStartLatency(),
    mediaEnd: () => this.getMediaEnd(),
    setAlarm: (nanos, callback) => this.setAlarm(nanos, callback),
  });
  readonly #clock: MediaClock = this.#life.ensemble.clock;

  getState(): number {
    return this.#life.record.state;
  }

  getTargetState(): number {
    return this.#life.record.target;
  }

  isClosed(): boolean {
    return this.#life.record.isClosed();
  }

  realize(): void {
    this.#life.record.requireOpen('realize');
    this.#life.realize();
  }

  prefetch(): void {
    this.#life.record.requireOpen('prefetch');
    this.#life.prefetch();
  }

  syncStart(at: Time): void {
    const { record, ensemble } = this.#life;
    record.requireOpen('syncStart');
    record.requireStopped('syncStart');
    if (record.state !== Prefetched) {
      throw new NotPrefetchedError(
        `Cannot call syncStart while ${stateName(record.state)}: ` +
          'call prefetch() and wait for the PrefetchCompleteEvent',
      );
    }
    ensemble.group.requirePrefetched();
    this.#life.syncStart(checkTime('at', at));
  }

  stop(): void {
    if (!this.isClosed()) this.#life.stop();
  }

  deallocate(): void {
    this.#life.record.requireStopped('deallocate');
    if (!this.isClosed()) this.#life.deallocate();
  }

  close(): void {
    this.#life.close();
  }

  /** Closes it at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  getTimeBase(): TimeBase {
    this.requireRealized('getTimeBase');
    return this.#clock.timeBase;
  }

  setTimeBase(master: TimeBase | null): void {
    this.#requireUsable('setTimeBase');
    this.#life.record.requireStopped('setTimeBase');
    const timeBase = master === null ? this.getDefaultTimeBase() : checkTimeBase('master', master);
    this.#life.ensemble.setTimeBase(timeBase);
  }

  getMediaTime(): Time {
    return new Time(this.#clock.now());
  }

  getMediaNanoseconds(): bigint {
    return this.#clock.now();
  }

  getSyncTime(): Time {
    return new Time(this.#clock.syncNow());
  }

  setMediaTime(now: Time): void {
    this.#requireUsable('setMediaTime');
    if (!this.restartsToChange) this.#life.record.requireStopped('setMediaTime');
    this.#life.setMediaTime(checkTime('now', now));
  }

  mapToTimeBase(t: Time): Time {
    const nanos = this.#clock.toTimeBase(checkTime('t', t));
    if (nanos !== undefined) return new Time(nanos);
    const state = this.getState() === Started ? 'the rate is 0' : stateName(this.getState());
    throw new ClockStoppedException(`Cannot call mapToTimeBase while ${state}`);
  }

  getRate(): number {
    return this.#clock.rate;
  }

  setRate(factor: number): number {
    this.#requireUsable('setRate');
    if (!this.restartsToChange) this.#life.record.requireStopped('setRate');
    this.#life.setRate(checkNumber('rate', factor));
    return this.#clock.rate;
  }

  getStopTime(): Time {
    return this.#clock.stopTime;
  }

  setStopTime(stopTime: Time): void {
    this.#requireUsable('setStopTime');
    if (stopTime !== Clock.RESET) checkTime('stopTime', stopTime);
    if (this.getState() === Started && this.#clock.stopTime !== Clock.RESET) {
      throw new StopTimeSetError(
        `Cannot call setStopTime while Started with a stop time (${String(this.#clock.stopTime)})`,
      );
    }
    this.#life.setStopTime(stopTime);
  }

  getDuration(): Time {
    return this.#life.ensemble.duration;
  }

  getStartLatency(): Time {
    this.requireRealized('getStartLatency');
    return this.#life.ensemble.latency;
  }

  /** None, unless overridden. `getControl` searches this list. */
  getControls(): Control[] {
    return [];
  }

  getControl<Name extends keyof ControlsByName>(forName: Name): ControlsByName[Name] | null;
  /** The Control of any other named type or class, or null. */
  getControl(forName: string): Control | null;
  getControl(forName: string): Control | null {
    return findControl(this.getControls(), checkString('forName', forName));
  }

  addControllerListener(listener: ControllerListener | ((event: ControllerEvent) => void)): void {
    this.#life.events.listeners.add(listener);
  }

  removeControllerListener(
    listener: ControllerListener | ((event: ControllerEvent) => void),
  ): void {
    this.#life.events.listeners.remove(listener);
  }

  on<E extends ControllerEvent>(type: EventClass<E>, listener: (event: E) => void): () => void {
    return this.#life.events.on(type, listener);
  }

  waitFor<E extends ControllerEvent>(type: EventClass<E>, options: WaitOptions = {}): Promise<E> {
    return this.#life.events.waitFor(type, options);
  }

  /**
   * The media time at which its own media runs out going forwards, or undefined if that is not
   * known. By default, the reported duration. Call `reportEndChanged` when the answer changes.
   */
  protected getMediaEnd(): bigint | undefined {
    return this.#life.ensemble.own.length;
  }

  /**
   * Calls back when the running Clock reaches a media time. Cancel it in `doStop`. The stop time and
   * the end of the media are watched through this too, so an override can time them by a device.
   */
  protected setAlarm(mediaNanos: bigint, callback: () => void): Alarm {
    const atNanos = this.#clock.toTimeBase(mediaNanos);
    if (atNanos === undefined) return { cancel: () => undefined };
    return setAlarm(this.#clock.timeBase, atNanos, callback, this.#life.hooks.hostTimeBase());
  }

  /** Posts an event of your own to the listeners. */
  protected postEvent(event: ControllerEvent): void {
    this.#life.events.post(event);
  }

  /** Sets the length of its own media, and posts a `DurationUpdateEvent` if that is news. */
  protected reportDuration(duration: Time): void {
    if (duration !== Duration.DURATION_UNKNOWN && duration !== Duration.DURATION_UNBOUNDED) {
      checkTime('duration', duration);
    }
    this.#life.ensemble.own.duration = duration;
    this.#life.mediaChanged();
  }

  /** Says that `getMediaEnd` has a new answer. */
  protected reportEndChanged(): void {
    this.#life.mediaChanged();
  }

  /** Says that the media has just ended, where that could not be known ahead. Ignored if stopped. */
  protected reportEndOfMedia(mediaNanos: bigint = this.#clock.now()): void {
    if (this.getState() === Started) this.#life.finishOwn({ nanos: mediaNanos, reason: 'end' });
  }

  /** Stops with a `DataStarvedEvent`. Ignored if stopped. */
  protected reportStarved(starvation: Starvation = {}): void {
    this.#life.starve(starvation);
  }

  /** Closes with the error event that `chooseErrorEvent` picks. */
  protected reportError(error: unknown): void {
    this.#life.fail(error);
  }

  /** Throws `NotRealizedError`, naming `method`, unless Realized has been reached. */
  protected requireRealized(method: string): void {
    this.#life.record.requireRealized(method);
  }

  /** The nearest media time that is not past the reported duration. */
  protected limitToDuration(mediaNanos: bigint): bigint {
    const { length } = this.#life.ensemble.own;
    return length !== undefined && mediaNanos > length ? length : mediaNanos;
  }

  /** @internal Has `doCue` called again, if Prefetching or Prefetched. */
  protected cueAgain(): void {
    this.#life.prepareAgain();
  }

  /** @internal For BasePlayer. */
  protected get lifeCycle(): LifeCycle {
    return this.#life;
  }

  /** @internal Whether a seek or a new rate is legal while Started. */
  protected readonly restartsToChange: boolean = false;

  #requireUsable(method: string): void {
    this.#life.record.requireOpen(method);
    this.requireRealized(method);
  }
}
