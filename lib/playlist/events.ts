import { ControllerEvent } from '../controller/index.js';
import type { Controller } from '../controller/index.js';
import type { Time } from '../time/index.js';
import type { PlaylistEntry } from './playlist-item.js';

/** An item has begun to be heard or seen. In a crossfade, it has begun to fade in. */
export class PlaylistItemEvent extends ControllerEvent {
  constructor(
    from: Controller,
    private readonly index: number,
    private readonly item: PlaylistEntry,
    private readonly pass: number,
    private readonly mediaTime: Time,
  ) {
    super(from);
  }

  /** Its place in the list when it began. */
  getIndex(): number {
    return this.index;
  }

  /** The item. */
  getItem(): PlaylistEntry {
    return this.item;
  }

  /** How many times the list had looped before. */
  getPass(): number {
    return this.pass;
  }

  /** The media time of its in point, also where a seek landed later in it. */
  getMediaTime(): Time {
    return this.mediaTime;
  }
}

/** An item cannot be played, or not to its end. The playlist goes on with the next. */
export class PlaylistItemFailedEvent extends ControllerEvent {
  constructor(
    from: Controller,
    private readonly index: number,
    private readonly item: PlaylistEntry,
    private readonly error: Error,
  ) {
    super(from);
  }

  /** Its place in the list. */
  getIndex(): number {
    return this.index;
  }

  /** The item. */
  getItem(): PlaylistEntry {
    return this.item;
  }

  /** What went wrong. */
  getError(): Error {
    return this.error;
  }

  /** The error's message, which names the item and the cause. */
  getMessage(): string {
    return this.error.message;
  }
}

/** An item's source holds something new, or works again. Its next showing plays that. */
export class PlaylistItemChangedEvent extends ControllerEvent {
  constructor(
    from: Controller,
    private readonly index: number,
    private readonly item: PlaylistEntry,
  ) {
    super(from);
  }

  /** Its place in the list. */
  getIndex(): number {
    return this.index;
  }

  /** The item, with its new duration and tags. */
  getItem(): PlaylistEntry {
    return this.item;
  }
}

/**
 * Why a showing ended: it played to its end, a seek left it, its item was removed, its source
 * failed, or the Player closed.
 */
export type ShowingEnd = 'ended' | 'skipped' | 'removed' | 'failed' | 'closed';

/** @internal */
export interface ShowingRecord {
  readonly index: number;
  readonly item: PlaylistEntry;
  readonly pass: number;
  readonly mediaTime: Time;
  readonly date: Date;
  readonly presented: Time;
  readonly droppedFrames: number;
  readonly reason: ShowingEnd;
}

/** A showing is over. One follows each `PlaylistItemEvent`, and is the proof of what was played. */
export class PlaylistItemEndedEvent extends ControllerEvent {
  readonly #record: ShowingRecord;

  /** @internal */
  constructor(from: Controller, record: ShowingRecord) {
    super(from);
    this.#record = record;
  }

  /** Its place in the list when it began. */
  getIndex(): number {
    return this.#record.index;
  }

  /** The item, as it was when it began. */
  getItem(): PlaylistEntry {
    return this.#record.item;
  }

  /** How many times the list had looped before. */
  getPass(): number {
    return this.#record.pass;
  }

  /** The media time at which it began to be presented. */
  getMediaTime(): Time {
    return this.#record.mediaTime;
  }

  /** The date and time of that, by this machine's clock. */
  getDate(): Date {
    return new Date(this.#record.date);
  }

  /** For how long it was heard or seen. Pauses, black and what a seek skipped do not count. */
  getPresentedTime(): Time {
    return this.#record.presented;
  }

  /** How many pictures were dropped meanwhile. */
  getDroppedFrames(): number {
    return this.#record.droppedFrames;
  }

  /** Why it ended. */
  getReason(): ShowingEnd {
    return this.#record.reason;
  }
}

/** No item of a list with `keepTrying` can be played. It is posted once for each outage. */
export class PlaylistOutageEvent extends ControllerEvent {
  constructor(
    from: Controller,
    private readonly error: Error,
  ) {
    super(from);
  }

  /** Its cause is the error of the first item. */
  getError(): Error {
    return this.error;
  }

  /** The error's message. */
  getMessage(): string {
    return this.error.message;
  }
}

/** Items have been added to a playlist, removed or replaced. */
export class PlaylistChangeEvent extends ControllerEvent {}
