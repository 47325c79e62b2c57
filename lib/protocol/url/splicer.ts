import { PcmDescriptor } from '../content-descriptor.js';
import type { PcmFormat } from '../content-descriptor.js';
import type { Link } from '../link.js';
import { ReplayFilter } from './replay-filter.js';

/** A WAV header that has not ended by here is passed on as it is. */
const MAX_HEADER_BYTES = 4096;
const NOTHING = Buffer.alloc(0);

/** How raw samples lie in a stream. */
interface Layout {
  readonly start: number;
  readonly frameBytes: number;
  /** A WAV's `fmt ` chunk. */
  readonly format?: Buffer;
}

/** Reads a WAV header. It gives 'short' for what may be the first part of one. */
function wavLayoutOf(head: Buffer): Layout | 'short' | undefined {
  if (!'RIFF'.startsWith(head.toString('latin1', 0, 4))) return undefined;
  let format: Buffer | undefined;
  for (let at = 12; at < MAX_HEADER_BYTES;) {
    if (at + 8 > head.length) return 'short';
    const [name, size] = [head.toString('latin1', at, at + 4), head.readUInt32LE(at + 4)];
    at += 8;
    if (name === 'data')
      return format && { start: at, frameBytes: format.readUInt16LE(12), format };
    if (name === 'fmt ' && size >= 16) format = head.subarray(at, at + size);
    at += size + (size % 2);
  }
  return undefined;
}

/** The start of a new connection of raw samples, until it is clear where its frames begin. */
interface Opening {
  readonly layout: Layout;
  readonly skipped: number;
  bytes: Buffer;
}

/**
 * Joins the connections of a broadcast into one stream. A decoder finds the next frame of a coded
 * format by itself. Raw samples have no marks, and would turn to noise after a cut in mid-frame.
 */
export class Splicer {
  readonly #replays = new ReplayFilter();
  readonly #raw: Layout | undefined;
  #head = NOTHING;
  #offset = 0;
  #opening: Opening | undefined;

  constructor(link: Link) {
    // A Player hands all its options down.
    const { pcm } = link.options as { pcm?: PcmFormat };
    this.#raw = pcm && { start: 0, frameBytes: new PcmDescriptor(pcm).getFrameBytes() };
  }

  /**
   * Says that the next bytes are from a new connection.
   *
   * @param skipped How many of its bytes came before them, which began as the first one's did.
   */
  restart(skipped = 0): void {
    const layout = this.#raw ?? wavLayoutOf(this.#head);
    if (typeof layout === 'object') this.#opening = { layout, skipped, bytes: NOTHING };
    else this.#replays.restart();
  }

  /** Returns what is to be played, which may be nothing yet. */
  pass(chunk: Uint8Array): Uint8Array {
    const fresh = this.#opening ? this.#align(this.#opening, chunk) : this.#replays.pass(chunk);
    if (this.#offset < MAX_HEADER_BYTES) this.#head = Buffer.concat([this.#head, fresh]);
    this.#offset += fresh.length;
    return fresh;
  }

  /** Fills up the frame that was cut, and drops a header that says nothing new. */
  #align(opening: Opening, chunk: Uint8Array): Buffer {
    const bytes = (opening.bytes = Buffer.concat([opening.bytes, chunk]));
    const { start, frameBytes, format } = opening.layout;
    const toNextFrame = (offset: number): number =>
      (frameBytes - ((offset - start) % frameBytes)) % frameBytes || 0;
    let first = 0;
    if (opening.skipped > 0) first = toNextFrame(opening.skipped);
    else if (format) {
      const next = wavLayoutOf(bytes);
      if (next === 'short') return NOTHING;
      if (next?.format?.equals(format)) first = next.start;
    }
    if (bytes.length < first) return NOTHING;
    this.#opening = undefined;
    return Buffer.concat([Buffer.alloc(toNextFrame(this.#offset)), bytes.subarray(first)]);
  }
}
