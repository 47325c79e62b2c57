import type { Chunks } from '../../protocol/chunk-stream.js';
import type { Link } from '../../protocol/link.js';
import type { TransportSocket } from './transport-socket.js';

/** Nothing can make a sender wait, so what is not read by then is lost. */
const MAX_QUEUED_BYTES = 4 * 1024 * 1024;

/** The bytes that a socket receives. After a silence it binds again, which renews a membership. */
export class UdpChunks implements Chunks {
  readonly access = 'none';
  readonly length = -1;

  readonly #socket: TransportSocket;
  readonly #queue: Buffer[] = [];
  #queuedBytes = 0;
  #isOpen = false;
  #wake: (() => void) | undefined;

  constructor(
    readonly link: Link,
    socket: TransportSocket,
  ) {
    this.#socket = socket;
  }

  /** Resolves once there are bytes to read. */
  async begin(): Promise<void> {
    try {
      if (!this.#isOpen) await this.#socket.open(this.#add.bind(this));
      this.#isOpen = true;
      if (this.#queue.length > 0) return;
      await this.#socket.inTime(new Promise<void>((resolve) => (this.#wake = resolve)));
    } catch (error) {
      this.#isOpen = false;
      throw error;
    }
  }

  async next(): Promise<Uint8Array> {
    await this.link.persist(() => this.begin());
    this.#queuedBytes = 0;
    return Buffer.concat(this.#queue.splice(0));
  }

  close(): void {
    this.link.close();
    this.#socket.close();
  }

  #add(bytes: Buffer): void {
    if (this.#queuedBytes > MAX_QUEUED_BYTES) {
      this.#socket.reportLoss(this.#queue.splice(0).length);
      this.#queuedBytes = 0;
    }
    this.#queue.push(bytes);
    this.#queuedBytes += bytes.length;
    this.#wake?.();
  }
}
