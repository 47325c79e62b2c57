import { MalformedURLException } from '../errors.js';
import { Duration } from '../time/index.js';
import type { Time } from '../time/index.js';
import { notConnected } from './chunk-source.js';
import { ChunkStream } from './chunk-stream.js';
import { checkConnectOptions } from './connect-options.js';
import type { ConnectOptions } from './connect-options.js';
import { ContentDescriptor } from './content-descriptor.js';
import {
  contentTypeOf,
  isListType,
  LIST_HEAD_BYTES,
  mayBeList,
  SIGNATURE_BYTES,
} from './content-type.js';
import { PullDataSource } from './data-source.js';
import { cannotRead } from './failure.js';
import { Link } from './link.js';
import { MediaLocator } from './media-locator.js';
import type { PullSourceStream } from './source-stream.js';
import { openDataUrl } from './url/data-url.js';
import { openFile } from './url/file.js';
import type { Resource } from './url/resource.js';

/** @internal The protocols that a URLDataSource speaks. */
export const URL_PROTOCOLS: readonly string[] = ['file', 'http', 'https', 'data'];

/** A list follows its headers at once. Media that is slow to begin need not hold up `connect`. */
const SNIFF_SECONDS = 0.25;

/**
 * The source for `file:`, `http:`, `https:` and `data:` URLs. It has one stream, which is Seekable
 * unless it is a broadcast or a pipe.
 */
export class URLDataSource extends PullDataSource {
  /** What was reached, while connected. `url` is the address after any redirects. */
  protected conn: { readonly url: URL } | null = null;
  /** What `getContentType` reports. */
  protected contentType = new ContentDescriptor(ContentDescriptor.CONTENT_UNKNOWN);
  /** What `getStreams` returns. */
  protected sources: PullSourceStream[] = [];
  /** True from `connect` to `disconnect`. */
  protected connected = false;

  #connecting: Promise<void> | undefined;
  #stream: ChunkStream | undefined;
  #link: Link | undefined;

  /** @param url Where the media is. Without it, call `setLocator`. */
  constructor(url?: URL | MediaLocator) {
    super(url === undefined || url instanceof MediaLocator ? url : new MediaLocator(url));
  }

  /**
   * Opens the file or makes the request. A first connection is tried once, with no retries.
   *
   * @throws IOException, whose message names the URL without its credentials.
   */
  async connect(options: ConnectOptions = {}): Promise<void> {
    this.initCheck();
    checkConnectOptions(options);
    options.signal?.throwIfAborted();
    const locator = this.getLocator();
    if (this.connected || !locator) return;
    await (this.#connecting ??= this.#open(locator, options).finally(() => {
      this.#connecting = undefined;
    }));
  }

  /** Closes the connection, and fails any read that is waiting. */
  disconnect(): void {
    this.#link?.close();
    this.#stream?.close();
    this.#link = this.#stream = undefined;
    this.conn = null;
    this.sources = [];
    this.connected = false;
  }

  /** Data flows as it is read, so this only checks that the source is connected. */
  start(): void | Promise<void> {
    this.#checkConnected();
  }

  /** Data flows only as it is read, so this has nothing to do. */
  stop(): void | Promise<void> {
    return undefined;
  }

  /** The server's content type, or else the one that the first bytes or the name suggest. */
  getContentType(): string {
    this.#checkConnected();
    return this.contentType.getContentType();
  }

  /** The one stream. */
  getStreams(): PullSourceStream[] {
    this.#checkConnected();
    return [...this.sources];
  }

  /** Where the media was found, after any redirects: the base for addresses inside it. */
  getURL(): URL {
    if (!this.conn) throw notConnected();
    return new URL(this.conn.url);
  }

  /** Unknown, or unbounded for a broadcast. */
  override getDuration(): Time {
    return this.#link?.live ? Duration.DURATION_UNBOUNDED : Duration.DURATION_UNKNOWN;
  }

  async #open(locator: MediaLocator, options: ConnectOptions): Promise<void> {
    const protocol = locator.getProtocol().toLowerCase();
    if (!URL_PROTOCOLS.includes(protocol)) {
      throw new MalformedURLException(`${locator.toString()} is not a file, HTTP or data URL`);
    }
    try {
      if (protocol === 'file') await this.#adopt(await openFile(locator));
      else if (protocol === 'data') await this.#adopt(openDataUrl(locator));
      else {
        const link = (this.#link = new Link(locator.getURL(), options));
        const { openHttp } = await import('./url/http.js');
        await link.establish(async () => this.#adopt(await openHttp(link)));
      }
      if (this.#stream?.endOfStream()) throw cannotRead(locator.toString(), 'it is empty');
    } catch (error) {
      this.disconnect();
      throw error;
    }
  }

  async #adopt(resource: Resource): Promise<void> {
    const stream = (this.#stream = new ChunkStream(resource.chunks));
    const head = resource.head ?? (await sniff(stream, resource));
    const type = contentTypeOf(head, resource.url.pathname, resource.mimeType);
    // A list is a file, even if what it names is live.
    if (this.#link && isListType(type)) this.#link.live = false;
    this.contentType = stream.descriptor = new ContentDescriptor(type);
    this.conn = { url: resource.url };
    this.sources = [stream];
    this.connected = true;
  }

  #checkConnected(): void {
    this.initCheck();
    if (!this.connected) throw notConnected();
  }
}

async function sniff(stream: ChunkStream, { url, mimeType }: Resource): Promise<Uint8Array> {
  let head: Uint8Array = new Uint8Array();
  if (!mayBeList(head, url.pathname, mimeType)) {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<Uint8Array>((resolve) => {
      timer = setTimeout(resolve, SNIFF_SECONDS * 1000, head);
    });
    head = await Promise.race([stream.peek(SIGNATURE_BYTES), late]).finally(() => {
      clearTimeout(timer);
    });
  }
  return mayBeList(head, url.pathname, mimeType) ? stream.peek(LIST_HEAD_BYTES) : head;
}
