/**
 * Players, their clocks and events, and outputs: the counterpart of `javax.media`.
 *
 * @module playclock
 */

export * from './errors.js';
export * from './time/index.js';
export * from './controller/index.js';
export * from './manager/index.js';
export * from './player/index.js';
export * from './playlist/index.js';
export * from './video/index.js';
export * from './output/index.js';
export * from './component/index.js';
export * from './probe/index.js';
export { MediaWarningEvent } from './source/warning-event.js';
export type { MediaWarningKind } from './source/warning-event.js';
export { play } from './play.js';
export type { PlayOptions } from './play.js';
