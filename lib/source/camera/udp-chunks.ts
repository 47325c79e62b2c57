import type { Chunks } from '../../protocol/chunk-stream.js';
import type { Link } from '../../protocol/link.js';
import { KeyFrameGate } from './key-frame-gate.js';
import type { TransportSocket } from './transport-socket.js';

/** Nothing can make a sender wait, so what is not read by then is lost. */
const MAX_QUEUED_BYTES = 4 * 1024 * 1024;

/** The bytes that a socket receives. After a silence it binds again, which renews a membership. */
export class UdpChunks implements Chunks {
  readonly access = 'none';
  readonly length = -1;

  readonly #socket: TransportSocket;
  readonly #queue: Buffer[] = [];
  readonly #gate = new KeyFrameGate(this.#add.bind(this));
  #queuedBytes = 0;
  #isOpen = false;
  #hasArrived = false;
  #wake: (() => void) | undefined;

  constructor(
    readonly link: Link,
    socket: TransportSocket,
  ) {
    this.#socket = socket;
  }

  /** Resolves once something has arrived. */
  begin(): Promise<void> {
    return this.#receiveUntil(() => this.#hasArrived);
  }

  async next(): Promise<Uint8Array> {
    await this.link.persist(() => this.#receiveUntil(() => this.#queue.length > 0));
    this.#queuedBytes = 0;
    return Buffer.concat(this.#queue.splice(0));
  }

  close(): void {
    this.link.close();
    this.#socket.close();
    this.#gate.close();
  }

  async #receiveUntil(done: () => boolean): Promise<void> {
    try {
      if (!this.#isOpen) await this.#socket.open(this.#receive.bind(this));
      this.#isOpen = true;
      while (!done()) {
        await this.#socket.inTime(new Promise<void>((resolve) => (this.#wake = resolve)));
      }
    } catch (error) {
      this.#isOpen = false;
      throw error;
    }
  }

  #receive(datagram: Buffer): void {
    this.#hasArrived = true;
    this.#gate.add(datagram);
    this.#wake?.();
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
