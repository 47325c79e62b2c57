import type { Clock, Duration, Time } from '../time/index.js';
import { MAX_NANOS, SentinelTime } from '../time/time.js';
import type { Control, ControlsByName } from './controls.js';
import type { ControllerEvent } from './events.js';
import * as states from './states.js';

/** Hears every event of a Controller. A plain function will do in its place. */
export interface ControllerListener {
  /** Called for each event, in order, after the call that caused it has returned. */
  controllerUpdate(event: ControllerEvent): void;
}

/**
 * A Clock with a life cycle: Unrealized, Realizing, Realized, Prefetching, Prefetched, Started.
 * Calls that move it forwards return at once, and report through events.
 *
 * `getTimeBase`, `setTimeBase`, `setMediaTime`, `setRate`, `setStopTime` and `getStartLatency` throw
 * `NotRealizedError` before Realized. `syncStart` throws `NotPrefetchedError` before Prefetched.
 */
export interface Controller extends Clock, Duration {
  /** The present state, from `Controller.Unrealized` to `Controller.Started`. */
  getState(): number;
  /** The state that it is on its way to. At rest, that is the present state. */
  getTargetState(): number;
  /** Finds out what the media is. A `RealizeCompleteEvent` or an error event follows. */
  realize(): void;
  /**
   * Realizes if need be, takes the devices and fills the buffers. A `PrefetchCompleteEvent` or an
   * error event follows. After a seek, that event says that the new position is buffered.
   */
  prefetch(): void;
  /**
   * Abandons any transition and gives back devices and buffers. It leaves the Controller Realized,
   * or Unrealized if it had not got that far.
   *
   * @throws `ClockStartedError` while Started.
   */
  deallocate(): void;
  /** Releases everything for good, and posts a `ControllerClosedEvent`. Legal at any time. */
  close(): void;
  /** How far ahead `syncStart` must aim for nothing to be missed, or `LATENCY_UNKNOWN`. */
  getStartLatency(): Time;
  /** Every Control on offer. */
  getControls(): Control[];
  /** The Control of the named type, such as `GainControl` or `javax.media.GainControl`, or null. */
  getControl<Name extends keyof ControlsByName>(forName: Name): ControlsByName[Name] | null;
  /** The Control of any other named type or class, or null. */
  getControl(forName: string): Control | null;
  /** Adds a listener for all events. Adding it again changes nothing. */
  addControllerListener(listener: ControllerListener | ((event: ControllerEvent) => void)): void;
  /** Removes a listener. It hears nothing more, not even events that are already posted. */
  removeControllerListener(listener: ControllerListener | ((event: ControllerEvent) => void)): void;
}

/** The states of a Controller, in the order in which it passes through them. */
export const Controller: {
  /** It knows nothing of its media yet. */
  readonly Unrealized: 100;
  /** It is examining its media. */
  readonly Realizing: 200;
  /** It knows its media, and holds no device. */
  readonly Realized: 300;
  /** It is taking devices and filling buffers. */
  readonly Prefetching: 400;
  /** It can start at once. */
  readonly Prefetched: 500;
  /** Its Clock is running. */
  readonly Started: 600;
  /** The answer of `getStartLatency` when there is no estimate. Compare it with `===`. */
  readonly LATENCY_UNKNOWN: Time;
} = Object.freeze({
  Unrealized: states.Unrealized,
  Realizing: states.Realizing,
  Realized: states.Realized,
  Prefetching: states.Prefetching,
  Prefetched: states.Prefetched,
  Started: states.Started,
  LATENCY_UNKNOWN: new SentinelTime('LATENCY_UNKNOWN', MAX_NANOS),
});

/** A class of events, such as `EndOfMediaEvent`. */
export type EventClass<E extends ControllerEvent> = abstract new (...args: never[]) => E;

/** Options of `waitFor`. */
export interface WaitOptions {
  /** Rejects the promise with the signal's reason. The Controller is not affected. */
  readonly signal?: AbortSignal;
}

/** A Controller with the conveniences that all of Playclock's own have. */
export interface ObservableController extends Controller, Disposable {
  /** Listens for one class of events and its subclasses. Returns a function that stops listening. */
  on<E extends ControllerEvent>(type: EventClass<E>, listener: (event: E) => void): () => void;
  /**
   * Resolves with the next event of a class or its subclasses. If the Controller closes first, it
   * rejects with a `ControllerClosedError`, whose `cause` is the error that closed it, if any.
   */
  waitFor<E extends ControllerEvent>(type: EventClass<E>, options?: WaitOptions): Promise<E>;
  /** Whether `close` or an error has ended its life. */
  isClosed(): boolean;
}
