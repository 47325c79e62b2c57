import type { Chunks } from '../../protocol/chunk-stream.js';
import { cannotRead } from '../../protocol/failure.js';
import { MediaLocator } from '../../protocol/index.js';
import type { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { openDataUrl } from '../../protocol/url/data-url.js';
import { Download } from '../../protocol/url/download.js';
import { openFile } from '../../protocol/url/file.js';
import { httpGet } from '../../protocol/url/http-request.js';
import type { Piece } from './manifest.js';

/** Ten seconds at 100 Mbit/s. */
const MAX_SEGMENT_BYTES = 128 * 1024 * 1024;
const KEY_BYTES = 16;
/** Keys and headers are shared by many segments: one of each for two renditions. */
const REMEMBERED_PIECES = 4;

/** Fetches the files of one HLS presentation, each whole. */
export class Fetcher {
  readonly #remembered = new Map<string, Buffer>();

  constructor(readonly link: Link) {}

  /** The plain bytes of a segment. */
  async segment(piece: Piece): Promise<Buffer> {
    const { bytes } = await this.file(piece, MAX_SEGMENT_BYTES);
    if (!piece.key) return bytes;
    const key = await this.shared({ url: piece.key.url });
    if (key.length !== KEY_BYTES) {
      throw cannotRead(redact(piece.url), `its key has ${String(key.length)} bytes, and not 16`);
    }
    const { createDecipheriv } = await import('node:crypto');
    const cipher = createDecipheriv('aes-128-cbc', key, piece.key.iv);
    try {
      return Buffer.concat([cipher.update(bytes), cipher.final()]);
    } catch {
      throw cannotRead(redact(piece.url), 'its key does not decrypt it');
    }
  }

  /** As `segment`, for a piece that will be asked for again. */
  async shared(piece: Piece): Promise<Buffer> {
    const id = identify(piece);
    const bytes = this.#remembered.get(id) ?? (await this.segment(piece));
    this.#remembered.delete(id);
    this.#remembered.set(id, bytes);
    const [oldest = ''] = this.#remembered.keys();
    if (this.#remembered.size > REMEMBERED_PIECES) this.#remembered.delete(oldest);
    return bytes;
  }

  /** Drops what is remembered, since a server that has restarted may reuse its names. */
  forget(): void {
    this.#remembered.clear();
  }

  /** The bytes as they are stored, and where they were found. */
  async file(piece: Piece, maxBytes: number): Promise<{ bytes: Buffer; url: URL }> {
    const { chunks, url } = await this.#open(piece);
    const wanted = piece.range ? piece.range.end - piece.range.start : Infinity;
    const parts: Uint8Array[] = [];
    let size = 0;
    try {
      for (let part; size < wanted && (part = await chunks.next()); size += part.length) {
        if (size + part.length > maxBytes) {
          throw cannotRead(redact(piece.url), `it is larger than ${String(maxBytes)} bytes`);
        }
        parts.push(part);
      }
    } finally {
      chunks.close();
    }
    return { bytes: Buffer.concat(parts, Math.min(size, wanted)), url };
  }

  async #open({ url, range }: Piece): Promise<{ chunks: Chunks; url: URL }> {
    if (url.protocol === 'file:' || url.protocol === 'data:') {
      const locator = new MediaLocator(url);
      const { chunks } = url.protocol === 'file:' ? await openFile(locator) : openDataUrl(locator);
      chunks.moveTo?.(range?.start ?? 0);
      return { chunks, url };
    }
    const headers: Record<string, string> = {};
    if (range) headers.range = `bytes=${String(range.start)}-${String(range.end - 1)}`;
    const response = await httpGet(url, this.link, headers);
    const part = range ?? { start: 0, end: Infinity };
    return { chunks: new Download(url, this.link, response, part), url: response.url };
  }
}

export function identify({ url, range }: Piece): string {
  return `${url.href} ${String(range?.start)}`;
}
