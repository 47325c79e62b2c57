import { addon } from '../../native/addon.js';
import { Mailbox } from '../../native/mailbox.js';
import type { NativeCameraClient, CameraNews } from '../../native/camera-types.js';
import type { Chunks } from '../../protocol/chunk-stream.js';
import { asTransient, cannotRead } from '../../protocol/failure.js';
import type { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { LiveEdge } from '../live-edge.js';
import type { TransportSocket } from './transport-socket.js';

/** An RTSP presentation, or what a socket receives, as the byte stream that the core makes of it. */
export class CameraChunks implements Chunks {
  readonly access = 'none';
  readonly length = -1;
  edge: LiveEdge | undefined;

  readonly #socket: TransportSocket | undefined;
  readonly #mailbox = new Mailbox(() => this.#wake?.());
  #client: NativeCameraClient | undefined;
  #connected = false;
  #first: Uint8Array | undefined;
  #wake: (() => void) | undefined;

  constructor(
    readonly link: Link,
    socket?: TransportSocket,
  ) {
    this.#socket = socket;
  }

  /** Begins a new byte stream at a media time, and resolves once its first bytes have come. */
  async begin(fromNanos: bigint): Promise<CameraNews> {
    const { url, options } = this.link;
    this.#disconnect();
    const finite = options.live === false;
    const lowDelay = options.lowDelay ?? false;
    const address = this.#socket ? '' : url.href;
    const { CameraClient } = addon();
    this.#client = new CameraClient(address, fromNanos, finite, lowDelay, this.#mailbox.id);
    const news = await this.#receive(this.#client);
    if (news.edgeNanos !== undefined) (this.edge ??= new LiveEdge()).reach(news.edgeNanos);
    this.#first = news.bytes;
    return news;
  }

  async next(): Promise<Uint8Array | null> {
    const [client, first] = [this.#client, this.#first];
    this.#first = undefined;
    if (first ?? !client) return first ?? null;
    const { bytes, edgeNanos } = await this.link.persist(() => this.#receive(client));
    if (edgeNanos !== undefined) this.edge?.reach(edgeNanos);
    return bytes.length > 0 ? bytes : null;
  }

  close(): void {
    this.link.close();
    this.#disconnect();
    this.#mailbox.close();
  }

  async #receive(client: NativeCameraClient): Promise<CameraNews> {
    const { link } = this;
    link.signal.throwIfAborted();
    try {
      if (!this.#connected) {
        client.connect();
        this.#connected = true;
        await this.#socket?.open((bytes) => client.push(bytes));
      }
      for (;;) {
        const news = client.take();
        if (news.bytes.length > 0 || news.ended) return news;
        if (news.error) {
          const error = cannotRead(redact(link.url), news.error);
          throw news.error.kind === 'connection' ? asTransient(error) : error;
        }
        const woken = new Promise<void>((resolve) => (this.#wake = resolve));
        await (this.#socket?.inTime(woken) ?? link.inTime(woken, link.url));
      }
    } catch (error) {
      this.#disconnect();
      throw error;
    }
  }

  #disconnect(): void {
    this.#client?.disconnect();
    this.#socket?.close();
    this.#connected = false;
  }
}
