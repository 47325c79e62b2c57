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

/** Items have been added to a playlist or removed from it. */
export class PlaylistChangeEvent extends ControllerEvent {}
