import type { Chunks } from '../chunk-stream.js';
import { contentTypeOf, isListType } from '../content-type.js';
import { asTransient, cannotRead, isTransient, retryAfterOf } from '../failure.js';
import type { Link } from '../link.js';
import type { LiveGuess } from '../live-guess.js';
import { redact } from '../redact.js';
import { versionOf } from '../version.js';
import type { ResourceVersion } from '../version.js';
import { ByteSamples, SAMPLE_BYTES } from './byte-samples.js';
import { extentOf, isOpenEnded, takesRanges } from './extent.js';
import { httpGet } from './http-request.js';
import type { HttpResponse } from './http-response.js';
import { Splicer } from './splicer.js';

/** How files begin, and what is joined in mid-stream does not: WAV, AIFF, FLAC, MP4. */
const FILE_START = /^(RIFF|RF64|FORM|fLaC|.{4}ftyp)/s;
/** How an MP3 file begins, and also a broadcast for whoever hears it from its start. */
const TAG_START = 'ID3';
/** A new answer is taken to be endless once it has outlived the last by this, up to a limit. */
const TRIAL_MARGIN_SECONDS = 1;
const MAX_TRIAL_SECONDS = 5;
/** A server that has gone is given as long to return as it had been sending, up to this. */
const MAX_GRACE_SECONDS = 45;
const GRACE_STEP_SECONDS = 0.5;
/** A file that is sent as fast as it can be has ended by then, or is past the size of a burst. */
const GUESS_SECONDS = 0.5;
/** The bit in an Ogg page's sixth byte that marks the end of its stream. */
const OGG_LAST_PAGE = 4;
/** No burst is this large. */
const MAX_TRIAL_BYTES = 8 * 1024 * 1024;

/** Whether a length is one that servers state for want of a true one: 2^31 - 1, 999999999999, … */
function isPlaceholder(length: number): boolean {
  const isRound = (count: number): boolean =>
    Number.isInteger(Math.log2(count)) || /^10+$/.test(String(count));
  return length >= 999_999_999 && (isRound(length) || isRound(length + 1));
}

/** Whether nothing in a response's headers says that it is a file. */
export function isUnsized(response: HttpResponse): boolean {
  const { total } = extentOf(response);
  const { etag, lastModified } = versionOf(response.headers, total);
  if (response.compressed || (etag ?? lastModified) !== undefined) return false;
  // Some servers offer ranges, or echo the one that was asked for, whatever they send.
  if (total < 0)
    return response.status === 200 || (response.status === 206 && isOpenEnded(response));
  return response.status === 200 && !takesRanges(response) && isPlaceholder(total);
}

/**
 * An answer that may be a file which is made as it is sent, or a broadcast which does not say so.
 * After a cut, the bytes decide: a file begins as it did before, and is read on from where it was
 * cut. Anything else is joined wherever it has got to.
 */
export class UnsizedStream implements Chunks {
  readonly access = 'rewind';
  readonly length = -1;
  /** @internal */
  readonly version: ResourceVersion;

  readonly #first: Pick<HttpResponse, 'url' | 'headers'>;
  #samples = new ByteSamples();
  #splicer: Splicer;
  #response: HttpResponse | undefined;
  #openedAt = performance.now();
  /** Read from `#response` while finding out what it is, and still to be given. */
  #ahead: Buffer[] = [];
  /** How many bytes of `#response` came before those. */
  #skipped = 0;
  #offset = 0;
  /** Where the last answer failed. */
  #cutAt = -1;
  #rejoined = false;
  /** Whether the last Ogg page that began in what has been given said that it was the last. */
  #oggEnded = false;
  #guess: LiveGuess | undefined;

  constructor(
    readonly link: Link,
    first: HttpResponse,
  ) {
    this.#splicer = new Splicer(link);
    this.#response = first;
    this.version = versionOf(first.headers, -1);
    this.#first = { url: first.url, headers: first.headers };
  }

  next(): Promise<Uint8Array | null> {
    return this.link.persist(async () => {
      try {
        return await this.#receive();
      } catch (error) {
        this.#drop();
        throw error;
      }
    });
  }

  /** Takes it for a broadcast from the start, if it keeps coming at its own pace. Call it first. */
  async guessLive(guess: LiveGuess): Promise<void> {
    const response = this.#response;
    if (!response || this.#first.headers['content-type']?.startsWith('image/')) return;
    this.#guess = guess;
    try {
      if (guess.isLive === undefined) await this.link.inTime(response.ready(), response.url);
      guess.isLive ??= await this.#lasts(response, this.#after(GUESS_SECONDS));
    } catch {
      // Reading on asks again, and reports what is wrong.
      this.#drop();
      this.link.signal.throwIfAborted();
    }
    this.link.live = guess.isLive === true;
    // A camera can end a connection too, so each answer has to show anew that it is a file.
    if (!guess.isLive) guess.isLive = undefined;
  }

  /** It can go only to its start. */
  moveTo(): void {
    if (this.#offset === 0) return;
    this.#drop();
    this.#offset = 0;
    this.#samples = new ByteSamples();
    this.#splicer = new Splicer(this.link);
  }

  close(): void {
    this.#drop();
    this.link.close();
  }

  async #receive(): Promise<Uint8Array | null> {
    for (;;) {
      const response = this.#response ?? (await this.#reconnect());
      let chunk: Buffer | null;
      try {
        chunk = this.#ahead.shift() ?? (await response.next());
      } catch (error) {
        if (this.#endsAtCut(response)) return null;
        throw error;
      }
      if (!chunk) {
        if (await this.#goesOn(response)) continue;
        if (this.#guess) this.#guess.isLive = false;
        return null;
      }
      const fresh = this.#splicer.pass(chunk);
      if (fresh.length === 0) continue;
      const bytes = Buffer.from(fresh.buffer, fresh.byteOffset, fresh.length);
      this.#samples.add(this.#offset, bytes);
      const page = bytes.lastIndexOf('OggS\0');
      if (page >= 0) this.#oggEnded = ((bytes[page + 5] ?? 0) & OGG_LAST_PAGE) !== 0;
      this.#offset += fresh.length;
      return fresh;
    }
  }

  /** Whether a file has no more, as two answers in a row were broken off at one byte. */
  #endsAtCut({ finished }: HttpResponse): boolean {
    const again = this.#cutAt === this.#offset && this.#offset > 0;
    this.#cutAt = this.#offset;
    if (!again || !finished || this.#rejoined || this.link.signal.aborted) return false;
    const size = `${String(this.#offset)} bytes, and its server said that more would come`;
    this.link.warn('truncated', `${redact(this.link.url)} has ${size}`);
    this.#drop();
    return true;
  }

  async #open(): Promise<HttpResponse> {
    this.#drop();
    const { link } = this;
    const copy = this.#first.url;
    // Where it was redirected to, as the first address may now lead to a copy with other adverts.
    const response = await httpGet(copy, link, {}).catch((error: unknown) => {
      if (copy.href === link.url.href || retryAfterOf(error)) throw error;
      return httpGet(link.url, link, {});
    });
    this.#openedAt = performance.now();
    return (this.#response = response);
  }

  async #reconnect(): Promise<HttpResponse> {
    const response = await this.#open();
    if (!this.#rejoined && (await this.#repeats(response, this.#offset))) return response;
    if (this.#joinable) this.#rejoin();
    else throw this.#failure('the file changed on the server while it was being read');
    return response;
  }

  /**
   * Reads a new answer for as long as it is the same as the first, up to `count` bytes. Leaves in
   * `#ahead` what comes after them, or what it has of an answer that turns out to differ.
   */
  async #repeats(response: HttpResponse, count: number, over?: Promise<boolean>): Promise<boolean> {
    for (let at = 0; at < count;) {
      const late = over && (await Promise.race([over, response.ready()]));
      const chunk = late ? null : await response.next();
      if (!chunk) throw asTransient(this.#failure('the download stopped short'));
      if (at > SAMPLE_BYTES) [this.#ahead, this.#skipped] = [[], at];
      this.#ahead.push(chunk);
      if (!this.#samples.agreeWith(at, chunk)) return false;
      at += chunk.length;
      if (at >= count) this.#ahead = [chunk.subarray(chunk.length - (at - count))];
    }
    return true;
  }

  /** Whether an answer that has ended was only cut. Where HTTP cannot tell, asking again does. */
  async #goesOn(ended: HttpResponse): Promise<boolean> {
    const { head } = this.#samples;
    if (!ended.endsByClosing || !this.#joinable || head.length === 0) return false;
    const { wasReset } = ended;
    if (!wasReset && !this.#rejoined && FILE_START.test(head.toString('latin1', 0, 8)))
      return false;
    if (this.#rejoined) throw asTransient(this.#failure('the server ended the broadcast'));
    if (this.#oggEnded) return false;
    const lasted = (performance.now() - this.#openedAt) / 1000;
    try {
      const response = await this.#openWithin(Math.min(lasted, MAX_GRACE_SECONDS));
      const seconds = Math.min(lasted + TRIAL_MARGIN_SECONDS, MAX_TRIAL_SECONDS);
      if (await this.#hasMore(response, seconds, wasReset)) {
        this.link.reconnects++;
        return true;
      }
    } catch {
      // A server that answers only once has given all that it had.
      this.link.signal.throwIfAborted();
    }
    this.#drop();
    return false;
  }

  async #openWithin(seconds: number): Promise<HttpResponse> {
    const deadline = performance.now() + seconds * 1000;
    for (let tries = 1; ; tries++) {
      try {
        return await this.#open();
      } catch (error) {
        const wait = retryAfterOf(error) ?? GRACE_STEP_SECONDS * tries;
        const late = performance.now() + wait * 1000 > deadline;
        const spent = tries > (this.link.options.retry?.attempts ?? Infinity);
        if (!isTransient(error) || late || spent) throw error;
        this.link.retrying(tries, error);
        await this.link.sleep(wait);
      }
    }
  }

  /** Whether a second answer soon shows itself to be a broadcast, or a longer copy of the file. */
  async #hasMore(response: HttpResponse, seconds: number, wasReset: boolean): Promise<boolean> {
    const { head } = this.#samples;
    const count = this.#offset < MAX_TRIAL_BYTES ? this.#offset : head.length;
    const over = this.#after(seconds);
    const same = await this.#repeats(response, count, over);
    if (same) {
      if (count < this.#offset) return false;
      if (this.#ahead[0]?.length) return true;
      const late = await Promise.race([over, response.ready()]);
      const chunk = late ? null : await response.next();
      this.#ahead = chunk ? [chunk] : [];
      return chunk !== null;
    }
    const isTagged = (bytes?: Buffer): boolean => bytes?.toString('latin1', 0, 3) === TAG_START;
    // It is another copy of a file, such as one with other adverts.
    if (!wasReset && isTagged(head) && (this.#skipped > 0 || isTagged(this.#ahead[0])))
      return false;
    if (!(await this.#lasts(response, over))) return false;
    this.#rejoin();
    return true;
  }

  #after(seconds: number): Promise<boolean> {
    const over = this.link.sleep(seconds).then(() => true);
    over.catch(() => undefined);
    return over;
  }

  /** Whether an answer is still open after some time, and has not merely been left unread. */
  async #lasts(response: HttpResponse, over: Promise<boolean>): Promise<boolean> {
    for (let size = 0; size < MAX_TRIAL_BYTES;) {
      if (await Promise.race([response.ready(), over])) return true;
      const chunk = await response.next();
      if (!chunk) break;
      this.#ahead.push(chunk);
      size += chunk.length;
    }
    return false;
  }

  /** Two copies of a list, or of an MP4, make nonsense end to end. */
  get #joinable(): boolean {
    const { head } = this.#samples;
    const { url, headers } = this.#first;
    if (this.link.options.live === false || head.toString('latin1', 4, 8) === 'ftyp') return false;
    return !isListType(contentTypeOf(head, url.pathname, headers['content-type']));
  }

  #rejoin(): void {
    this.#splicer.restart(this.#skipped);
    if (!this.#rejoined) {
      const name = redact(this.link.url);
      this.link.warn('lost', `${name} began differently after a cut, and is taken to be live`);
    }
    this.#rejoined = this.link.live = true;
  }

  #failure(reason: string): Error {
    return cannotRead(redact(this.link.url), reason);
  }

  #drop(): void {
    this.#response?.close();
    this.#response = undefined;
    this.#ahead = [];
    this.#skipped = 0;
  }
}
