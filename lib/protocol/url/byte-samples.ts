/** Some bytes of a file, and where they are in it. */
export interface Sample {
  readonly offset: number;
  readonly bytes: Buffer;
}

/** More than the headers that a live Ogg stream sends to each new listener. */
export const SAMPLE_BYTES = 16 * 1024;
/** Besides the head, one from each of this many stretches that seeks have led to. */
const MAX_STRETCHES = 3;
/** A whole number of frames in every usual layout of raw samples. */
const SILENCE_PERIOD = 48;

/** Silence is the same in every file, and so proves nothing. */
function isVaried(bytes: Buffer): boolean {
  return !bytes.subarray(SILENCE_PERIOD).equals(bytes.subarray(0, -SILENCE_PERIOD));
}

function extended({ offset, bytes }: Sample, more: Buffer): Sample {
  const length = Math.min(SAMPLE_BYTES, bytes.length + more.length);
  return { offset, bytes: Buffer.concat([bytes, more], length) };
}

/** Keeps a few parts of what has been read, by which to know the same file again. */
export class ByteSamples {
  #head: Sample = { offset: 0, bytes: Buffer.alloc(0) };
  /** The last varied part of each stretch. The first is that of the present stretch. */
  #latest: (Sample | undefined)[] = [undefined];
  #growing = this.#head;
  #nextOffset = 0;

  get head(): Buffer {
    return this.#head.bytes;
  }

  get all(): Sample[] {
    const [present = this.#growing, ...earlier] = this.#latest;
    const later = [present, ...earlier].flatMap((each) => (each?.offset ? [each] : []));
    return [this.#head, ...later].filter(({ bytes }) => bytes.length > 0);
  }

  add(offset: number, chunk: Buffer): void {
    if (offset === this.#head.bytes.length) this.#head = extended(this.#head, chunk);
    const jumped = offset !== this.#nextOffset;
    if (jumped && this.#latest[0]) {
      this.#latest = [undefined, ...this.#latest].slice(0, MAX_STRETCHES);
    }
    if (jumped || this.#growing.bytes.length === SAMPLE_BYTES) {
      this.#growing = { offset, bytes: Buffer.alloc(0) };
    }
    this.#nextOffset = offset + chunk.length;
    const { bytes } = (this.#growing = extended(this.#growing, chunk));
    if (bytes.length === SAMPLE_BYTES && isVaried(bytes)) this.#latest[0] = this.#growing;
  }

  /** Whether `chunk` is the same as the samples wherever it overlaps them. */
  agreeWith(offset: number, chunk: Buffer): boolean {
    return [...this.all, this.#growing].every((sample) => agrees(sample, offset, chunk));
  }
}

/** Whether `chunk`, which is at `offset`, is the same as `sample` where the two overlap. */
export function agrees(sample: Sample, offset: number, chunk: Buffer): boolean {
  const from = Math.max(offset, sample.offset);
  const to = Math.min(offset + chunk.length, sample.offset + sample.bytes.length);
  const known = sample.bytes.subarray(from - sample.offset, to - sample.offset);
  return from >= to || known.equals(chunk.subarray(from - offset, to - offset));
}
