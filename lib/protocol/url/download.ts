import type { Chunks } from '../chunk-stream.js';
import { asTransient, cannotRead } from '../failure.js';
import type { Link } from '../link.js';
import { redact } from '../redact.js';
import { versionOf } from '../version.js';
import type { ResourceVersion } from '../version.js';
import { httpGet } from './http-request.js';
import type { HttpResponse } from './http-request.js';

/** How much is fetched twice at a resume, to catch a change that the headers do not show. */
const OVERLAP_BYTES = 256;

/** The part of a resource that a response carries. Unknown figures are -1. */
interface Extent {
  readonly start: number;
  readonly total: number;
}

function extentOf({ status, headers, compressed }: HttpResponse): Extent {
  if (compressed) return { start: 0, total: -1 };
  if (status !== 206 && status !== 416)
    return { start: 0, total: count(headers['content-length']) };
  const range = /^bytes[ =]+(?:(\d+)-\d*|\*)(?:\/(\d+))?/i.exec(headers['content-range'] ?? '');
  return { start: count(range?.[1]), total: count(range?.[2]) };
}

function count(text: string | undefined): number {
  return Number.isSafeInteger(Number(text)) ? Number(text) : -1;
}

/** Whether two answers are for different versions of a resource, as far as their headers show. */
function differ(first: HttpResponse, later: HttpResponse): boolean {
  const differs = (pick: (response: HttpResponse) => unknown): boolean | undefined => {
    const [a, b] = [pick(first), pick(later)];
    return a === undefined || b === undefined ? undefined : a !== b;
  };
  if (
    differs((response) => (extentOf(response).total < 0 ? undefined : extentOf(response).total))
  ) {
    return true;
  }
  const tags = differs(({ headers }) => headers.etag?.replace(/^W\//, ''));
  if (tags !== undefined) return tags;
  // A script may give the present time as the time of the last change.
  const stamped = [first, later].every(({ headers }) => headers['last-modified'] === headers.date);
  return !stamped && differs(({ headers }) => headers['last-modified']) === true;
}

/** A file on an HTTP server. It resumes after a cut, by range or else by fetching it again. */
export class Download implements Chunks {
  readonly length: number;
  readonly access: 'random' | 'rewind';
  /** @internal */
  readonly version: ResourceVersion;

  readonly #url: URL;
  readonly #first: HttpResponse;
  readonly #end: number;
  readonly #ownsLink: boolean;
  #response: HttpResponse | undefined;
  /** The offset at which `#response` began, and that of its next byte. */
  #responseStart = 0;
  #responseOffset = 0;
  /** The offset of the next byte to give, and the bytes just before it. */
  #offset = 0;
  #tail: Buffer = Buffer.alloc(0);

  /**
   * @param first The answer to a request for the range that is wanted.
   * @param range For one of several downloads that share a link: the part wanted, with `end` just
   *   past it.
   */
  constructor(
    url: URL,
    readonly link: Link,
    first: HttpResponse,
    range?: { start: number; end: number },
  ) {
    this.#url = url;
    this.#first = first;
    this.#ownsLink = !range;
    this.#offset = range?.start ?? 0;
    this.length = extentOf(first).total;
    this.version = versionOf(first.headers, this.length);
    this.#end = Math.min(range?.end ?? Infinity, this.length < 0 ? Infinity : this.length);
    const ranges = first.status === 206 || first.headers['accept-ranges'] === 'bytes';
    this.access = ranges && this.length >= 0 ? 'random' : 'rewind';
    this.#adopt(first);
  }

  next(): Promise<Uint8Array | null> {
    return this.link.persist(async () => {
      try {
        return await this.#advance();
      } catch (error) {
        this.#drop();
        throw error;
      }
    });
  }

  moveTo(offset: number): void {
    if (offset === this.#offset) return;
    this.#drop();
    this.#offset = offset;
    this.#tail = Buffer.alloc(0);
  }

  close(): void {
    this.#drop();
    if (this.#ownsLink) this.link.close();
  }

  async #advance(): Promise<Uint8Array | null> {
    while (this.#offset < this.#end) {
      const response = this.#response ?? (await this.#request());
      if (!response) break;
      const chunk = await response.next();
      if (chunk) {
        const fresh = this.#take(chunk);
        if (fresh.length > 0) return fresh;
        continue;
      }
      this.#response = undefined;
      const reached = this.#responseOffset >= this.#offset;
      if (reached && this.length < 0 && response.status !== 206) break;
      // Some servers answer with less than the range asked for, and that is no fault.
      const fruitful = reached && this.#responseOffset - this.#responseStart > this.#tail.length;
      if (response.status === 206 && fruitful) continue;
      if (reached && this.length < 0) break;
      throw asTransient(cannotRead(redact(this.#url), 'the download stopped short'));
    }
    return null;
  }

  async #request(): Promise<HttpResponse | undefined> {
    const start = String(this.#offset - this.#tail.length);
    const last = this.#end === Infinity || this.#end === this.length ? '' : String(this.#end - 1);
    // The first URL again, because the one that it redirected to may have expired.
    const response = await httpGet(this.#url, this.link, { range: `bytes=${start}-${last}` });
    if (differ(this.#first, response) || (response.status === 416 && this.length >= 0)) {
      response.close();
      throw this.#changed();
    }
    return this.#adopt(response);
  }

  #adopt(response: HttpResponse): HttpResponse | undefined {
    const { start } = extentOf(response);
    if (response.status === 416 || start < 0 || start > this.#offset) {
      response.close();
      if (response.status === 416) return undefined;
      throw cannotRead(redact(this.#url), 'the server sent a range that was not asked for');
    }
    this.#responseStart = this.#responseOffset = start;
    return (this.#response = response);
  }

  /** Checks the part of `chunk` that has been seen before, and returns the rest. */
  #take(chunk: Buffer): Buffer {
    const chunkStart = this.#responseOffset;
    this.#responseOffset += chunk.length;
    const tailStart = this.#offset - this.#tail.length;
    const from = Math.max(chunkStart, tailStart);
    const to = Math.min(this.#responseOffset, this.#offset);
    if (from < to) {
      const again = chunk.subarray(from - chunkStart, to - chunkStart);
      if (!again.equals(this.#tail.subarray(from - tailStart, to - tailStart)))
        throw this.#changed();
    }
    const fresh = chunk.subarray(this.#offset - chunkStart, this.#end - chunkStart);
    if (fresh.length === 0) return fresh;
    this.#offset += fresh.length;
    // At most half of what this response has given, so that even tiny responses make progress.
    const keep = Math.min(OVERLAP_BYTES, Math.floor((this.#offset - this.#responseStart) / 2));
    const recent = Buffer.concat([this.#tail, fresh.subarray(-OVERLAP_BYTES)]);
    this.#tail = recent.subarray(Math.max(0, recent.length - keep));
    return fresh;
  }

  #changed(): Error {
    return cannotRead(redact(this.#url), 'the file changed on the server while it was being read');
  }

  #drop(): void {
    this.#response?.close();
    this.#response = undefined;
  }
}
