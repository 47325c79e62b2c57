import { invalid } from '../arguments.js';
import type { Component } from '../component/component.js';
import type { WebComponent } from '../component/web-component.js';
import {
  ClockStartedError,
  ControllerClosedError,
  IncompatibleSourceException,
  NotRealizedError,
} from '../errors.js';
import type { DataSource } from '../protocol/index.js';
import { Duration } from '../time/index.js';
import { BaseController } from './base-controller.js';
import type { Controller, ObservableController } from './controller.js';
import type { GainControl } from './controls.js';
import type { StartPoint } from './hooks.js';
import type { Player } from './player.js';
import { Realized, Started, stateName } from './states.js';

/**
 * A complete Player that presents nothing: a `BaseController` with `start`, seeks while Started, and
 * groups. Its duration is unknown until it calls `reportDuration`.
 */
export class BasePlayer extends BaseController implements Player {
  /** @internal */
  protected override readonly restartsToChange: boolean = true;

  constructor() {
    super();
    this.lifeCycle.presetDuration(Duration.DURATION_UNKNOWN);
    this.lifeCycle.hooks.startSoon = (point) => this.doStartSoon?.(point);
  }

  /** Refuses every source, unless overridden. */
  setSource(source: DataSource): void | Promise<void> {
    const names = [this.constructor.name, source.constructor.name] as const;
    throw new IncompatibleSourceException(`${names[0]} cannot present a ${names[1]}`);
  }

  start(): void {
    this.lifeCycle.record.requireOpen('start');
    this.lifeCycle.start();
  }

  /** Null, unless overridden. */
  getVisualComponent(): Component | null {
    this.requireRealized('getVisualComponent');
    return null;
  }

  /** Null, unless overridden. `controlPanelFor` makes a panel for any Player. */
  getControlPanelComponent(): WebComponent | null {
    this.requireRealized('getControlPanelComponent');
    return null;
  }

  /** The GainControl among `getControls`, or null. */
  getGainControl(): GainControl | null {
    this.requireRealized('getGainControl');
    return this.getControl('GainControl');
  }

  addController(newController: Controller): void {
    this.#requireRegroupable('addController', 'newController', newController);
    if (this.lifeCycle.ensemble.group.has(newController)) return;
    const state = newController.getState();
    const refusal = 'Cannot call addController with a Controller that is';
    if ((newController as Partial<ObservableController>).isClosed?.()) {
      throw new ControllerClosedError(`${refusal} closed`);
    }
    if (state < Realized) throw new NotRealizedError(`${refusal} ${stateName(state)}`);
    if (state === Started) throw new ClockStartedError(`${refusal} Started`);
    this.lifeCycle.addMember(newController);
  }

  removeController(oldController: Controller): void {
    this.#requireRegroupable('removeController', 'oldController', oldController);
    if (this.lifeCycle.ensemble.group.has(oldController))
      this.lifeCycle.removeMember(oldController);
  }

  /**
   * Starts at the earliest instant it can, in place of `doStart`, and returns that time-base time.
   * It is called for `start()` on a Player with no group. Without an answer, `doStart` is called
   * with a time that is one start latency ahead.
   */
  protected doStartSoon?(point: StartPoint): bigint | undefined;

  #requireRegroupable(method: string, name: string, controller: unknown): void {
    const { record } = this.lifeCycle;
    record.requireOpen(method);
    record.requireRealized(method);
    record.requireStopped(method);
    if (typeof (controller as Partial<Controller> | null | undefined)?.syncStart !== 'function') {
      throw invalid(name, 'a Controller', controller);
    }
  }
}
