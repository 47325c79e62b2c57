import type { Chunks } from '../../protocol/chunk-stream.js';
import type { Link } from '../../protocol/link.js';
import { toNanos } from './clock.js';
import { tagsInFragment } from './event-messages.js';
import { titleIn } from './id3.js';
import { identify } from './media-playlist.js';
import type { Presentation } from './presentation.js';
import type { SegmentLoader } from './segment-loader.js';
import type { Track } from './track.js';

/** The segments of an HLS presentation as one byte stream. */
export interface HlsChunks extends Chunks {
  /** Begins a new byte stream, from where the tracks have been moved to. */
  restart(): void;
}

/** Whether it is one MP4 file cut into pieces, with no other to change to. */
export function isOneFile(presentation: Presentation): boolean {
  const { main, tracks } = presentation;
  const { segments, ended } = main.rendition.playlist;
  const header = segments[0]?.map;
  if (!ended || !header || tracks.length > 1 || presentation.hasOthers(main)) return false;
  return segments.every(
    ({ map, gap, discontinuity }) =>
      !gap && !discontinuity && map && identify(map) === identify(header),
  );
}

/** Puts such pieces end to end as they are, which keeps what their header says of encoder delay. */
export class PlainChunks implements HlsChunks {
  readonly access = 'none';
  readonly length = -1;

  readonly #loader: SegmentLoader;
  readonly #track: Track;
  #begun = false;

  constructor(
    readonly link: Link,
    loader: SegmentLoader,
    track: Track,
  ) {
    this.#loader = loader;
    this.#track = track;
  }

  restart(): void {
    this.#begun = false;
  }

  async next(): Promise<Uint8Array | null> {
    const [loaded] = await this.#loader.load(this.#track);
    if (!loaded?.body || !loaded.header) return loaded?.last ? null : new Uint8Array();
    const { header, body, start } = loaded;
    for (const { bytes, nanos } of tagsInFragment(header, body)) {
      const title = titleIn(Buffer.from(bytes));
      if (title !== undefined) this.link.announceAt(title, toNanos(start) + nanos);
    }
    const whole = this.#begun ? body : Buffer.concat([header, body]);
    this.#begun = true;
    return whole;
  }

  close(): void {
    this.link.close();
  }
}
