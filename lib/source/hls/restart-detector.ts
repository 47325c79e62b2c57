import { lastSequenceOf, MAX_LAG_SECONDS } from './media-playlist.js';
import type { MediaPlaylist, Segment } from './media-playlist.js';

const REMEMBERED_SEGMENTS = 128;
const SAMPLES = 256;
/** How often a copy must have grown, where nothing else shows what it is. */
const CONVINCING_GROWTHS = 3;

/** Enough of a segment to know it again. */
function fingerprint(bytes: Buffer): string {
  const step = Math.ceil(bytes.length / SAMPLES);
  const samples = Array.from({ length: SAMPLES }, (_, index) => bytes[index * step] ?? 0);
  return `${String(bytes.length)} ${Buffer.from(samples).toString('latin1')}`;
}

/**
 * A live playlist that goes back is a stale copy from a cache, or else its encoder has started
 * again, often with the same names. This tells which.
 */
export class RestartDetector {
  readonly #played = new Map<number, string>();
  /** The first of a run of copies that went back, and how far they have come since. */
  #run: { readonly first: MediaPlaylist; last: number; growths: number } | undefined;

  /** The first copy to have gone back, since the last that did not. */
  get firstCopy(): MediaPlaylist | undefined {
    return this.#run?.first;
  }

  notePlayed({ sequence }: Segment, bytes: Buffer): void {
    this.#played.set(sequence, fingerprint(bytes));
    const [oldest = 0] = this.#played.keys();
    if (this.#played.size > REMEMBERED_SEGMENTS) this.#played.delete(oldest);
  }

  /** Call for a copy that did not go back. */
  noteCurrent(): void {
    this.#run = undefined;
  }

  /** Judges a copy whose last segment is before that of `known`. */
  async isRestart(
    copy: MediaPlaylist,
    known: MediaPlaylist,
    fetch: (segment: Segment) => Promise<Buffer>,
  ): Promise<boolean> {
    const last = lastSequenceOf(copy);
    if (!this.#run || last < this.#run.last) this.#run = { first: copy, last, growths: 0 };
    const run = this.#run;
    const grew = last > run.last;
    run.last = last;
    // No old copy has an end, or a date that is later than the known ones.
    const [date, knownDate] = [copy, known].map(({ segments }) => segments.at(-1)?.date);
    if (copy.ended || (date ?? NaN) > (knownDate ?? NaN)) return true;
    if (!grew) return false;

    run.growths++;
    const lagSeconds = (lastSequenceOf(known) - last) * known.targetSeconds;
    const fromTheStart = (run.first.segments[0]?.sequence ?? 0) <= 1;
    const convincing = fromTheStart || run.growths >= CONVINCING_GROWTHS;
    if (lagSeconds > MAX_LAG_SECONDS) return convincing;
    if (date !== undefined && knownDate !== undefined) return false;
    const heard = copy.segments.findLast(({ sequence }) => this.#played.has(sequence));
    if (!heard) return convincing;
    const bytes = await fetch(heard).catch(() => undefined);
    return bytes !== undefined && fingerprint(bytes) !== this.#played.get(heard.sequence);
  }
}
