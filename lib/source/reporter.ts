import { CachingControlEvent } from '../controller/index.js';
import type { CachingControl, Controller, ControllerEvent } from '../controller/index.js';
import type { LinkObserver } from '../protocol/link.js';
import type { SourceHost } from './attached-source.js';
import { ReconnectingEvent, StreamTitleEvent } from './events.js';
import type { Titles } from './titles.js';
import { MediaWarningEvent } from './warning-event.js';
import type { MediaWarningKind } from './warning-event.js';

/** Turns what happens to a source into its Player's events. */
export class Reporter implements LinkObserver {
  /** The title of what is being decoded. */
  currentTitle: string | null = null;
  /** Weak, because sockets and timers lead here, and must not keep a dropped Player. */
  host: WeakRef<SourceHost> | undefined;

  readonly #coming: { title: string; offset: number }[] = [];

  /** @param titles Where titles wait until the Player hears them. */
  constructor(readonly titles?: Titles) {}

  titleAt(title: string, mediaNanos: bigint): void {
    this.titles?.add(title, mediaNanos);
  }

  title(title: string, offset: number, delayNanos: bigint): void {
    if (this.titles) this.titles.expect(title, offset, delayNanos);
    else if (title !== (this.#coming.at(-1)?.title ?? this.currentTitle)) {
      this.#coming.push({ title, offset });
    }
  }

  /** Posts the titles that decoding has reached. Returns the offset of the next, if any. */
  reach(position: number): number | undefined {
    for (let next = this.#coming[0]; next && next.offset <= position; next = this.#coming[0]) {
      const { title } = next;
      this.#coming.shift();
      this.currentTitle = title;
      this.#post((from) => new StreamTitleEvent(from, title));
    }
    return this.#coming[0]?.offset;
  }

  /** Forgets the titles of a connection that has been let go. */
  reset(): void {
    this.#coming.length = 0;
    this.currentTitle = null;
  }

  retrying(attempt: number, cause: Error): void {
    this.#post((from) => new ReconnectingEvent(from, attempt, cause));
  }

  warn(kind: MediaWarningKind, message: string): void {
    this.#post((from) => new MediaWarningEvent(from, kind, message));
  }

  progress(control: CachingControl, progress: number): void {
    this.#post((from) => new CachingControlEvent(from, control, progress));
  }

  ranDry(): void {
    this.host?.deref()?.ranDry?.();
  }

  #post(make: (from: Controller) => ControllerEvent): void {
    const host = this.host?.deref();
    host?.post(make(host.controller));
  }
}
