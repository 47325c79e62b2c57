import type { Time } from '../time/index.js';
import type { Controller } from './controller.js';
import type { CachingControl } from './controls.js';

/** What every event has. */
export interface MediaEvent {
  /** The object that posted it. */
  getSource(): object;
}

/** The base of all that a Controller posts. */
export class ControllerEvent implements MediaEvent {
  readonly #source: Controller;

  constructor(from: Controller) {
    this.#source = from;
  }

  /** The same as `getSourceController`. */
  getSource(): Controller {
    return this.#source;
  }

  /** Who posted it. For an event that a group passes on, that is the member. */
  getSourceController(): Controller {
    return this.#source;
  }
}

/** A download has advanced, begun or ended. */
export class CachingControlEvent extends ControllerEvent {
  readonly #control: CachingControl;

  constructor(
    from: Controller,
    cacheControl: CachingControl,
    private readonly progress: number,
  ) {
    super(from);
    this.#control = cacheControl;
  }

  /** The control that reports on the download. */
  getCachingControl(): CachingControl {
    return this.#control;
  }

  /** The bytes fetched when this was posted. */
  getContentProgress(): number {
    return this.progress;
  }
}

/** The duration has become known, or has changed. */
export class DurationUpdateEvent extends ControllerEvent {
  constructor(
    from: Controller,
    private readonly duration: Time,
  ) {
    super(from);
  }

  /** The new duration. */
  getDuration(): Time {
    return this.duration;
  }
}

/** `setMediaTime` was called. */
export class MediaTimeSetEvent extends ControllerEvent {
  constructor(
    from: Controller,
    private readonly mediaTime: Time,
  ) {
    super(from);
  }

  /** The media time that was reached. */
  getMediaTime(): Time {
    return this.mediaTime;
  }
}

/** The rate has changed. */
export class RateChangeEvent extends ControllerEvent {
  constructor(
    from: Controller,
    private readonly rate: number,
  ) {
    super(from);
  }

  /** The new rate. */
  getRate(): number {
    return this.rate;
  }
}

/** The stop time was set, changed or cleared. */
export class StopTimeChangeEvent extends ControllerEvent {
  constructor(
    from: Controller,
    private readonly stopTime: Time,
  ) {
    super(from);
  }

  /** The new stop time, or `Clock.RESET`. */
  getStopTime(): Time {
    return this.stopTime;
  }
}

/** The Controller has closed. It is the last event that it posts. */
export class ControllerClosedEvent extends ControllerEvent {
  /** Why it closed. */
  protected readonly message: string;

  constructor(from: Controller, why = '') {
    super(from);
    this.message = why;
  }

  /** Why it closed. After a plain `close()` this is empty. */
  getMessage(): string {
    return this.message;
  }
}

/** An error has closed the Controller. */
export class ControllerErrorEvent extends ControllerClosedEvent {
  /** The error itself, where there is one. */
  readonly cause: unknown;

  constructor(from: Controller, why?: string, options?: ErrorOptions) {
    super(from, why);
    this.cause = options?.cause;
  }
}

/** The source failed: a server went away, or a read threw. */
export class ConnectionErrorEvent extends ControllerErrorEvent {}

/** Media data was lost beyond repair. */
export class DataLostErrorEvent extends ControllerErrorEvent {}

/** The Controller itself went wrong. */
export class InternalErrorEvent extends ControllerErrorEvent {}

/** Realizing or prefetching lacked something, such as a sound card or a decoder. */
export class ResourceUnavailableEvent extends ControllerErrorEvent {}
