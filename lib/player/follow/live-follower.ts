import type { LivePace } from '../../source/attached-source.js';
import { setAlarm } from '../../time/alarm.js';
import type { Alarm } from '../../time/alarm.js';
import { Time } from '../../time/index.js';
import type { PacedTimeBase } from './paced-time-base.js';

/** Sets a live Player's speed once a second, until the alarm that it returns is cancelled. */
export function followLive(timeBase: PacedTimeBase, pace: LivePace, buffered: () => number): Alarm {
  const { base } = timeBase;
  const arm = (): Alarm =>
    setAlarm(base, base.getNanoseconds() + Time.ONE_SECOND, () => {
      timeBase.setSpeed(pace.update(base.getNanoseconds(), buffered()));
      alarm = arm();
    });
  let alarm = arm();
  return {
    cancel: () => {
      alarm.cancel();
      timeBase.setSpeed(1);
    },
  };
}
