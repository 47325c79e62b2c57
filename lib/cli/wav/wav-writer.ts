import type { Destination } from './destination.js';
import { SAMPLE_BYTES, wavHeader } from './header.js';
import type { WavFormat } from './header.js';

/** Writes a WAV file block by block. Each block goes out while the caller makes the next. */
export class WavWriter {
  /** The frames given so far. */
  frames = 0;
  /** How many samples were beyond what an integer format holds. */
  clipped = 0;

  readonly #destination: Destination;
  readonly #format: WavFormat;
  #writing: Promise<void> | undefined;

  constructor(destination: Destination, format: WavFormat) {
    this.#destination = destination;
    this.#format = format;
  }

  /** Takes interleaved samples, which must not change afterwards. Waits for the block before. */
  async write(samples: Float32Array): Promise<void> {
    const bytes = this.#encode(samples);
    await this.#ready();
    this.frames += samples.length / this.#format.channels;
    this.#writing = this.#destination.write(bytes);
    // The next call reports a failure.
    this.#writing.catch(() => undefined);
  }

  /** Completes the file. */
  async finish(): Promise<void> {
    await this.#ready();
    const { channels, samples } = this.#format;
    const odd = (this.frames * channels * SAMPLE_BYTES[samples]) % 2 === 1;
    // A chunk is padded to an even size. In a stream, whose header has no size, that would be data.
    await this.#destination.commit(
      wavHeader(this.#format, this.frames),
      new Uint8Array(Number(odd)),
    );
  }

  #ready(): Promise<void> {
    return (this.#writing ??= this.#destination.write(wavHeader(this.#format)));
  }

  #encode(samples: Float32Array): Uint8Array {
    if (this.#format.samples === 'f32') {
      return new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
    }
    const size = SAMPLE_BYTES[this.#format.samples];
    const scale = 2 ** (8 * size - 1);
    const bytes = new Uint8Array(samples.length * size);
    for (let index = 0, at = 0; index < samples.length; index++) {
      const scaled = Math.round((samples[index] ?? 0) * scale);
      if (Math.abs(scaled) > scale) this.clipped++;
      const value = Math.max(-scale, Math.min(scale - 1, scaled));
      for (let byte = 0; byte < size; byte++) bytes[at++] = value >> (8 * byte);
    }
    return bytes;
  }
}
