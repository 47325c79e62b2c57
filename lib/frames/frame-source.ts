import { PushDataSource } from '../protocol/index.js';
import type { Duration, Time } from '../time/index.js';
import type { VideoStream } from '../video/index.js';
import type { AudioStream } from './audio-stream.js';

/** A Player's decoded sound and pictures. It is connected from the outset. */
export class FrameSource extends PushDataSource {
  readonly #streams: readonly (AudioStream | VideoStream)[];
  readonly #media: Duration;

  /** @internal */
  constructor(streams: readonly (AudioStream | VideoStream)[], media: Duration) {
    super();
    this.#streams = streams;
    this.#media = media;
  }

  /** The sound and the pictures, where the media has them. Tell them apart by `kind`. */
  getStreams(): (AudioStream | VideoStream)[] {
    return [...this.#streams];
  }

  /** Always `raw`. */
  getContentType(): string {
    return 'raw';
  }

  /** The Player's duration. */
  override getDuration(): Time {
    return this.#media.getDuration();
  }

  /** Does nothing, as there is nothing to reach. */
  connect(): Promise<void> {
    return Promise.resolve();
  }

  /** The same as `stop`. */
  disconnect(): void {
    void this.stop();
  }

  /** Has frames pushed from now on, whenever the Player plays. It does not start the Player. */
  start(): Promise<void> {
    for (const stream of this.#streams) stream.setStarted(true);
    return Promise.resolve();
  }

  /** Stops the frames. The Player plays on. */
  stop(): Promise<void> {
    for (const stream of this.#streams) stream.setStarted(false);
    return Promise.resolve();
  }
}
