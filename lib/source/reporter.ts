import { CachingControlEvent } from '../controller/index.js';
import type { CachingControl, Controller, ControllerEvent } from '../controller/index.js';
import type { LinkObserver } from '../protocol/link.js';
import type { SourceHost } from './attached-source.js';
import { ReconnectingEvent } from './events.js';
import type { Titles } from './titles.js';
import { MediaWarningEvent } from './warning-event.js';
import type { MediaWarningKind } from './warning-event.js';

/** Turns what happens to a source into its Player's events. */
export class Reporter implements LinkObserver {
  /** Weak, because sockets and timers lead here, and must not keep a dropped Player. */
  host: WeakRef<SourceHost> | undefined;

  /** @param titles Where titles wait until the Player hears them. */
  constructor(readonly titles: Titles) {}

  titleAt(title: string, mediaNanos: bigint): void {
    this.titles.add(title, mediaNanos);
  }

  title(title: string, offset: number, delayNanos: bigint): void {
    this.titles.expect(title, offset, delayNanos);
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
