import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { IOException } from '../../errors.js';
import { asTransient, cannotRead } from '../failure.js';
import type { Link } from '../link.js';
import { redact } from '../redact.js';

/** Bytes taken off a socket before anybody has asked for them. */
const MAX_QUEUED_BYTES = 256 * 1024;
/** Servers also put words here that are no coding at all, such as "UTF-8" or "none". */
const CODINGS = /\b(gzip|deflate|br|zstd|compress)\b/g;
const MAX_CODINGS = 2;

/** A server's answer, with its body still to come. */
export class HttpResponse {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;

  readonly #message: IncomingMessage;
  readonly #codings: readonly string[];
  readonly #queue: Buffer[] = [];
  #queuedBytes = 0;
  #outcome: 'ended' | Error | undefined;
  #wake: (() => void) | undefined;
  #plain: AsyncGenerator<Buffer, void> | undefined;

  constructor(
    readonly url: URL,
    message: IncomingMessage,
    readonly link: Link,
  ) {
    this.status = message.statusCode ?? 0;
    this.headers = message.headers;
    this.#message = message;
    this.#codings = this.headers['content-encoding']?.toLowerCase().match(CODINGS) ?? [];
    // RFC 9112: where there are both, the chunks count.
    if (this.headers['transfer-encoding']) delete this.headers['content-length'];
    message.on('error', (error) => this.#fail(error));
    // Listening at once, and not through an iterator, keeps the bytes that come just before a cut.
    message.on('end', () => this.#finish('ended'));
    message.on('data', (chunk: Buffer) => this.#keep(chunk));
  }

  /** True if the server compressed the body, though asked not to. Offsets then mean nothing. */
  get compressed(): boolean {
    return this.#codings.length > 0;
  }

  /** True if only the end of the connection marks the end of the body, so a cut looks the same. */
  get endsByClosing(): boolean {
    const { 'content-length': length, 'transfer-encoding': transfer = '' } = this.headers;
    return length === undefined && !/chunked/i.test(transfer);
  }

  /** True if the connection broke, which RFC 9112 does not let count as the end of a body. */
  get wasReset(): boolean {
    return Boolean(this.#message.socket.errored);
  }

  /** True once the connection has ended before the body did, or the body has ended. */
  get finished(): boolean {
    return this.#outcome !== undefined;
  }

  /** The next bytes of the body, or null at its proper end. */
  async next(): Promise<Buffer | null> {
    if (!this.compressed) return this.#nextAsSent();
    this.#plain ??= await this.#decode();
    try {
      return (await this.#plain.next()).value ?? null;
    } catch (error) {
      if (error instanceof IOException) throw error;
      const why = new Error('its compressed bytes are damaged or incomplete', { cause: error });
      throw asTransient(cannotRead(redact(this.url), why));
    }
  }

  /** Resolves when `next` has no need to wait for the server. It has no time-out. */
  async ready(): Promise<void> {
    if (this.compressed || this.#queue.length > 0 || this.#outcome) return;
    await new Promise<void>((resolve) => (this.#wake = resolve));
  }

  close(): void {
    this.#message.destroy();
    // A decoder that has read ahead is waiting here.
    this.#finish(new Error('it was closed'));
    this.#plain?.return().catch(() => undefined);
  }

  async #nextAsSent(): Promise<Buffer | null> {
    if (this.#queue.length === 0 && !this.#outcome) {
      await this.link.inTime(new Promise<void>((resolve) => (this.#wake = resolve)), this.url);
    }
    const chunk = this.#queue.shift();
    if (chunk) {
      this.#queuedBytes -= chunk.length;
      if (this.#queuedBytes < MAX_QUEUED_BYTES) this.#message.resume();
      return chunk;
    }
    if (this.#outcome === 'ended') return null;
    const cut = this.#outcome?.message === 'aborted';
    const why = cut ? new Error('the connection was cut', { cause: this.#outcome }) : this.#outcome;
    throw asTransient(cannotRead(redact(this.url), why));
  }

  async *#asSent(): AsyncGenerator<Buffer, void> {
    for (let chunk; (chunk = await this.#nextAsSent());) yield chunk;
  }

  async #decode(): Promise<AsyncGenerator<Buffer, void>> {
    const codings = this.#codings;
    if (codings.length > MAX_CODINGS || codings.includes('zstd') || codings.includes('compress')) {
      const names = codings.slice(0, MAX_CODINGS + 1).join(', ');
      throw cannotRead(redact(this.url), `its content encoding (${names}) is not supported`);
    }
    const { decoded } = await import('./content-coding.js');
    return codings.reduceRight(decoded, this.#asSent());
  }

  #keep(chunk: Buffer): void {
    this.#queue.push(chunk);
    this.#queuedBytes += chunk.length;
    if (this.#queuedBytes >= MAX_QUEUED_BYTES) this.#message.pause();
    this.#wake?.();
  }

  #fail(error: Error): void {
    // A paused body holds bytes of its own, and after an error it gives them only to `read`.
    const held = (): Buffer | null => this.#message.read() as Buffer | null;
    if (this.#message.isPaused()) {
      this.#message.removeAllListeners('data');
      for (let chunk = held(); chunk; chunk = held()) this.#keep(chunk);
    }
    this.#finish(error);
  }

  #finish(outcome: 'ended' | Error): void {
    this.#outcome ??= outcome;
    this.#wake?.();
  }
}
