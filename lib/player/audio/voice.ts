import { addon } from '../../native/addon.js';
import { Mailbox } from '../../native/mailbox.js';
import type {
  NativeEnding,
  NativeOutput,
  NativeVoice,
  NativeVoiceOptions,
} from '../../native/output-types.js';
import type { NativeTimeline } from '../../native/timeline-types.js';
import { framesToNanos, nanosToFrames } from '../../output/frames.js';
import type { Cue } from '../track.js';
import { RingMap } from './ring-map.js';

/** The ring keeps this many frames behind its reader: `kHistoryFrames` in native/mix/ring.h. */
const HISTORY_FRAMES = 16;

export interface VoiceOptions extends NativeVoiceOptions {
  readonly sampleRate: number;
  /** Called when the ring gains an ending. */
  readonly onEnding: () => void;
}

/** A native voice, with where it stands in the media and a way to wait for its decoding. */
export class Voice {
  readonly native: NativeVoice;
  map: RingMap;
  /** Where the next start plays from. */
  index = 0;
  ending: NativeEnding | undefined;

  readonly #options: VoiceOptions;
  readonly #mailbox = new Mailbox(() => {
    this.sync();
    this.wake();
  });
  /** The media time that `index` stands for. Undefined if the ring is of no more use. */
  #heldNanos: bigint | undefined;
  /** The ring holds its capacity from here. */
  #releasedIndex = 0;
  #cued = false;
  #waiters: (() => void)[] = [];

  constructor(output: NativeOutput, timeline: NativeTimeline, options: VoiceOptions) {
    this.native = new (addon().Voice)(output, timeline, options, this.#mailbox.id);
    this.#options = options;
    this.map = new RingMap(0n, 1, options.sampleRate);
  }

  get channels(): number {
    return this.#options.route.length;
  }

  /** The media time at which the sound ends, if that is known and it does not end in an error. */
  get endNanos(): bigint | undefined {
    const { ending } = this;
    if (!ending || ending.error) return undefined;
    // Where the two differ, the frame is right: the ring ended before it began, or at another rate.
    if (this.#options.seekable) return framesToNanos(ending.mediaFrame, this.map.sampleRate);
    return this.map.mediaAt(ending.index);
  }

  /** Gets ready to play from a point, keeping what is decoded if it can. */
  moveTo({ mediaNanos, rate }: Cue): void {
    if (this.#cued && rate === this.map.rate) {
      if (mediaNanos === this.#heldNanos) return;
      const index = this.map.indexAt(mediaNanos);
      // The decoder is ahead of this point already, and has no way back.
      if (!this.#options.seekable && index - this.#releasedIndex < this.native.capacity) {
        this.index = Math.max(index, this.index);
        this.native.skipTo(this.index);
        if (index < this.index) this.map = this.map.shifted(this.index, mediaNanos);
        this.#heldNanos = mediaNanos;
        return;
      }
    }
    const { sampleRate } = this.map;
    const frame = nanosToFrames(mediaNanos, sampleRate);
    this.native.cue(frame, rate);
    this.map = new RingMap(framesToNanos(frame, sampleRate), rate, sampleRate);
    this.index = this.#releasedIndex = 0;
    this.ending = undefined;
    this.#heldNanos = mediaNanos;
    this.#cued = true;
    this.wake();
  }

  /** Stops the take. Returns the index after the last frame that will be heard. */
  stop(): number {
    this.index = this.#releasedIndex = this.native.stop();
    this.forgetPosition();
    this.wake();
    return this.index;
  }

  /** Says that where it stopped is this media time. */
  hold(mediaNanos: bigint): void {
    this.#heldNanos = mediaNanos;
  }

  /** Makes the next `moveTo` a real one. */
  forgetPosition(): void {
    this.#heldNanos = undefined;
  }

  rewriteFrom(index: number): void {
    this.native.rewriteFrom(index);
    this.ending = undefined;
  }

  /** The index that is written once `frames` are ready to play, or the ring is full. */
  indexAhead(frames: number): number {
    return Math.min(
      this.index + frames,
      this.#releasedIndex + this.native.capacity - HISTORY_FRAMES,
    );
  }

  /** Looks for an ending without waiting to be woken. Returns whether it found a new one. */
  sync(): boolean {
    if (this.ending) return false;
    this.ending = this.native.getEnding();
    if (this.ending) this.#options.onEnding();
    return this.ending !== undefined;
  }

  /** Resolves when `index` is written, or sooner if anything else has changed. */
  progress(index: number): Promise<void> {
    this.native.wakeAt(index);
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  /** Resolves every `progress` now. */
  wake(): void {
    for (const resolve of this.#waiters.splice(0)) resolve();
  }

  close(): void {
    this.#mailbox.close();
    this.native.close();
    this.wake();
  }
}
