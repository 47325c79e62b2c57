import type { Component } from '../component/component.js';
import type { WebComponent } from '../component/web-component.js';
import type { DataSource } from '../protocol/index.js';
import type { Controller, ObservableController } from './controller.js';
import type { GainControl } from './controls.js';

/**
 * A Controller that presents the media of a DataSource, and can lead other Controllers. Unlike a
 * plain Controller it can `start` from any state, and takes `setMediaTime` and `setRate` while
 * Started.
 *
 * Apart from `start` and `setSource`, the methods here throw `NotRealizedError` before Realized.
 */
export interface Player extends ObservableController {
  /**
   * Gives the Player its media. `Manager` calls this.
   *
   * @throws `IncompatibleSourceException` if the Player cannot use the source.
   */
  setSource(source: DataSource): void | Promise<void>;
  /** Realizes and prefetches if need be, then starts as soon as it can. A `StartEvent` follows. */
  start(): void;
  /** The window that shows its pictures, or null if it has none. */
  getVisualComponent(): Component | null;
  /** Its volume, or null if it has no sound. */
  getGainControl(): GainControl | null;
  /** A web page that controls it, or null if it has none. */
  getControlPanelComponent(): WebComponent | null;
  /**
   * Takes charge of a Realized Controller, which from now on shares this Player's time base, media
   * time, rate, stop time and life cycle.
   *
   * @throws `ClockStartedError` if either is Started.
   * @throws `IncompatibleTimeBaseException` if it cannot follow this Player's TimeBase.
   * @throws `MediaError` if another Player manages it, or if it manages this Player.
   */
  addController(newController: Controller): void;
  /**
   * Lets a Controller go, and gives it back its default TimeBase.
   *
   * @throws `ClockStartedError` while Started.
   */
  removeController(oldController: Controller): void;
}
