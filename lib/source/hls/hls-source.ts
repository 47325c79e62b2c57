import type { Manifest } from 'm3u8-parser';
import { cannotRead } from '../../protocol/failure.js';
import { ContentDescriptor, MediaLocator, Positionable } from '../../protocol/index.js';
import type { ConnectOptions } from '../../protocol/index.js';
import { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { TimedSource } from '../timed-source.js';
import { Fetcher } from './fetcher.js';
import { HlsChunks } from './hls-chunks.js';
import { choose, toMediaPlaylist } from './manifest.js';
import { Rendition } from './rendition.js';

const toNanos = (seconds: number): bigint => BigInt(Math.round(seconds * 1e9));

/** The media of an HLS playlist that has been fetched already. */
export class HlsSource extends TimedSource {
  readonly #manifest: Manifest;
  readonly #url: URL;
  readonly #base: URL;
  #chunks: HlsChunks | undefined;
  #starts: number[] = [];

  /**
   * @param url What the user asked for.
   * @param base Where the playlist was found.
   */
  constructor(manifest: Manifest, url: URL, base: URL) {
    super(new MediaLocator(url));
    this.#manifest = manifest;
    this.#url = url;
    this.#base = base;
  }

  async connect(options: ConnectOptions = {}): Promise<void> {
    if (this.connected) return;
    // Until it has connected, a missing playlist is a failure and not an encoder's absence.
    const link = new Link(this.#url, { ...options, live: false });
    const fetcher = new Fetcher(link);
    const [main, sound] = await link.establish(() => this.#openRenditions(fetcher, options));
    const { ended, segments } = main.playlist;
    if (ended && segments.length === 0) throw cannotRead(redact(main.url), 'it has no segments');
    link.live = !ended;
    const ends = [main, sound].map((rendition) => rendition?.boundaries().at(-1) ?? 0);
    this.durationNanos = ended ? toNanos(Math.max(...ends)) : undefined;
    this.#starts = main.boundaries().slice(0, -1);
    this.#chunks = new HlsChunks(fetcher, main, sound);
    this.deliver(this.#chunks, new ContentDescriptor('application.x_hls_media'));
  }

  protected moveTo(nanos: bigint, rounding: number): bigint {
    const starts = this.#starts;
    const index = Math.max(
      0,
      starts.findLastIndex((start) => toNanos(start) <= nanos),
    );
    const down = starts[index] ?? 0;
    const up = toNanos(down) === nanos ? down : (starts[index + 1] ?? down);
    const upIsNearer = toNanos(up) - nanos < nanos - toNanos(down);
    const goesUp =
      rounding === Positionable.RoundUp || (rounding === Positionable.RoundNearest && upIsNearer);
    this.#chunks?.restartAt(goesUp ? up : down);
    return toNanos(goesUp ? up : down);
  }

  async #openRenditions(
    fetcher: Fetcher,
    options: ConnectOptions,
  ): Promise<[Rendition, Rendition?]> {
    const manifest = this.#manifest;
    const choice = choose(manifest, this.#base, options);
    if (!choice) return [new Rendition(this.#url, toMediaPlaylist(manifest, this.#base), fetcher)];
    const open = (url: URL): Promise<Rendition> =>
      Rendition.open(url, fetcher, manifest.definitions);
    return choice.sound
      ? Promise.all([open(choice.main), open(choice.sound)])
      : [await open(choice.main)];
  }
}
