import type { Alarm } from '../time/alarm.js';
import type { Time, TimeBase } from '../time/index.js';
import type { Controller } from './controller.js';
import type { ControllerErrorEvent } from './events.js';

/** Where, and how fast, a Controller is about to run. */
export interface StartPoint {
  /** The media time to start from. */
  readonly mediaNanos: bigint;
  /** Media seconds per time-base second. */
  readonly rate: number;
}

/** A running Clock: media time `mediaNanos` is due when `timeBase` reads `timeBaseNanos`. */
export interface ClockMapping extends StartPoint {
  /** The TimeBase that it follows. */
  readonly timeBase: TimeBase;
  /** When it starts. That can be in the past: then join at the position that is due. */
  readonly timeBaseNanos: bigint;
}

/** Why a Controller stops. `restart` is the pause of a Started Player for a seek or a new rate. */
export type StopReason = 'request' | 'stop-time' | 'end' | 'restart' | 'starved' | 'close';

/** How a Controller ran out of data. */
export interface Starvation {
  /** Where the data ended. By default, the present media time. */
  readonly mediaNanos?: bigint;
  /**
   * Resolves when data is back. The Controller is Prefetching until then, and starts again by
   * itself; a rejection closes it. Without this it stays Prefetched until somebody starts it.
   */
  readonly resumed?: PromiseLike<unknown>;
}

/** `ControllerErrorEvent` or one of its subclasses. */
export type ErrorEventClass = new (
  from: Controller,
  why?: string,
  options?: ErrorOptions,
) => ControllerErrorEvent;

/** @internal The protected methods of a BaseController, as its machinery calls them. */
export interface Hooks {
  realize(signal: AbortSignal): void | Promise<void>;
  prefetch(signal: AbortSignal): void | Promise<void>;
  cue(point: StartPoint, signal: AbortSignal): void | Promise<void>;
  start(mapping: ClockMapping): void;
  startSoon?(point: StartPoint): bigint | undefined;
  setStopTime(mediaNanos: bigint): void;
  stop(mediaNanos: bigint, reason: StopReason): unknown;
  setMediaTime(mediaNanos: bigint): bigint;
  setTimeBase(timeBase: TimeBase): void;
  chooseRate(rate: number): number;
  chooseErrorEvent(error: unknown): ErrorEventClass | undefined;
  deallocate(): void;
  close(): void;
  defaultTimeBase(): TimeBase;
  hostTimeBase(): TimeBase | undefined;
  startLatency(): Time;
  mediaEnd(): bigint | undefined;
  setAlarm(mediaNanos: bigint, callback: () => void): Alarm;
}
