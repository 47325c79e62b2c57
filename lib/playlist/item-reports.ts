import { DurationUpdateEvent } from '../controller/index.js';
import type { Controller, ControllerEvent } from '../controller/index.js';
import { IOException } from '../errors.js';
import { isNativeError } from '../native/native-error.js';
import type { NativePlay, NativeTimeline } from '../native/timeline-types.js';
import { toException } from '../player/failures.js';
import { MediaWarningEvent } from '../source/warning-event.js';
import { Time } from '../time/index.js';
import { SentinelTime } from '../time/time.js';
import { PlaylistItemChangedEvent, PlaylistItemEvent, PlaylistItemFailedEvent } from './events.js';
import { toEntry } from './item-list.js';
import type { ItemList, Slot } from './item-list.js';
import type { PlaylistEntry } from './playlist-item.js';

/** What ItemReports needs of its Player. */
export interface ReportHost {
  readonly controller: Controller;
  post(event: ControllerEvent): void;
  /** The kinds of track that the Player would play, but realized without. */
  lacks(): { readonly audio: boolean; readonly video: boolean };
}

/** Turns what the core finds out about items into events, and into the items' errors. */
export class ItemReports {
  /** The ids of items whose length has changed, until somebody deletes them. */
  readonly resized = new Set<number>();

  readonly #timeline: NativeTimeline;
  readonly #items: ItemList;
  readonly #host: ReportHost;

  constructor(timeline: NativeTimeline, items: ItemList, host: ReportHost) {
    this.#timeline = timeline;
    this.#items = items;
    this.#host = host;
  }

  /** Posts what the core has found out since the last call. */
  flush(): void {
    const { controller } = this.#host;
    for (const { id, error, isResized } of this.#timeline.takeNews()) {
      const index = this.#items.indexOf(id);
      const slot = this.#items.slotOf({ id, index });
      if (!slot) continue;
      if (error) {
        const exception = toException(error, slot.attached.getFailure());
        slot.error = slot.item.error ?? (exception instanceof Error ? exception : error);
        const item = this.#entry(slot, index);
        this.#host.post(new PlaylistItemFailedEvent(controller, index, item, slot.error));
      } else {
        slot.error = undefined;
        if (isResized) this.resized.add(id);
        this.#host.post(new PlaylistItemChangedEvent(controller, index, this.#entry(slot, index)));
        // A list without a known end has no new sum to announce, but one of its parts has changed.
        const duration = controller.getDuration();
        if (isResized && duration instanceof SentinelTime) {
          this.#host.post(new DurationUpdateEvent(controller, duration));
        }
        this.#warnOfLostTracks(slot, index);
      }
    }
  }

  /** Posts that a play has begun, and returns its item. */
  announce(play: NativePlay): PlaylistEntry | undefined {
    this.flush();
    const slot = this.#items.slotOf(play);
    if (!slot) return undefined;
    const { index, pass, startNanos } = play;
    const item = this.#entry(slot, index);
    const start = new Time(startNanos);
    this.#host.post(new PlaylistItemEvent(this.#host.controller, index, item, pass, start));
    return item;
  }

  /** The error of a list whose items have all failed. */
  listError(): IOException {
    this.flush();
    const cause = this.#items.slots[0]?.error;
    const message = `No item of the playlist can be played: ${cause?.message ?? 'it has none'}`;
    return new IOException(message, { cause });
  }

  /** Whether an item has failed as a file does that is being written, or is on a sleeping disk. */
  mayMend(): boolean {
    this.flush();
    return this.#items.slots.some(({ error, attached }) => {
      const kind = isNativeError(error?.cause) ? error.cause.kind : '';
      return attached.isLocal && ['changed', 'stalled', 'not-media'].includes(kind);
    });
  }

  #entry(slot: Slot, index: number): PlaylistEntry {
    return toEntry(slot, this.#timeline.describe(index));
  }

  #warnOfLostTracks({ attached }: Slot, index: number): void {
    const streams = this.#timeline.describe(index)?.media.streams ?? [];
    const lacks = this.#host.lacks();
    for (const [kind, what, option] of [
      ['audio', 'sound', 'audio: true'],
      ['video', 'pictures', 'video: {}'],
    ] as const) {
      if (!lacks[kind] || !streams.some((stream) => stream.kind === kind)) continue;
      const message = `${attached.name} now has ${what}, but the Player was realized without. Pass ${option}`;
      this.#host.post(new MediaWarningEvent(this.#host.controller, 'unsupported', message));
    }
  }
}
