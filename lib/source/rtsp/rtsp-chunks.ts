import { addon } from '../../native/addon.js';
import { Mailbox } from '../../native/mailbox.js';
import type { NativeRtspClient, RtspNews } from '../../native/camera-types.js';
import type { Chunks } from '../../protocol/chunk-stream.js';
import { asTransient, cannotRead } from '../../protocol/failure.js';
import type { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';

/** An RTSP presentation, as the byte stream that the core makes of its packets. */
export class RtspChunks implements Chunks {
  readonly access = 'none';
  readonly length = -1;

  readonly #mailbox = new Mailbox(() => this.#wake?.());
  #client: NativeRtspClient | undefined;
  #connected = false;
  #first: Uint8Array | undefined;
  #wake: (() => void) | undefined;

  constructor(readonly link: Link) {}

  /** Begins a new byte stream at a media time, and resolves once its first bytes have come. */
  async begin(fromNanos: bigint): Promise<RtspNews> {
    const { url, options } = this.link;
    this.#disconnect();
    const finite = options.live === false;
    this.#client = new (addon().RtspClient)(url.href, fromNanos, finite, this.#mailbox.id);
    const news = await this.#receive(this.#client);
    this.#first = news.bytes;
    return news;
  }

  async next(): Promise<Uint8Array | null> {
    const [client, first] = [this.#client, this.#first];
    this.#first = undefined;
    if (first ?? !client) return first ?? null;
    const { bytes } = await this.link.persist(() => this.#receive(client));
    return bytes.length > 0 ? bytes : null;
  }

  close(): void {
    this.link.close();
    this.#disconnect();
    this.#mailbox.close();
  }

  async #receive(client: NativeRtspClient): Promise<RtspNews> {
    const { link } = this;
    link.signal.throwIfAborted();
    if (!this.#connected) client.connect();
    this.#connected = true;
    try {
      for (;;) {
        const news = client.take();
        if (news.bytes.length > 0 || news.ended) return news;
        if (news.error) {
          const error = cannotRead(redact(link.url), news.error);
          throw news.error.kind === 'connection' ? asTransient(error) : error;
        }
        await link.inTime(new Promise<void>((resolve) => (this.#wake = resolve)), link.url);
      }
    } catch (error) {
      this.#disconnect();
      throw error;
    }
  }

  #disconnect(): void {
    this.#client?.disconnect();
    this.#connected = false;
  }
}
