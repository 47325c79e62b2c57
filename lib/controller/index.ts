export { BaseController } from './base-controller.js';
export { BasePlayer } from './base-player.js';
export { Controller } from './controller.js';
export type {
  ControllerListener,
  EventClass,
  ObservableController,
  WaitOptions,
} from './controller.js';
export { CachingControl, GainChangeEvent } from './controls.js';
export type { Control, ControlsByName, GainChangeListener, GainControl } from './controls.js';
export { CueController } from './cue-controller.js';
export type { CueControllerOptions } from './cue-controller.js';
export * from './events.js';
export type { ClockMapping, ErrorEventClass, StartPoint, Starvation, StopReason } from './hooks.js';
export type { Player } from './player.js';
export * from './transition-events.js';
