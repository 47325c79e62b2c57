import { ControllerEvent } from '../controller/index.js';
import type { Controller } from '../controller/index.js';

/**
 * What was wrong: bad data was concealed (`damaged`), the media ended before its stated length
 * (`truncated`), a part never arrived (`lost`), or a part cannot be played (`unsupported`).
 */
export type MediaWarningKind = 'damaged' | 'truncated' | 'lost' | 'unsupported';

/** Something was wrong with the media, and the Player plays on without it. */
export class MediaWarningEvent extends ControllerEvent {
  readonly #kind: MediaWarningKind;
  readonly #message: string;

  constructor(from: Controller, kind: MediaWarningKind, message: string) {
    super(from);
    this.#kind = kind;
    this.#message = message;
  }

  /** What kind of thing was wrong. */
  getKind(): MediaWarningKind {
    return this.#kind;
  }

  /** Names the source and the cause. It never holds credentials. */
  getMessage(): string {
    return this.#message;
  }
}
