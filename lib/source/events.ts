import { ControllerEvent } from '../controller/index.js';
import type { Controller } from '../controller/index.js';

/** A stream has named what it is playing. It is posted when that is heard. */
export class StreamTitleEvent extends ControllerEvent {
  readonly #title: string;

  constructor(from: Controller, title: string) {
    super(from);
    this.#title = title;
  }

  /** The station's text as one line, often "Artist - Song". It may be empty. */
  getTitle(): string {
    return this.#title;
  }
}

/** A connection was lost and is being tried again. The Player plays on from its buffer. */
export class ReconnectingEvent extends ControllerEvent {
  readonly #attempt: number;
  readonly #cause: Error;

  constructor(from: Controller, attempt: number, cause: Error) {
    super(from);
    this.#attempt = attempt;
    this.#cause = cause;
  }

  /** Which try this is since data last came, from 1. */
  getAttempt(): number {
    return this.#attempt;
  }

  /** Why the connection, or the try before, failed. */
  getCause(): Error {
    return this.#cause;
  }
}
