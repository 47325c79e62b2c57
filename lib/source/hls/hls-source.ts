import { cannotRead } from '../../protocol/failure.js';
import { ContentDescriptor, MediaLocator, Positionable } from '../../protocol/index.js';
import type { ConnectOptions } from '../../protocol/index.js';
import { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { TimedSource } from '../timed-source.js';
import { toNanos } from './clock.js';
import { Fetcher } from './fetcher.js';
import { JoinedChunks } from './joined-chunks.js';
import type { Manifest } from './manifest.js';
import { preferredStart } from './media-playlist.js';
import { isOneFile, PlainChunks } from './plain-chunks.js';
import type { HlsChunks } from './plain-chunks.js';
import { Presentation } from './presentation.js';
import { SegmentLoader } from './segment-loader.js';

/** The media of an HLS playlist. */
export class HlsSource extends TimedSource {
  /** Where a recording says that it should begin. A Player reads this. */
  startNanos = 0n;

  readonly #url: URL;
  readonly #manifest: Manifest | undefined;
  readonly #parent: Link | undefined;
  #playing: { readonly presentation: Presentation; readonly chunks: HlsChunks } | undefined;

  /**
   * @param url What the user asked for.
   * @param manifest What that gave, if it has been read already.
   * @param parent The link on which it was asked for.
   */
  constructor(url: URL, manifest?: Manifest, parent?: Link) {
    super(new MediaLocator(url));
    this.#url = url;
    this.#manifest = manifest;
    this.#parent = parent;
  }

  async connect(options: ConnectOptions = {}): Promise<void> {
    if (this.connected) return;
    // Until it has connected, a missing playlist is a failure and not an encoder's absence.
    const link = new Link(this.#url, { ...options, live: false }, this.#parent);
    const fetcher = new Fetcher(link);
    const [manifest, presentation] = await link.establish(async () => {
      const top = this.#manifest ?? (await fetcher.manifest(this.#url));
      return [top, await Presentation.open(top, fetcher)] as const;
    });
    const { main, tracks } = presentation;
    const { playlist, url, edge } = main.rendition;
    const { ended, segments } = playlist;
    if (ended && segments.length === 0) throw cannotRead(redact(url), 'it has no segments');
    link.live = !ended;
    fetcher.inBackground = true;
    for (const { rendition } of tracks.slice(1)) rendition.alignWith(main.rendition);

    const loader = new SegmentLoader(presentation, fetcher);
    const chunks = isOneFile(presentation)
      ? new PlainChunks(link, loader, main)
      : new JoinedChunks(fetcher, loader, presentation);
    this.#playing = { presentation, chunks };
    const start = preferredStart(playlist, manifest.tags.start);
    if (ended) {
      this.durationNanos = toNanos(Math.max(...tracks.map(({ rendition }) => rendition.end)));
      this.startNanos = toNanos(start ?? 0);
    }
    this.#restartAt(ended ? 0 : (start ?? edge));
    this.deliver(chunks, new ContentDescriptor('application.x_hls_media'));
  }

  protected moveTo(nanos: bigint, rounding: number): bigint {
    const segments = this.#playing?.presentation.main.rendition.playlist.segments ?? [];
    const index = Math.max(
      0,
      segments.findLastIndex(({ offset }) => toNanos(offset) <= nanos),
    );
    const down = segments[index]?.offset ?? 0;
    const up = toNanos(down) === nanos ? down : (segments[index + 1]?.offset ?? down);
    const upIsNearer = toNanos(up) - nanos < nanos - toNanos(down);
    const goesUp =
      rounding === Positionable.RoundUp || (rounding === Positionable.RoundNearest && upIsNearer);
    this.#restartAt(goesUp ? up : down);
    return toNanos(goesUp ? up : down);
  }

  #restartAt(seconds: number): void {
    for (const track of this.#playing?.presentation.tracks ?? []) track.moveTo(seconds);
    this.#playing?.chunks.restart();
  }
}
