import { AlarmQueue } from './alarm-queue.js';
import type { Alarm } from './alarm-queue.js';
import type { TimeBase } from './time-base.js';
import { schedulerOf } from './virtual-scheduler.js';
import type { VirtualScheduler } from './virtual-scheduler.js';

export type { Alarm };

/** A TimeBase can step forwards, so it is read at least this often while an alarm waits. */
const LONGEST_WAIT_NANOS = 500_000_000n;
/** A longer wait is taken in halves, in case the TimeBase runs faster than the timers. */
const SINGLE_WAIT_NANOS = 100_000_000n;

function nextWait(remaining: bigint): bigint {
  if (remaining <= SINGLE_WAIT_NANOS) return remaining;
  return remaining / 2n < LONGEST_WAIT_NANOS ? remaining / 2n : LONGEST_WAIT_NANOS;
}

/** Serves all the alarms of a free-running TimeBase with one timer, which holds no process open. */
class TimerAlarms {
  readonly queue = new AlarmQueue(() => {
    this.#arm();
  });
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly timeBase: TimeBase) {}

  #arm(): void {
    clearTimeout(this.#timer);
    const next = this.queue.next();
    if (next === undefined) return;
    const millis = Math.ceil(Number(nextWait(next - this.timeBase.getNanoseconds())) / 1e6);
    this.#timer = setTimeout(this.#wake, Math.max(millis, 1)).unref();
  }

  readonly #wake = (): void => {
    this.queue.fireUpTo(this.timeBase.getNanoseconds());
    this.#arm();
  };
}

const timerAlarms = new WeakMap<TimeBase, TimerAlarms>();

/** Watches a TimeBase from the alarms of another, virtual one. */
function pollFrom(
  scheduler: VirtualScheduler,
  timeBase: TimeBase,
  atNanos: bigint,
  callback: () => void,
): Alarm {
  const remaining = (): bigint => atNanos - timeBase.getNanoseconds();
  const arm = (): Alarm =>
    scheduler.setAlarm(scheduler.timeBase.getNanoseconds() + nextWait(remaining()), () => {
      if (remaining() <= scheduler.toleranceNanos) callback();
      else alarm = arm();
    });
  let alarm = arm();
  return {
    cancel: () => {
      alarm.cancel();
    },
  };
}

/**
 * Calls back once `timeBase` has reached `atNanos`, and never from within this call. An alarm does
 * not keep the process alive.
 *
 * @param host - The TimeBase of the output on which the caller plays. If only that one is virtual,
 *   `timeBase` is watched as the render advances, and not by timers.
 */
export function setAlarm(
  timeBase: TimeBase,
  atNanos: bigint,
  callback: () => void,
  host: TimeBase = timeBase,
): Alarm {
  const scheduler = schedulerOf(timeBase) ?? schedulerOf(host);
  if (scheduler?.timeBase === timeBase) return scheduler.setAlarm(atNanos, callback);
  if (scheduler) return pollFrom(scheduler, timeBase, atNanos, callback);
  let alarms = timerAlarms.get(timeBase);
  if (!alarms) timerAlarms.set(timeBase, (alarms = new TimerAlarms(timeBase)));
  return alarms.queue.add(atNanos, callback);
}

/** Makes a virtual render on `timeBase` wait for `work`. On other time bases it does nothing. */
export function trackWork(timeBase: TimeBase, work: PromiseLike<unknown>): void {
  schedulerOf(timeBase)?.track(work);
}
