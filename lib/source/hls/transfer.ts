import type { Chunks } from '../../protocol/chunk-stream.js';
import { cannotRead } from '../../protocol/failure.js';
import { MediaLocator } from '../../protocol/index.js';
import type { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { openDataUrl } from '../../protocol/url/data-url.js';
import { Download } from '../../protocol/url/download.js';
import { openFile } from '../../protocol/url/file.js';
import { httpGet } from '../../protocol/url/http-request.js';
import { MAX_PLAYLIST_BYTES } from './manifest.js';
import type { Piece } from './media-playlist.js';

/** Hears of a download's bytes so far, and its size or else -1. It may throw, to abandon it. */
export type Progress = (bytes: number, size: number) => void;

type Body = Pick<Chunks, 'next' | 'close' | 'length'>;

function isLocal({ protocol }: URL): boolean {
  return protocol === 'file:' || protocol === 'data:';
}

async function open({ url, range }: Piece, link: Link): Promise<Body> {
  if (isLocal(url)) {
    const locator = new MediaLocator(url);
    const { chunks } = url.protocol === 'file:' ? await openFile(locator) : openDataUrl(locator);
    chunks.moveTo?.(range?.start ?? 0);
    return chunks;
  }
  const headers: Record<string, string> = {};
  if (range) headers.range = `bytes=${String(range.start)}-${String(range.end - 1)}`;
  const response = await httpGet(url, link, headers);
  return new Download(url, link, response, range ?? { start: 0, end: Infinity });
}

async function collect(
  body: Body,
  { url, range }: Piece,
  maxBytes: number,
  progress?: Progress,
): Promise<Buffer> {
  const wanted = range ? range.end - range.start : Infinity;
  const parts: Uint8Array[] = [];
  let size = 0;
  try {
    for (let part; size < wanted && (part = await body.next());) {
      size += part.length;
      if (Math.min(size, wanted) > maxBytes) {
        throw cannotRead(redact(url), `it is larger than ${String(maxBytes)} bytes`);
      }
      parts.push(part);
      progress?.(size, range ? wanted : body.length);
    }
  } finally {
    body.close();
  }
  return Buffer.concat(parts, Math.min(size, wanted));
}

/** The bytes of a file that does not change, so that a cut can be resumed. */
export async function download(
  piece: Piece,
  link: Link,
  maxBytes: number,
  progress?: Progress,
): Promise<Buffer> {
  return collect(await open(piece, link), piece, maxBytes, progress);
}

/** A playlist and where it was found. It may change at any moment, so it comes in one response. */
export async function downloadPlaylist(
  url: URL,
  link: Link,
  progress?: Progress,
): Promise<{ bytes: Buffer; url: URL }> {
  if (isLocal(url)) return { bytes: await download({ url }, link, MAX_PLAYLIST_BYTES), url };
  const response = await httpGet(url, link, {});
  const body = { next: () => response.next(), close: () => response.close(), length: -1 };
  const bytes = await collect(body, { url }, MAX_PLAYLIST_BYTES, progress);
  // With no length and no chunks, a cut looks like the end, and would leave half of an address.
  const framed = response.headers['content-length'] ?? response.headers['transfer-encoding'];
  const growing = bytes.includes('#EXTINF') && !/#EXT-X-ENDLIST|TYPE:VOD/.test(bytes.toString());
  const end = !framed && growing ? bytes.lastIndexOf('\n') + 1 : bytes.length;
  return { bytes: bytes.subarray(0, end), url: response.url };
}
