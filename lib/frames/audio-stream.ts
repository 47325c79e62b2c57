import { FrameStream } from './frame-stream.js';
import type { Frame } from './frame-stream.js';

/** About 20 ms of a Player's sound, as it goes to the mixer: before gain and routing. */
export interface AudioFrame extends Frame {
  /** Interleaved samples. */
  readonly data: Float32Array;
  /** That of the Player's output. */
  readonly sampleRate: number;
  /** That of the Player's output, or of its `channels` option. */
  readonly channels: number;
}

/** Nearly three seconds of 48 kHz stereo. */
const CAPACITY_BYTES = 1024 * 1024;

/** A Player's sound, pushed as it is heard. Its bytes are interleaved 32-bit floats. */
export class AudioStream extends FrameStream<AudioFrame> {
  readonly kind = 'audio';

  /** @internal */
  constructor(onWatch: () => void) {
    super({ contentType: 'audio.raw', capacityBytes: CAPACITY_BYTES, onWatch });
  }

  /** @internal */
  protected override get watchedWhenStarted(): boolean {
    return true;
  }
}
