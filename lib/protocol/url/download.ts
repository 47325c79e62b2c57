import type { Chunks } from '../chunk-stream.js';
import { asTransient, cannotRead, isTransient, retryAfterOf } from '../failure.js';
import type { Link } from '../link.js';
import { redact } from '../redact.js';
import { versionOf } from '../version.js';
import type { ResourceVersion } from '../version.js';
import { agrees } from './byte-samples.js';
import { extentOf, reachesTheEnd, takesRanges } from './extent.js';
import { FileIdentity } from './file-identity.js';
import { httpGet } from './http-request.js';
import type { HttpResponse } from './http-response.js';
import { OVERLAP_BYTES, TrueEnd } from './true-end.js';

/** A response that is being read. */
interface Transfer {
  readonly response: HttpResponse;
  /** The offset at which it began, and that of its next byte. */
  readonly start: number;
  offset: number;
  /** Set once it has had bytes that were wanted. */
  fruitful?: boolean;
  /** Set once it has differed from what was read before. */
  strayed?: boolean;
  /** Why the copy that was being read could not be asked, if that may pass. */
  setback?: Error;
}

/** A file on an HTTP server. It resumes after a cut, by range or else by fetching it again. */
export class Download implements Chunks {
  readonly length: number;
  readonly access: 'random' | 'rewind';
  /** @internal */
  readonly version: ResourceVersion;

  readonly #url: URL;
  readonly #ownsLink: boolean;
  readonly #identity: FileIdentity;
  readonly #trueEnd = new TrueEnd();
  /** Where `#url` led. Asked again, it may lead to another copy, such as one with other adverts. */
  #copy: URL;
  #end: number;
  #byRange: boolean;
  #transfer: Transfer | undefined;
  /** The offset of the next byte to give, and the bytes just before it. */
  #offset = 0;
  #tail: Buffer = Buffer.alloc(0);
  /** Whether the last answer failed in mid-file, so that the next may show that no more comes. */
  #resuming = false;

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
    this.#copy = first.url;
    this.#identity = new FileIdentity(url, link, first);
    this.#ownsLink = !range;
    this.#offset = range?.start ?? 0;
    const { start, total } = extentOf(first);
    this.length = total;
    this.version = versionOf(first.headers, total);
    this.#end = Math.min(range?.end ?? Infinity, total < 0 ? Infinity : total);
    this.#byRange = !first.compressed;
    this.access = takesRanges(first) && total >= 0 ? 'random' : 'rewind';
    if (first.status === 416) first.close();
    else this.#transfer = this.#begin(first, start);
  }

  next(): Promise<Uint8Array | null> {
    return this.link.persist(async () => {
      try {
        return await this.#advance();
      } catch (error) {
        this.#drop();
        this.#resuming = true;
        throw error;
      }
    });
  }

  moveTo(offset: number): void {
    if (offset === this.#offset) return;
    this.#drop();
    this.#offset = offset;
    this.#tail = Buffer.alloc(0);
    this.#trueEnd.from = undefined;
  }

  close(): void {
    this.#drop();
    if (this.#ownsLink) this.link.close();
  }

  async #advance(): Promise<Uint8Array | null> {
    while (this.#offset < this.#end) {
      const transfer = (this.#transfer ??= await this.#request());
      if (!transfer) continue;
      let cut: Error | undefined;
      const chunk = await transfer.response.next().catch((error: unknown) => {
        cut = error as Error;
      });
      const fresh = chunk && this.#take(transfer, chunk);
      if (fresh?.length) return fresh;
      if (!fresh && !this.#stopped(transfer, cut)) break;
    }
    return null;
  }

  /** Deals with an answer that has no more. True to go on, false at the end, and throws at a fault. */
  #stopped(transfer: Transfer, cut?: Error): boolean {
    const { response, start, offset, fruitful, strayed, setback } = transfer;
    const ended = response.finished;
    this.#drop();
    if (this.link.signal.aborted && cut) throw cut;
    const reached = !cut && offset >= this.#offset;
    if (this.length < 0) {
      if (reached && reachesTheEnd(response)) return false;
    } else if (!ended) this.#trueEnd.stalled(offset);
    else if (this.#trueEnd.isAt(start, offset)) return this.#endAt(offset);
    else if (offset === start && this.#trueEnd.stepBack(start, this.#offset)) return true;

    if (strayed) throw setback ?? this.#changed();
    if (response.compressed) this.#byRange = false;
    // Some servers answer with less than the range asked for, and that is no fault.
    if (reached && response.status === 206 && fruitful) return true;
    if (reached && this.length < 0) return false;
    throw cut ?? asTransient(cannotRead(redact(this.#url), 'the download stopped short'));
  }

  #endAt(size: number): false {
    if (size < this.#end && this.length >= 0) {
      const sizes = `${String(size)} bytes, and its server stated ${String(this.length)}`;
      this.link.warn('truncated', `${redact(this.#url)} has ${sizes}`);
    }
    this.#end = Math.min(this.#end, size);
    return false;
  }

  /** Undefined if the answer had no bytes, but has moved the end or changed what to ask for. */
  async #request(): Promise<Transfer | undefined> {
    try {
      return await this.#ask(this.#copy);
    } catch (error) {
      if (this.#copy.href === this.#url.href || retryAfterOf(error)) throw error;
      // The copy's address may have expired. If it may yet answer, another file is no reason to stop.
      const setback = isTransient(error) ? error : undefined;
      const transfer = await this.#ask(this.#url).catch((other: unknown) => {
        throw setback ?? other;
      });
      return transfer && Object.assign(transfer, { setback });
    }
  }

  async #ask(url: URL): Promise<Transfer | undefined> {
    const from = this.#byRange ? (this.#trueEnd.from ?? this.#offset - this.#tail.length) : 0;
    const part = !this.#ownsLink && this.#end !== Infinity && this.#end !== this.length;
    const range = `bytes=${String(from)}-${part ? String(this.#end - 1) : ''}`;
    const response = await httpGet(url, this.link, {
      ...(this.#byRange && { range }),
      // A server that has sent all it has then hangs up, and does not leave us waiting for more.
      ...(this.#resuming && { connection: 'close' }),
    });
    this.#resuming = false;
    try {
      const { start, total } = extentOf(response);
      await this.#check(response, total);
      if (this.#offset >= this.#end) response.close();
      else if (response.status === 416 || (response.compressed && start < 0)) {
        response.close();
        this.#refused(response, from);
      } else return this.#begin(response, start);
      return undefined;
    } catch (error) {
      response.close();
      throw error;
    }
  }

  /** Throws unless a later answer is of the same file. It may show the file's true size. */
  async #check(response: HttpResponse, total: number): Promise<void> {
    const { furthest } = this.#trueEnd;
    const resized = total >= 0 && this.length >= 0 && total !== this.length;
    const sameCopy = response.url.href === this.#copy.href;
    const noMore = total === furthest || (sameCopy && total <= Math.max(this.#offset, this.#known));
    if ((total >= 0 && total < furthest) || (resized && (!noMore || total > this.length))) {
      throw this.#changed();
    }
    // An answer that begins at the start shows its own bytes, as they go by.
    const partial = response.status === 206 || response.status === 416;
    if (partial && !(await this.#identity.confirm(response))) throw this.#changed();
    if (resized) this.#endAt(total);
  }

  /** The true size, once it has turned out to be less than the stated one. Until then, 0. */
  get #known(): number {
    return this.#end < this.length ? this.#end : 0;
  }

  /** Decides what to do about a range that the server will not give. */
  #refused({ status }: HttpResponse, from: number): void {
    if (status === 416 && this.length < 0 && from >= this.#trueEnd.furthest) this.#endAt(from);
    else if (status !== 416 || !this.#trueEnd.stepBack(from, this.#offset)) {
      if (!this.#byRange) throw this.#wrongRange();
      this.#byRange = false;
    }
  }

  #begin(response: HttpResponse, statedStart: number): Transfer {
    // A 206 that does not say which part it has can only be trusted to be the whole.
    const start = statedStart < 0 && this.#offset === 0 && !response.compressed ? 0 : statedStart;
    if (start >= 0 && start <= this.#offset) return { response, start, offset: start };
    response.close();
    throw this.#wrongRange();
  }

  /** Checks the part of `chunk` that has been seen before, and returns the rest. */
  #take(transfer: Transfer, chunk: Buffer): Buffer {
    const { samples } = this.#identity;
    const { offset: at, response } = transfer;
    transfer.offset += chunk.length;
    const tail = { offset: this.#offset - this.#tail.length, bytes: this.#tail };
    transfer.strayed ||= !agrees(tail, at, chunk) || !samples.agreeWith(at, chunk);
    const fresh = chunk.subarray(this.#offset - at, this.#end - at);
    // A transcoder may not write the same bytes twice, and can still show where they end.
    const { etag, lastModified, length } = this.version;
    const mayStray = response.status === 200 && length !== undefined && !(etag ?? lastModified);
    if (transfer.strayed && (fresh.length > 0 || !mayStray)) {
      throw transfer.setback ?? this.#changed();
    }
    this.#trueEnd.furthest = Math.max(this.#trueEnd.furthest, transfer.offset);
    if (fresh.length === 0) return fresh;

    transfer.fruitful = true;
    this.#copy = response.url;
    this.#trueEnd.from = undefined;
    samples.add(this.#offset, fresh);
    this.#offset += fresh.length;
    // At most half of what this response has given, so that even tiny responses make progress.
    const keep = Math.min(OVERLAP_BYTES, Math.floor((this.#offset - transfer.start) / 2));
    const recent = Buffer.concat([this.#tail, fresh.subarray(-OVERLAP_BYTES)]);
    this.#tail = recent.subarray(Math.max(0, recent.length - keep));
    return fresh;
  }

  #changed(): Error {
    return cannotRead(redact(this.#url), 'the file changed on the server while it was being read');
  }

  #wrongRange(): Error {
    return cannotRead(redact(this.#url), 'the server sent a range that was not asked for');
  }

  #drop(): void {
    this.#transfer?.response.close();
    this.#transfer = undefined;
  }
}
