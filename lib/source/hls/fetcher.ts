import { asTransient, cannotRead } from '../../protocol/failure.js';
import { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { now } from './clock.js';
import { Keys } from './keys.js';
import { parseManifest } from './manifest.js';
import type { Manifest } from './manifest.js';
import { identify } from './media-playlist.js';
import type { Piece } from './media-playlist.js';
import { looksLikePage } from './segment-format.js';
import { download, downloadPlaylist } from './transfer.js';
import type { Progress } from './transfer.js';

/** Ten seconds at 100 Mbit/s. */
const MAX_SEGMENT_BYTES = 128 * 1024 * 1024;
/** Enough to say how large a wrong key is. */
const MAX_KEY_BYTES = 64 * 1024;
/** A header is shared by many segments: two for each of two renditions. */
const REMEMBERED_HEADERS = 4;
/** A live playlist that trickles in is given up after this many time-outs. */
const RELOAD_TIMEOUTS = 2;

/**
 * Fetches the files of one HLS presentation, each whole. It resumes a segment that is cut, and
 * leaves every other retry to its caller, which may know of a better place to ask.
 */
export class Fetcher {
  /** Set once a Player decides whether the process stays alive. */
  inBackground = false;
  /** How long to wait for a server, where that is less than the link's time-out. */
  hurrySeconds = Infinity;

  readonly #keys = new Keys();
  readonly #headers = new Map<string, Buffer>();

  constructor(readonly link: Link) {}

  async manifest(url: URL, master?: Manifest): Promise<Manifest> {
    const allowed = this.link.live ? RELOAD_TIMEOUTS * this.link.timeoutSeconds : Infinity;
    const deadline = now() + allowed;
    const checkTime = (): void => {
      if (now() <= deadline) return;
      throw asTransient(cannotRead(redact(url), 'it comes too slowly for a broadcast'));
    };
    const found = await this.#withLink((link) => downloadPlaylist(url, link, checkTime));
    return parseManifest(found.bytes, found.url, master);
  }

  /** The plain bytes of a segment. */
  segment(piece: Piece, progress?: Progress): Promise<Buffer> {
    return this.#withLink(async (link) => {
      const stored = await download(piece, link, MAX_SEGMENT_BYTES, progress);
      const fetchKey = (url: URL): Promise<Buffer> => download({ url }, link, MAX_KEY_BYTES);
      const bytes = await this.#keys.decrypt(piece, stored, fetchKey);
      if (!looksLikePage(bytes)) return bytes;
      throw cannotRead(
        redact(piece.url),
        bytes.length > 0 ? 'it is text, not media' : 'it is empty',
      );
    });
  }

  /** As `segment`, for the header of fragmented MP4. */
  async header(piece: Piece): Promise<Buffer> {
    const id = identify(piece);
    const bytes = this.#headers.get(id) ?? (await this.segment(piece));
    this.#headers.delete(id);
    this.#headers.set(id, bytes);
    const [oldest = ''] = this.#headers.keys();
    if (this.#headers.size > REMEMBERED_HEADERS) this.#headers.delete(oldest);
    return bytes;
  }

  /** After a break, a server may have a new header under the old name. */
  forgetHeaders(): void {
    this.#headers.clear();
  }

  /** Runs one transfer on a link of its own, which has the cookies and logins of the shared one. */
  async #withLink<T>(transfer: (link: Link) => Promise<T>): Promise<T> {
    const parent = this.link;
    parent.signal.throwIfAborted();
    const timeout = Math.min(parent.timeoutSeconds, this.hurrySeconds);
    const retry = { attempts: Math.min(parent.options.retry?.attempts ?? 1, 1) };
    const link = new Link(parent.url, { ...parent.options, timeout, retry, live: false }, parent);
    if (this.inBackground) {
      link.observe({
        title: () => undefined,
        titleAt: () => undefined,
        retrying: (attempt, cause) => parent.retrying(attempt, cause),
        warn: (kind, message) => parent.warn(kind, message),
      });
    }
    const close = (): void => link.close();
    parent.signal.addEventListener('abort', close);
    try {
      return await transfer(link);
    } finally {
      parent.signal.removeEventListener('abort', close);
      parent.reconnects += link.reconnects;
    }
  }
}

/** The HTTP status behind a failure, if there is one. */
export function statusOf(error: unknown): number | undefined {
  return ((error as Error).cause as { status?: number } | undefined)?.status;
}
