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

const MILESTONE_BYTES = 256;
/** Each milestone is this much further in than the last, so a terabyte has under a hundred. */
const MILESTONE_GROWTH = 1.25;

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
  /** They soon tell apart two answers that begin alike, with silence or with a jingle. */
  readonly #milestones: Sample[] = [];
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
    this.#addMilestones(offset, chunk);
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
    const samples = [...this.all, this.#growing, ...this.#milestones];
    return samples.every((sample) => agrees(sample, offset, chunk));
  }

  #addMilestones(offset: number, chunk: Buffer): void {
    for (;;) {
      const last = this.#milestones.at(-1)?.offset ?? SAMPLE_BYTES;
      const at = Math.max(0, Math.ceil(last * MILESTONE_GROWTH) - offset);
      if (at >= chunk.length) return;
      const bytes = Buffer.from(chunk.subarray(at, at + MILESTONE_BYTES));
      this.#milestones.push({ offset: offset + at, bytes });
    }
  }
}

/** Whether `chunk`, which is at `offset`, is the same as `sample` where the two overlap. */
export function agrees(sample: Sample, offset: number, chunk: Buffer): boolean {
  const from = Math.max(offset, sample.offset);
  const to = Math.min(offset + chunk.length, sample.offset + sample.bytes.length);
  if (from >= to) return true;
  const known = sample.bytes.subarray(from - sample.offset, to - sample.offset);
  return known.equals(chunk.subarray(from - offset, to - offset));
}
