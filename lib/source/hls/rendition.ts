import { asTransient, cannotRead } from '../../protocol/failure.js';
import { redact } from '../../protocol/redact.js';
import type { Fetcher } from './fetcher.js';
import { MAX_PLAYLIST_BYTES, parseManifest, toMediaPlaylist } from './manifest.js';
import type { MediaPlaylist, Segment } from './manifest.js';

/** How far from its end a live playlist is joined, in target durations, as RFC 8216 advises. */
const HOLD_BACK = 3;
/** A live playlist that gains nothing for this many target durations has lost its encoder. */
const STALE_TARGETS = 3;
/** However short a playlist says that its segments are. */
const MIN_RELOAD_SECONDS = 0.1;

/** A place in one media playlist, which it keeps up to date if that is live. */
export class Rendition {
  /** The playlist time of the next segment. For a live one, it counts from where it was joined. */
  seconds = 0;

  readonly #fetcher: Fetcher;
  readonly #definitions: Record<string, string> | undefined;
  #playlist: MediaPlaylist;
  #next = 0;
  #loadedAt = performance.now();
  #grewAt = this.#loadedAt;

  constructor(
    readonly url: URL,
    playlist: MediaPlaylist,
    fetcher: Fetcher,
    definitions?: Record<string, string>,
  ) {
    this.#playlist = playlist;
    this.#fetcher = fetcher;
    this.#definitions = definitions;
    if (playlist.ended) this.moveTo(0);
    else this.#joinEdge();
  }

  static async open(
    url: URL,
    fetcher: Fetcher,
    definitions?: Record<string, string>,
  ): Promise<Rendition> {
    return new Rendition(url, await load(url, fetcher, definitions), fetcher, definitions);
  }

  get playlist(): MediaPlaylist {
    return this.#playlist;
  }

  get finished(): boolean {
    return this.#playlist.ended && !this.#upcoming();
  }

  /** When each segment begins, and then when the last ends. */
  boundaries(): number[] {
    let total = 0;
    return [0, ...this.#playlist.segments.map(({ seconds }) => (total += seconds))];
  }

  /** Goes to the segment that `seconds` is in. */
  moveTo(seconds: number): void {
    const starts = this.boundaries().slice(0, -1);
    const index = Math.max(
      0,
      starts.findLastIndex((start) => start <= seconds),
    );
    this.#next = this.#playlist.segments[index]?.sequence ?? 0;
    this.seconds = starts[index] ?? 0;
  }

  /** The next segment, once there is one, or undefined at the end. It stays next until `advance`. */
  async peek(): Promise<Segment | undefined> {
    // After a long pause, what the playlist names may be gone.
    const old = this.#age(this.#loadedAt) > HOLD_BACK * this.#playlist.targetSeconds;
    if (old && !this.#playlist.ended) await this.reload();
    while (!this.#upcoming() && !this.#playlist.ended) {
      const { targetSeconds } = this.#playlist;
      const pause = Math.max(targetSeconds / 2, MIN_RELOAD_SECONDS) - this.#age(this.#loadedAt);
      await this.#fetcher.link.sleep(Math.max(pause, 0));
      await this.reload();
      const patience = Math.max(STALE_TARGETS * targetSeconds, this.#fetcher.link.timeoutSeconds);
      if (!this.#upcoming() && !this.#playlist.ended && this.#age(this.#grewAt) > patience) {
        throw asTransient(cannotRead(redact(this.url), 'the live playlist has stopped growing'));
      }
    }
    return this.#upcoming();
  }

  advance(): void {
    this.seconds += this.#upcoming()?.seconds ?? 0;
    this.#next++;
  }

  async reload(): Promise<void> {
    const before = this.#playlist;
    const playlist = (this.#playlist = await load(this.url, this.#fetcher, this.#definitions));
    this.#loadedAt = performance.now();
    const [first, last] = [playlist.segments[0]?.sequence, playlist.segments.at(-1)?.sequence];
    if (first === undefined || last === undefined) return;
    const lastBefore = before.segments.at(-1)?.sequence ?? -1;
    if (last > lastBefore) this.#grewAt = this.#loadedAt;
    // A cache may serve a copy that is a segment or two old. Further back is a new numbering.
    const restarted = last < this.#next - 1 - HOLD_BACK || this.#numberingFell(before, first);
    if (!restarted && this.#next >= first) return;
    this.#grewAt = this.#loadedAt;
    this.#fetcher.forget();
    this.#joinEdge();
  }

  /** Whether the playlist has become much shorter, as it does only when its encoder restarts. */
  #numberingFell(before: MediaPlaylist, first: number): boolean {
    const shrank = this.#playlist.segments.length <= before.segments.length / 2;
    return shrank && first <= (before.segments[0]?.sequence ?? 0);
  }

  #joinEdge(): void {
    const { segments, targetSeconds } = this.#playlist;
    let behind = 0;
    const start = segments.findLast(
      ({ seconds }) => (behind += seconds) >= HOLD_BACK * targetSeconds,
    );
    this.#next = (start ?? segments[0])?.sequence ?? 0;
  }

  #upcoming(): Segment | undefined {
    const { segments } = this.#playlist;
    return segments[this.#next - (segments[0]?.sequence ?? 0)];
  }

  #age(since: number): number {
    return (performance.now() - since) / 1000;
  }
}

async function load(
  url: URL,
  fetcher: Fetcher,
  definitions: Record<string, string> | undefined,
): Promise<MediaPlaylist> {
  const found = await fetcher.file({ url }, MAX_PLAYLIST_BYTES);
  return toMediaPlaylist(parseManifest(found.bytes, found.url, definitions), found.url);
}
