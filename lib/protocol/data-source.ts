import { invalid } from '../arguments.js';
import { MediaError, UninitializedError } from '../errors.js';
import { Duration } from '../time/index.js';
import type { Time } from '../time/index.js';
import type { ConnectOptions } from './connect-options.js';
import type { Controls } from './controls.js';
import { MediaLocator } from './media-locator.js';
import type { PullSourceStream, PushSourceStream } from './source-stream.js';

/**
 * Delivers media over one protocol. Its life is `connect`, any number of `start` and `stop`, then
 * `disconnect`. Extend `PullDataSource` or `PushDataSource` to make one that a Player can read.
 */
export abstract class DataSource implements Controls, Duration {
  #locator: MediaLocator | null = null;

  /** @param locator Where the media is. Manager leaves it out, and calls `setLocator`. */
  constructor(locator?: MediaLocator) {
    if (locator !== undefined) this.#locator = checkLocator(locator);
  }

  /**
   * Says where the media is.
   *
   * @throws MediaError if the source has a locator already.
   */
  setLocator(locator: MediaLocator): void {
    if (this.#locator) {
      throw new MediaError(`This DataSource already has the locator ${this.#locator.toString()}`);
    }
    this.#locator = checkLocator(locator);
  }

  /** Where the media is, or null if that has not been said. */
  getLocator(): MediaLocator | null {
    return this.#locator;
  }

  /** The format in class-name style, such as `audio.mpeg`. Legal only while connected. */
  abstract getContentType(): string;

  /**
   * Reaches the media.
   *
   * @param options Those given to Manager.
   * @throws IOException if it cannot.
   */
  abstract connect(options?: ConnectOptions): void | Promise<void>;

  /** Stops, and frees whatever `connect` took. It does nothing when not connected. */
  abstract disconnect(): void;

  /** Lets data flow. Call `connect` first. */
  abstract start(): void | Promise<void>;

  /** Halts the flow of data. It does nothing unless started. */
  abstract stop(): void | Promise<void>;

  /** The length of the media. Unknown unless overridden; a live source's is unbounded. */
  getDuration(): Time {
    return Duration.DURATION_UNKNOWN;
  }

  /** None, unless overridden. */
  getControls(): object[] {
    return [];
  }

  /** Null, unless overridden. */
  getControl(controlType: string): object | null;
  getControl(): object | null {
    return null;
  }

  /** @throws UninitializedError if the source has no locator. */
  protected initCheck(): void {
    if (!this.#locator) {
      throw new UninitializedError('This DataSource has no locator: call setLocator first');
    }
  }
}

/** A source whose streams are read on demand, as files and downloads are. */
export abstract class PullDataSource extends DataSource {
  /** Its streams. The built-in Player plays the first. */
  abstract getStreams(): PullSourceStream[];
}

/** A source whose streams announce their data, as broadcasts and synthesisers do. */
export abstract class PushDataSource extends DataSource {
  /** Its streams. The built-in Player plays the first. */
  abstract getStreams(): PushSourceStream[];
}

function checkLocator(locator: unknown): MediaLocator {
  if (!(locator instanceof MediaLocator)) throw invalid('locator', 'a MediaLocator', locator);
  return locator;
}
