import type { Chunks } from '../chunk-stream.js';
import { contentTypeOf, isListType, LIST_HEAD_BYTES } from '../content-type.js';
import { asTransient, cannotRead } from '../failure.js';
import type { Link } from '../link.js';
import { redact } from '../redact.js';
import { httpGet } from './http-request.js';
import type { HttpResponse } from './http-response.js';
import { IcySplitter } from './icy.js';
import { Splicer } from './splicer.js';

/** Some radio servers claim a huge length, to please players that insist on one. */
const PRETEND_LENGTH = 1e9;

/** Whether it is a camera's pictures, each of which replaces the last. */
function isServerPush(headers: HttpResponse['headers']): boolean {
  return /^multipart\/x-mixed-replace/i.test(headers['content-type'] ?? '');
}

/** Whether a response is from a camera, Icecast, SHOUTcast or one of their kind, and has no end. */
export function isBroadcast({ headers }: HttpResponse): boolean {
  if (Number(headers['content-length']) < PRETEND_LENGTH) return false;
  if (isServerPush(headers)) return true;
  return Object.keys(headers).some((name) => /^(icy|ice|x-audiocast)-/.test(name));
}

/** An endless HTTP stream. When it is lost, it is joined again wherever it has got to. */
export class Broadcast implements Chunks {
  readonly access = 'none';
  readonly length = -1;

  readonly #splicer: Splicer;
  #response: HttpResponse | undefined;
  #splitter: IcySplitter | undefined;
  #offset = 0;
  /** How it began, in case it turns out to be a list. */
  #head = Buffer.alloc(0);

  constructor(
    readonly link: Link,
    first: HttpResponse,
  ) {
    this.#splicer = new Splicer(link);
    this.#adopt(first);
  }

  next(): Promise<Uint8Array | null> {
    return this.link.persist(async () => {
      try {
        return await this.#receive();
      } catch (error) {
        this.#response?.close();
        this.#response = undefined;
        throw error;
      }
    });
  }

  close(): void {
    this.link.close();
    this.#response?.close();
  }

  async #receive(): Promise<Uint8Array | null> {
    const { link } = this;
    let response = this.#response;
    if (!response) {
      if (!link.live) throw cannotRead(redact(link.url), 'it was cut, and cannot be resumed');
      response = this.#adopt(await httpGet(link.url, link, { 'icy-metadata': '1' }));
      // A still scene repeats its bytes.
      if (!isServerPush(response.headers)) this.#splicer.restart();
    }
    for (;;) {
      const chunk = await response.next();
      if (!chunk && this.#endsWith(response)) return null;
      if (!chunk) throw asTransient(cannotRead(redact(link.url), 'the server ended the broadcast'));
      const sound = this.#soundIn(chunk);
      if (this.#head.length < LIST_HEAD_BYTES) this.#head = Buffer.concat([this.#head, sound]);
      if (sound.length > 0) return sound;
    }
  }

  /** Whether the proper end of a response is the end of the media too. */
  #endsWith({ url, headers }: HttpResponse): boolean {
    if (!this.link.live) return true;
    const chunked = headers['transfer-encoding'] !== undefined;
    if (isServerPush(headers)) return chunked && this.link.options.live !== true;
    return isListType(contentTypeOf(this.#head, url.pathname, headers['content-type']));
  }

  #soundIn(chunk: Uint8Array): Uint8Array {
    const pieces: Uint8Array[] = [];
    for (const part of this.#splitter?.split(chunk) ?? [chunk]) {
      if (typeof part === 'string') {
        this.link.announce(part, this.#offset);
      } else {
        const fresh = this.#splicer.pass(part);
        this.#offset += fresh.length;
        pieces.push(fresh);
      }
    }
    return Buffer.concat(pieces);
  }

  #adopt(response: HttpResponse): HttpResponse {
    const interval = Number(response.headers['icy-metaint']);
    const hasTitles = Number.isSafeInteger(interval) && interval > 0;
    this.#splitter = hasTitles ? new IcySplitter(interval) : undefined;
    return (this.#response = response);
  }
}
