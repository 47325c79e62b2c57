import type { TimeBase } from './time-base.js';
import { MAX_NANOS, SentinelTime } from './time.js';
import type { Time } from './time.js';

/**
 * Keeps media time. While it runs, media time is
 * `mediaStart + (timeBaseNow - timeBaseStart) * rate`; while it is stopped, media time stands still.
 */
export interface Clock {
  /**
   * Follows another TimeBase, or with null the default one.
   *
   * @throws `ClockStartedError` while running.
   * @throws `IncompatibleTimeBaseException` if this Clock cannot follow it.
   */
  setTimeBase(master: TimeBase | null): void;
  /** The TimeBase in use. */
  getTimeBase(): TimeBase;
  /**
   * Runs, so that the present media time falls at time-base time `at`. If `at` has passed, the Clock
   * joins at the position that is due.
   *
   * @throws `ClockStartedError` while running.
   */
  syncStart(at: Time): void;
  /** Holds media time where it is, and clears the stop time if the Clock was running. */
  stop(): void;
  /**
   * Sets the media time at which to stop, or clears it with `Clock.RESET`. A running Clock that is
   * already past it stops at once.
   *
   * @throws `StopTimeSetError` if the Clock is running and has a stop time.
   */
  setStopTime(stopTime: Time): void;
  /** The stop time, or `Clock.RESET` if there is none. */
  getStopTime(): Time;
  /**
   * Moves to a media time.
   *
   * @throws `ClockStartedError` while running, unless this is a Player.
   */
  setMediaTime(now: Time): void;
  /** The media time. Until the instant given to `syncStart`, it stays at its starting value. */
  getMediaTime(): Time;
  /** The media time, without the cost of making a Time. */
  getMediaNanoseconds(): bigint;
  /** Like `getMediaTime`, but it also moves before the start instant, so it works as a countdown. */
  getSyncTime(): Time;
  /**
   * The time-base time at which media time `t` falls.
   *
   * @throws `ClockStoppedException` while stopped.
   */
  mapToTimeBase(t: Time): Time;
  /** Media seconds per time-base second. Below zero, media time runs backwards. */
  getRate(): number;
  /**
   * Asks for a rate, and returns the nearest that this Clock supports. Every Clock supports 1.
   *
   * @throws `ClockStartedError` while running, unless this is a Player.
   */
  setRate(factor: number): number;
}

/** The constant that goes with the Clock interface. */
export const Clock: {
  /** Stands for "no stop time". Compare it with `===`. */
  readonly RESET: Time;
} = Object.freeze({ RESET: new SentinelTime('RESET', MAX_NANOS) });
