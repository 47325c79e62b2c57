import { offsetOfReload, offsetOfSibling } from './alignment.js';
import { now } from './clock.js';
import type { Fetcher } from './fetcher.js';
import type { Manifest } from './manifest.js';
import { edgeOf, lastSequenceOf, numbered, segmentAt, toMediaPlaylist } from './media-playlist.js';
import type { MediaPlaylist, Segment } from './media-playlist.js';
import { RestartDetector } from './restart-detector.js';

/** However short a playlist says that its segments are. */
const MIN_RELOAD_SECONDS = 0.1;

/** One media playlist, kept up to date. Its times are seconds on the presentation's timeline. */
export class Rendition {
  /** When its first segment begins. */
  start = 0;
  /** Set when its encoder has started again: the segment to go on with. Its reader clears it. */
  restartedAt: Segment | undefined;

  readonly #fetcher: Fetcher;
  readonly #master: Manifest | undefined;
  #playlist: MediaPlaylist;
  #restarts = new RestartDetector();
  #askedAt = now();
  #loadedAt = this.#askedAt;
  #grewAt = this.#askedAt;
  #changed = true;

  constructor(
    readonly url: URL,
    playlist: MediaPlaylist,
    fetcher: Fetcher,
    master?: Manifest,
  ) {
    this.#playlist = playlist;
    this.#fetcher = fetcher;
    this.#master = master;
  }

  static async open(url: URL, fetcher: Fetcher, master?: Manifest): Promise<Rendition> {
    const playlist = toMediaPlaylist(await fetcher.manifest(url, master));
    return new Rendition(url, playlist, fetcher, master);
  }

  get playlist(): MediaPlaylist {
    return this.#playlist;
  }

  get end(): number {
    return this.start + this.#playlist.seconds;
  }

  /** Where to join it, if it is live. */
  get edge(): number {
    return this.start + (edgeOf(this.#playlist)?.offset ?? 0);
  }

  /** The seconds since the server last sent a copy, and since one last had a new segment. */
  get age(): number {
    return now() - this.#loadedAt;
  }

  get idleSeconds(): number {
    return now() - this.#grewAt;
  }

  /** The seconds until RFC 8216, section 6.3.4, allows a reload. */
  get reloadDueIn(): number {
    const { targetSeconds, seconds, segments } = this.#playlist;
    // A target far above the true length would let segments come and go unseen.
    const target = segments.length < 3 ? targetSeconds : Math.min(targetSeconds, seconds / 2);
    const interval = Math.max(this.#changed ? target : target / 2, MIN_RELOAD_SECONDS);
    return Math.max(this.#askedAt + interval - now(), 0);
  }

  segmentAt(seconds: number): Segment | undefined {
    return segmentAt(this.#playlist, seconds - this.start);
  }

  /**
   * Puts it on the timeline of another playlist of the presentation.
   *
   * @param lagSeconds How stale its sequence numbers may show it to be, and still be believed.
   */
  alignWith(other: Rendition, lagSeconds = 0): void {
    const offset = this.#fetcher.link.live
      ? offsetOfSibling(other.playlist, this.#playlist, other.idleSeconds, lagSeconds)
      : 0;
    this.start = other.start + offset;
  }

  notePlayed(segment: Segment, bytes: Buffer): void {
    if (!this.#playlist.ended) this.#restarts.notePlayed(segment, bytes);
  }

  /** @param restarted Whether it is known already that the encoder has started again. */
  async reload(restarted = false): Promise<void> {
    this.#askedAt = now();
    this.#changed = false;
    const known = this.#playlist;
    const copy = toMediaPlaylist(await this.#fetcher.manifest(this.url, this.#master));
    this.#loadedAt = now();
    if (copy.segments.length === 0) {
      if (copy.ended) this.#playlist = { ...known, ended: true };
    } else if (lastSequenceOf(copy) >= lastSequenceOf(known)) {
      this.#restarts.noteCurrent();
      this.start += offsetOfReload(known, copy, this.idleSeconds);
      this.#adopt(copy, lastSequenceOf(copy) > lastSequenceOf(known));
    } else if (!known.ended) {
      const fetch = (segment: Segment): Promise<Buffer> => this.#fetcher.segment(segment);
      if (restarted || (await this.#restarts.isRestart(copy, known, fetch))) this.#restart(copy);
    }
  }

  #restart(copy: MediaPlaylist): void {
    const noticed = edgeOf(this.#restarts.firstCopy ?? copy);
    this.restartedAt = (noticed && numbered(copy, noticed.sequence)) ?? edgeOf(copy);
    this.start = this.end - (this.restartedAt?.offset ?? 0);
    this.#restarts = new RestartDetector();
    this.#adopt(copy, true);
  }

  #adopt(copy: MediaPlaylist, grew: boolean): void {
    this.#playlist = copy;
    this.#changed = grew;
    if (grew) this.#grewAt = now();
  }
}
