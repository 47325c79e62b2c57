import { ControllerErrorEvent, EndOfMediaEvent, RealizeCompleteEvent } from 'playclock';
import type { MediaInput, MediaPlayer, PlayerOptions } from 'playclock';
import type { VirtualOutput } from 'playclock/testing';
import { maxDifference } from './ffmpeg.js';
import { createRig, eventsOf, playerOn, timeOf } from './rig.js';

export interface AudioShape {
  readonly sampleRate: number;
  readonly channels: number;
}

/** Numbers from 0 up to `bound`, the same for the same seed. */
export function seededRandom(seed: number): (bound: number) => number {
  let state = seed;
  return (bound) => {
    state = (state + 0x9e37_79b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0_aaad);
    const bits = Math.imul(mixed ^ (mixed >>> 15), 0x735a_2d97);
    return Math.floor((((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32) * bound);
  };
}

/** A Realized Player alone on a virtual output of the media's own format, so nothing converts. */
export class Playback {
  private constructor(
    readonly rig: VirtualOutput,
    readonly player: MediaPlayer,
    readonly shape: AudioShape,
  ) {}

  /** Rejects if the Player cannot be made or realized. */
  static async open(
    source: MediaInput,
    shape: Partial<AudioShape> = {},
    options: PlayerOptions = {},
    beforeRealize?: (player: MediaPlayer) => void,
  ): Promise<Playback> {
    const { sampleRate = 48_000, channels = 2 } = shape;
    const rig = createRig({ sampleRate, channels });
    const player = await playerOn(rig, source, options);
    beforeRealize?.(player);
    player.realize();
    await player.waitFor(RealizeCompleteEvent);
    return new Playback(rig, player, { sampleRate, channels });
  }

  /** The Player's duration in frames. */
  get durationFrames(): number {
    return Math.round(this.player.getDuration().getSeconds() * this.shape.sampleRate);
  }

  /** Plays until EndOfMediaEvent, and throws on an error event or past `maxSeconds`. */
  async toEnd(maxSeconds = 120): Promise<Float32Array> {
    const { rig, player, shape } = this;
    const ends = eventsOf(rig, player, EndOfMediaEvent);
    const errors = eventsOf(rig, player, ControllerErrorEvent);
    const from = rig.getStats().framesPlayed;
    const blocks: Uint8Array[] = [];
    player.start();
    while (!ends[0]) {
      if (errors[0]) throw new Error(errors[0].event.getMessage(), { cause: errors[0].event });
      if (blocks.length > maxSeconds) throw new RangeError('The media does not end');
      const block = await rig.render(shape.sampleRate);
      blocks.push(new Uint8Array(block.buffer, block.byteOffset, block.byteLength));
    }
    const all = new Float32Array(new Uint8Array(Buffer.concat(blocks)).buffer);
    return all.subarray(0, (ends[0].frame - from) * shape.channels);
  }

  /** Seeks, plays that many frames, and stops. */
  async from(frame: number, frames: number): Promise<Float32Array> {
    this.player.setMediaTime(timeOf(frame, this.shape.sampleRate));
    this.player.start();
    const samples = await this.rig.render(frames);
    this.player.stop();
    return samples;
  }

  /**
   * Seeks to seeded random frames and to both ends. Returns the largest difference from `straight`,
   * the whole of the media.
   */
  async worstSeek(straight: Float32Array, seed: number, count = 8): Promise<number> {
    const { channels } = this.shape;
    const length = straight.length / channels;
    const random = seededRandom(seed);
    const frames = Array.from({ length: count }, () => random(length));
    let worst = 0;
    for (const frame of [...frames, Math.max(length - 300, 0), 1, 0]) {
      const expected = straight.subarray(frame * channels, (frame + 3000) * channels);
      const actual = await this.from(frame, expected.length / channels);
      worst = Math.max(worst, maxDifference(actual, expected));
    }
    return worst;
  }
}

/** All that a source plays, from its first frame to EndOfMediaEvent. */
export async function playAll(
  source: MediaInput,
  shape?: Partial<AudioShape>,
): Promise<Float32Array> {
  return (await Playback.open(source, shape)).toEnd();
}
