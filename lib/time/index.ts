export type { Alarm } from './alarm-queue.js';
export { Clock } from './clock.js';
export { Duration } from './duration.js';
export type { TimeBase } from './time-base.js';
export { Time } from './time.js';
