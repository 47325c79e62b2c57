export const MAX_PICTURE_BYTES = 32 * 1024 * 1024;

const START = Buffer.of(0xff, 0xd8, 0xff);
const START_OF_IMAGE = 0xd8;
const END_OF_IMAGE = 0xd9;
const START_OF_SCAN = 0xda;
/** The markers in the range of frame headers that are something else. */
const NOT_FRAME_HEADERS = [0xc4, 0xc8, 0xcc];
const FRAME_HEADER_BYTES = 9;

export interface Jpeg {
  readonly bytes: Buffer;
  readonly width: number;
  readonly height: number;
}

/**
 * Finds the JPEG pictures in a stream by their own markers, each as soon as its last byte has come.
 * Cameras get the boundaries and lengths of multipart wrong in many ways, so those are not read.
 */
export class JpegSplitter {
  /** From the start of a picture, once one has begun. It has room beyond `#length`. */
  #buffer = Buffer.alloc(0);
  #length = 0;
  /** Where the next marker is looked for, or 0 before a picture has begun. */
  #at = 0;
  #size: { width: number; height: number } | undefined;
  #inScan = false;
  #marksEnds = false;

  /** @throws RangeError if a picture is over the limit. */
  push(bytes: Uint8Array): Jpeg[] {
    if (this.#length + bytes.length > this.#buffer.length) {
      const grown = Buffer.allocUnsafe(2 * (this.#length + bytes.length));
      this.#buffer.copy(grown, 0, 0, this.#length);
      this.#buffer = grown;
    }
    this.#buffer.set(bytes, this.#length);
    this.#length += bytes.length;
    const found: Jpeg[] = [];
    while (this.#step(this.#buffer.subarray(0, this.#length), found));
    if (this.#length > MAX_PICTURE_BYTES) {
      throw new RangeError(`a picture is over the limit of ${String(MAX_PICTURE_BYTES >> 20)} MiB`);
    }
    return found;
  }

  /** Passes one marker. Returns false if it needs more bytes. */
  #step(held: Buffer, found: Jpeg[]): boolean {
    if (this.#at === 0) {
      const start = held.indexOf(START);
      this.#drop(start < 0 ? Math.max(held.length - START.length, 0) : start);
      if (start >= 0) this.#at = 2;
      return start >= 0;
    }
    const at = held.indexOf(0xff, this.#at);
    this.#at = at < 0 ? Math.max(this.#at, held.length) : at;
    const marker = held[this.#at + 1];
    if (marker === undefined) return false;
    if (marker === END_OF_IMAGE || marker === START_OF_IMAGE) {
      const ends = marker === END_OF_IMAGE;
      this.#marksEnds ||= ends;
      // With no end, it was cut off by a lost connection, unless this camera never marks one.
      if (this.#size && this.#inScan && (ends || !this.#marksEnds)) {
        found.push({ bytes: Buffer.from(held.subarray(0, ends ? at + 2 : at)), ...this.#size });
      }
      this.#drop(at);
    } else if (marker < 0xc0 || marker === 0xff || (marker & 0xf8) === 0xd0) {
      this.#at++; // Stuffing, padding or a restart, none of which has a length.
    } else {
      const isFrameHeader = marker >> 4 === 0xc && !NOT_FRAME_HEADERS.includes(marker);
      if (held.length < at + (isFrameHeader ? FRAME_HEADER_BYTES : 4)) return false;
      if (isFrameHeader) {
        const [height, width] = [held.readUInt16BE(at + 5), held.readUInt16BE(at + 7)];
        if (width > 0 && height > 0) this.#size = { width, height };
      }
      this.#inScan ||= marker === START_OF_SCAN;
      this.#at += 2 + held.readUInt16BE(at + 2);
    }
    return true;
  }

  #drop(count: number): void {
    this.#buffer = this.#buffer.subarray(count);
    this.#length -= count;
    this.#at = 0;
    this.#size = undefined;
    this.#inScan = false;
  }
}
