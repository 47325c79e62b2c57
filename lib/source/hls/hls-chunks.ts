import { addon } from '../../native/addon.js';
import type { NativeSegment, NativeSegmentJoiner } from '../../native/joiner-types.js';
import type { Chunks } from '../../protocol/chunk-stream.js';
import type { Link } from '../../protocol/link.js';
import { identify } from './fetcher.js';
import type { Fetcher } from './fetcher.js';
import { unpack } from './packed-audio.js';
import type { Rendition } from './rendition.js';

interface Track {
  readonly rendition: Rendition;
  readonly part: NativeSegment['part'];
}

/**
 * The segments of an HLS presentation as one byte stream. Where it can, it puts them end to end as
 * they are, which keeps what their headers say of encoder delay.
 */
export class HlsChunks implements Chunks {
  readonly access = 'none';
  readonly length = -1;
  readonly link: Link;

  readonly #fetcher: Fetcher;
  readonly #tracks: readonly Track[];
  readonly #repackages: boolean;
  #joiner: NativeSegmentJoiner | undefined;
  /** Fetched and not yet given, because the other rendition's first segment is still to come. */
  #gathered: NativeSegment[] = [];
  #begun = false;
  #ended = false;

  constructor(fetcher: Fetcher, main: Rendition, sound?: Rendition) {
    this.#fetcher = fetcher;
    this.link = fetcher.link;
    this.#tracks = sound
      ? [
          { rendition: main, part: 'pictures' },
          { rendition: sound, part: 'sound' },
        ]
      : [{ rendition: main, part: 'all' }];
    // FFmpeg's MP4 demuxer takes one header and one timeline, and indexes every sample for ever.
    const { segments, ended } = main.playlist;
    const maps = new Set(segments.map(({ map }) => map && identify(map)));
    const unbroken = ended && maps.size === 1 && !segments.some((each) => each.discontinuity);
    const fragmented = segments.length === 0 || segments.some(({ map }) => map);
    this.#repackages = sound !== undefined || (fragmented && !unbroken);
  }

  /** Begins a new byte stream with the segments that `seconds` is in. */
  restartAt(seconds: number): void {
    for (const { rendition } of this.#tracks) rendition.moveTo(seconds);
    this.#joiner = undefined;
    this.#gathered = [];
    this.#begun = this.#ended = false;
  }

  async next(): Promise<Uint8Array | null> {
    if (this.#ended) return null;
    const unfinished = this.#tracks.filter(({ rendition }) => !rendition.finished);
    const behindFirst = unfinished.toSorted((a, b) => a.rendition.seconds - b.rendition.seconds);
    for (const track of this.#begun ? behindFirst.slice(0, 1) : unfinished) {
      if (this.#gathered.some(({ part }) => part === track.part)) continue;
      const segment = await this.link.persist(() => this.#fetch(track));
      if (segment) this.#gathered.push(segment);
    }
    const segments = this.#gathered.splice(0);
    this.#begun = true;
    this.#ended = this.#tracks.every(({ rendition }) => rendition.finished);
    if (!this.#repackages) return segments[0]?.bytes ?? null;
    return (this.#joiner ??= new (addon().SegmentJoiner)()).join(segments, this.#ended);
  }

  close(): void {
    this.link.close();
  }

  async #fetch({ rendition, part }: Track): Promise<NativeSegment | undefined> {
    const segment = await rendition.peek();
    if (!segment) return undefined;
    const map = this.#repackages || !this.#begun ? segment.map : undefined;
    const header = map && (await this.#fetcher.shared(map));
    const body = await this.#fetcher.segment(segment).catch((error: unknown) => {
      // A broadcast goes on without a segment that its server has lost.
      if (!rendition.playlist.ended && isGone(error)) rendition.advance();
      throw error;
    });
    rendition.advance();
    const { bytes, offsetNanos } = unpack(body);
    return { part, bytes: header ? Buffer.concat([header, bytes]) : bytes, offsetNanos };
  }
}

function isGone(error: unknown): boolean {
  const { status } = ((error as Error).cause ?? {}) as { status?: number };
  return status === 404 || status === 410;
}
