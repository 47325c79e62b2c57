import type { Component } from '../component/component.js';
import type { MediaEvent } from './events.js';

/** An object that adjusts or reports one aspect of a Controller. */
export interface Control {
  /** A user interface for it, or null. */
  getControlComponent(): Component | null;
}

/** Hears changes of gain and mute. A plain function will do in its place. */
export interface GainChangeListener {
  /** Called for each change, in order, after the call that caused it has returned. */
  gainChange(event: GainChangeEvent): void;
}

/** Volume: one value on two scales, decibels and a level for sliders, and a separate mute. */
export interface GainControl extends Control {
  /** Silences the sound, or brings it back. The gain is kept. */
  setMute(mute: boolean): void;
  /** Whether it is muted. */
  getMute(): boolean;
  /** Multiplies the samples by `10 ** (gain / 20)`. Returns the gain now in force. */
  setDB(gain: number): number;
  /** The gain in decibels: 0 at first. */
  getDB(): number;
  /** Sets the gain from 0, silence, to 1, the loudest useful. Returns the level now in force. */
  setLevel(level: number): number;
  /** The gain as a level. Gains beyond either end of that scale read as 0 or 1. */
  getLevel(): number;
  /** Adds a listener for changes. */
  addGainChangeListener(listener: GainChangeListener | ((event: GainChangeEvent) => void)): void;
  /** Removes a listener. */
  removeGainChangeListener(listener: GainChangeListener | ((event: GainChangeEvent) => void)): void;
}

/** The gain or the mute of a GainControl has changed. */
export class GainChangeEvent implements MediaEvent {
  readonly #source: GainControl;

  constructor(
    from: GainControl,
    private readonly mute: boolean,
    private readonly dB: number,
    private readonly level: number,
  ) {
    this.#source = from;
  }

  /** The same as `getSourceGainControl`. */
  getSource(): GainControl {
    return this.#source;
  }

  /** The control that changed. */
  getSourceGainControl(): GainControl {
    return this.#source;
  }

  /** The new gain in decibels. */
  getDB(): number {
    return this.dB;
  }

  /** The new gain as a level. */
  getLevel(): number {
    return this.level;
  }

  /** Whether it is now muted. */
  getMute(): boolean {
    return this.mute;
  }
}

/** The progress of a download. Its Player posts a `CachingControlEvent` as it advances. */
export interface CachingControl extends Control {
  /** Whether bytes are still being fetched. */
  isDownloading(): boolean;
  /** The size of the media in bytes, or `CachingControl.LENGTH_UNKNOWN`. */
  getContentLength(): number;
  /** The bytes fetched so far. */
  getContentProgress(): number;
  /** A progress bar. */
  getProgressBarComponent(): Component;
}

/** The constant that goes with the CachingControl interface. */
export const CachingControl: {
  /** The server did not say how long the media is. */
  readonly LENGTH_UNKNOWN: number;
} = Object.freeze({ LENGTH_UNKNOWN: Number.MAX_SAFE_INTEGER });

/** What `getControl` returns for each name. Extend it by declaration merging for your own. */
export interface ControlsByName {
  /** Volume. */
  GainControl: GainControl;
  /** Volume. */
  'javax.media.GainControl': GainControl;
  /** Download progress. */
  CachingControl: CachingControl;
  /** Download progress. */
  'javax.media.CachingControl': CachingControl;
}

/** Interfaces leave no trace at run time, so each is known by a method that only it has. */
const TELLTALE_METHODS = new Map([
  ['Control', 'getControlComponent'],
  ['GainControl', 'setDB'],
  ['CachingControl', 'getContentProgress'],
]);

/** @internal Finds a control by the name of a standard interface, or of one of its classes. */
export function findControl(controls: readonly Control[], name: string): Control | null {
  const method = TELLTALE_METHODS.get(name.replace(/^javax\.media\./, ''));
  const matches = (control: object | null): boolean => {
    if (control === null) return false;
    if (method) return method in control;
    return control.constructor.name === name || matches(Reflect.getPrototypeOf(control));
  };
  return controls.find(matches) ?? null;
}
