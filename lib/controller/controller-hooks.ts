import type { TimeBase } from '../time/index.js';
import { Time } from '../time/index.js';
import { systemTimeBase } from '../time/system-time-base.js';
import type { ClockMapping, ErrorEventClass, StartPoint, StopReason } from './hooks.js';

const NO_LATENCY = new Time(0n);

/**
 * The methods that a subclass of `BaseController` may override. All are optional. One that throws
 * or rejects closes the Controller with an error event, except where it says otherwise.
 */
export abstract class ControllerHooks {
  /** Examines the media, and reports its duration. `signal` aborts on `deallocate` and `close`. */
  protected doRealize?(signal: AbortSignal): void | Promise<void>;

  /** Takes devices and other scarce things. `signal` aborts on `deallocate` and `close`. */
  protected doPrefetch?(signal: AbortSignal): void | Promise<void>;

  /**
   * Gets ready to start from `point`. It is called after `doPrefetch`, and again after each seek or
   * change of rate, always while stopped. A newer call aborts the older one's `signal`.
   */
  protected doCue?(point: StartPoint, signal: AbortSignal): void | Promise<void>;

  /** Starts presenting. `start()` first waits for `doCue`, but `syncStart` does not. */
  protected doStart?(mapping: ClockMapping): void;

  /**
   * Gives notice of the stop time, for a device that must know ahead. It is called only between
   * `doStart` and `doStop`, and at most once.
   */
  protected doSetStopTime?(mediaNanos: bigint): void;

  /**
   * Stops presenting, and stays ready to go on from there. If the device really stopped somewhere
   * other than `mediaNanos`, return that media time as a bigint.
   */
  protected doStop?(mediaNanos: bigint, reason: StopReason): unknown;

  /**
   * Hears of a seek, always while stopped, and returns the media time that it can really go to.
   * `mediaNanos` is never negative. Without this, a seek is limited to the duration.
   */
  protected doSetMediaTime?(mediaNanos: bigint): bigint;

  /** Hears of a new TimeBase. To refuse it, throw an `IncompatibleTimeBaseException`. */
  protected doSetTimeBase?(timeBase: TimeBase): void;

  /** Gives back what `doPrefetch` took. It is also called before `doClose`, and with nothing held. */
  protected doDeallocate?(): void;

  /** Releases everything else. It is called once. */
  protected doClose?(): void;

  /**
   * Returns the supported rate that is nearest to `rate`, and changes nothing: the rate in force
   * arrives with `doCue` and `doStart`. Without this, every rate is supported.
   */
  protected chooseRate?(rate: number): number;

  /**
   * Picks the event for an error. Without an answer, an `IOException` is a `ConnectionErrorEvent`,
   * a failure to realize or prefetch is a `ResourceUnavailableEvent`, and the rest are internal.
   */
  protected chooseErrorEvent?(error: unknown): ErrorEventClass | undefined;

  /**
   * The TimeBase of the output that it plays on, in any state. If that is a `VirtualOutput`'s, a
   * render waits for this Controller's hooks and drives its alarms, whichever TimeBase it follows.
   */
  protected getHostTimeBase?(): TimeBase | undefined;

  /** The TimeBase to follow unless told otherwise. It is first asked for after `doRealize`. */
  protected getDefaultTimeBase(): TimeBase {
    return systemTimeBase;
  }

  /** The start latency, not counting any group: zero unless overridden. */
  protected getOwnStartLatency(): Time {
    return NO_LATENCY;
  }
}
