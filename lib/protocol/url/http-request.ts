import type { ClientRequest, IncomingHttpHeaders, IncomingMessage } from 'node:http';
import type { RequestOptions } from 'node:https';
import { unescape } from 'node:querystring';
import type { Readable } from 'node:stream';
import { asTransient, cannotRead } from '../failure.js';
import type { Link } from '../link.js';
import { redact } from '../redact.js';
import { connectToShoutcast } from './shoutcast-socket.js';

const MAX_REDIRECTS = 10;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
/** Bytes taken off a socket before anybody has asked for them. */
const MAX_QUEUED_BYTES = 256 * 1024;

/** A server's answer, with its body still to come. */
export class HttpResponse {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;

  readonly #queue: Buffer[] = [];
  #queuedBytes = 0;
  #outcome: 'ended' | Error | undefined;
  #wake: (() => void) | undefined;
  #body: Readable;

  /** @param icy Whether the server spoke SHOUTcast's dialect. */
  constructor(
    readonly url: URL,
    readonly message: IncomingMessage,
    readonly link: Link,
    readonly icy: boolean,
  ) {
    this.status = message.statusCode ?? 0;
    this.headers = message.headers;
    this.#body = message;
    message.on('error', (error) => this.#fail(error));
    // Listening at once, and not through an iterator, keeps the bytes that come just before a cut.
    if (!this.compressed) this.#listen();
  }

  /** True if the server compressed the body, though asked not to. Offsets then mean nothing. */
  get compressed(): boolean {
    return /^(x-)?(gzip|deflate|br)$/i.test(this.headers['content-encoding'] ?? '');
  }

  /** The next bytes of the body, or null at its proper end. */
  async next(): Promise<Buffer | null> {
    if (this.compressed && this.#body === this.message) await this.#decompress();
    if (this.#queue.length === 0 && !this.#outcome) {
      await this.link.inTime(new Promise<void>((resolve) => (this.#wake = resolve)), this.url);
    }
    const chunk = this.#queue.shift();
    if (chunk) {
      this.#queuedBytes -= chunk.length;
      if (this.#queuedBytes < MAX_QUEUED_BYTES) this.#body.resume();
      return chunk;
    }
    if (this.#outcome === 'ended') return null;
    const cut = this.#outcome?.message === 'aborted';
    const why = cut ? new Error('the connection was cut', { cause: this.#outcome }) : this.#outcome;
    throw asTransient(cannotRead(redact(this.url), why));
  }

  close(): void {
    this.message.destroy();
    this.#body.destroy();
  }

  async #decompress(): Promise<void> {
    const zlib = await import('node:zlib');
    const brotli = this.headers['content-encoding']?.toLowerCase() === 'br';
    this.#body = this.message.pipe(brotli ? zlib.createBrotliDecompress() : zlib.createUnzip());
    this.#body.on('error', (error) => this.#fail(error));
    this.#listen();
  }

  #listen(): void {
    this.#body.on('end', () => this.#finish('ended'));
    this.#body.on('data', (chunk: Buffer) => this.#keep(chunk));
  }

  #keep(chunk: Buffer): void {
    this.#queue.push(chunk);
    this.#queuedBytes += chunk.length;
    if (this.#queuedBytes >= MAX_QUEUED_BYTES) this.#body.pause();
    this.#wake?.();
  }

  #fail(error: Error): void {
    // A paused body holds bytes of its own, and after an error it gives them only to `read`.
    const held = (): Buffer | null => this.#body.read() as Buffer | null;
    if (this.#body.isPaused()) {
      this.#body.removeAllListeners('data');
      for (let chunk = held(); chunk; chunk = held()) this.#keep(chunk);
    }
    this.#finish(error);
  }

  #finish(outcome: 'ended' | Error): void {
    this.#outcome ??= outcome;
    this.#wake?.();
  }
}

/** Gets `url`, following redirects. It resolves only with a success, or with 416 for a range. */
export async function httpGet(
  url: URL,
  link: Link,
  headers: Readonly<Record<string, string>>,
): Promise<HttpResponse> {
  let target = url;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await send(target, link, headersFor(target, link, headers));
    const { status } = response;
    if ((status >= 200 && status < 300) || status === 416) return response;
    response.close();
    const { location } = response.headers;
    if (!REDIRECTS.has(status) || location === undefined) throw await refusal(url, status, link);
    // Node reads headers as Latin-1, and servers write addresses in UTF-8.
    const text = Buffer.from(location, 'latin1').toString();
    const next = URL.canParse(text, target.href) ? new URL(text, target) : undefined;
    if (next?.protocol !== 'http:' && next?.protocol !== 'https:') {
      throw cannotRead(redact(url), `it redirects to ${redact(text)}, which is not HTTP or HTTPS`);
    }
    target = next;
  }
  throw cannotRead(redact(url), `it redirects more than ${String(MAX_REDIRECTS)} times`);
}

async function refusal(url: URL, status: number, link: Link): Promise<Error> {
  // The server's own wording is not used: it may echo the request.
  const { STATUS_CODES } = await import('node:http');
  const reason = `the server answered HTTP ${String(status)} ${STATUS_CODES[status] ?? ''}`;
  const error = cannotRead(redact(url), Object.assign(new Error(reason.trim()), { status }));
  // A broadcast is "not found" for as long as its encoder is away.
  const passing = status >= 500 || status === 408 || status === 429 || (link.live && status > 401);
  return passing ? asTransient(error) : error;
}

/** The user's headers and password go to the origin they named, or to its HTTPS twin, only. */
function headersFor(
  url: URL,
  link: Link,
  ours: Readonly<Record<string, string>>,
): Record<string, string> {
  const home = link.url;
  const trusted = url.origin === home.origin || url.origin === `https://${home.host}`;
  const headers = new Map([
    ['user-agent', 'Playclock'],
    ['accept', '*/*'],
    ['accept-encoding', 'identity'],
  ]);
  const { username, password } = trusted && !url.username && !url.password ? home : url;
  if (username || password) {
    const pair = Buffer.from(`${unescape(username)}:${unescape(password)}`);
    headers.set('authorization', `Basic ${pair.toString('base64')}`);
  }
  for (const [name, value] of Object.entries({ ...(trusted && link.options.headers), ...ours })) {
    headers.set(name.toLowerCase(), value);
  }
  return Object.fromEntries(headers);
}

async function send(
  url: URL,
  link: Link,
  headers: Record<string, string>,
  icy = false,
): Promise<HttpResponse> {
  const { get } = await (url.protocol === 'https:' ? import('node:https') : import('node:http'));
  const { ca } = link.options;
  const options: RequestOptions = { headers, auth: null };
  if (ca !== undefined) options.ca = [ca].flat().map((pem) => Buffer.from(pem));
  if (icy) {
    options.createConnection = await connectToShoutcast(url, options);
    options.insecureHTTPParser = true;
  }
  link.signal.throwIfAborted();

  let request: ClientRequest | undefined;
  const answer = new Promise<HttpResponse>((resolve, reject) => {
    request = get(url, options, (message) => resolve(new HttpResponse(url, message, link, icy)));
    request.on('socket', (socket) => icy || socket.unref());
    request.on('error', (error) => reject(asTransient(cannotRead(redact(url), error))));
  });
  try {
    return await link.inTime(answer, url);
  } catch (error) {
    request?.destroy();
    const code = ((error as Error).cause as NodeJS.ErrnoException | undefined)?.code;
    if (!icy && code === 'HPE_INVALID_CONSTANT') return send(url, link, headers, true);
    // The server closed a kept-alive socket just as it was used again.
    if (request?.reusedSocket && code === 'ECONNRESET') return send(url, link, headers, icy);
    throw error;
  }
}
