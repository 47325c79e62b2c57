import { TS_PACKET_BYTES, TS_SYNC_BYTE } from './transport-packets.js';

const HEADER_BYTES = 12;
const SEQUENCE_SPAN = 0x1_0000;
/** How long packets wait for an earlier one that is missing, and how many do. */
const REORDER_MILLISECONDS = 50;
const MAX_WAITING = 256;
/** RFC 3550 takes a larger step in the numbers, back or forward, for a sender's restart. */
const MAX_MISORDER = 100;
const MAX_DROPOUT = 3000;

/** An RTP packet that carries MPEG-TS, as RFC 2250 has it. */
export interface RtpPacket {
  readonly sequence: number;
  readonly ssrc: number;
  readonly payload: Buffer;
}

/** Undefined if the datagram is anything else. */
export function parseRtp(datagram: Buffer): RtpPacket | undefined {
  const flags = datagram[0] ?? 0;
  if (flags >> 6 !== 2 || datagram.length < HEADER_BYTES + TS_PACKET_BYTES) return undefined;
  let start = HEADER_BYTES + 4 * (flags & 0x0f);
  if (flags & 0x10) start += 4 + 4 * datagram.readUInt16BE(start + 2);
  const padding = flags & 0x20 ? (datagram.at(-1) ?? 0) : 0;
  const payload = datagram.subarray(start, Math.max(datagram.length - padding, 0));
  if (payload[0] !== TS_SYNC_BYTE || payload.length % TS_PACKET_BYTES !== 0) return undefined;
  return { sequence: datagram.readUInt16BE(2), ssrc: datagram.readUInt32BE(8), payload };
}

/** Puts packets back in order, drops repeats, and counts those that never come. */
export class RtpOrder {
  readonly #deliver: (payload: Buffer) => void;
  readonly #lose: (packets: number) => void;
  readonly #waiting = new Map<number, Buffer>();
  #ssrc: number | undefined;
  #next = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(deliver: (payload: Buffer) => void, lose: (packets: number) => void) {
    this.#deliver = deliver;
    this.#lose = lose;
  }

  add({ sequence, ssrc, payload }: RtpPacket): void {
    const ahead = (sequence - this.#next + SEQUENCE_SPAN) % SEQUENCE_SPAN;
    if (ssrc === this.#ssrc && ahead >= SEQUENCE_SPAN - MAX_MISORDER) return;
    if (ssrc !== this.#ssrc || ahead > MAX_DROPOUT) {
      while (this.#waiting.size > 0) this.#skipGap();
      this.#ssrc = ssrc;
      this.#next = sequence;
    }
    this.#waiting.set(sequence, payload);
    if (this.#waiting.size > MAX_WAITING) this.#skipGap();
    else this.#release();
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #skipGap(): void {
    let lost = 0;
    for (; !this.#waiting.has(this.#next); lost++) this.#next = (this.#next + 1) % SEQUENCE_SPAN;
    if (lost > 0) this.#lose(lost);
    this.#release();
  }

  #release(): void {
    for (let payload; (payload = this.#waiting.get(this.#next));) {
      this.#waiting.delete(this.#next);
      this.#next = (this.#next + 1) % SEQUENCE_SPAN;
      clearTimeout(this.#timer);
      this.#timer = undefined;
      this.#deliver(payload);
    }
    if (this.#waiting.size === 0) return;
    const timer = (this.#timer ??= setTimeout(() => {
      // After a blocked event loop, the missing packet may be waiting in the socket.
      setImmediate(() => timer === this.#timer && this.#skipGap());
    }, REORDER_MILLISECONDS).unref());
  }
}
