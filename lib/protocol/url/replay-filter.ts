/** More than the burst that radio servers begin with: 64 KiB by default in Icecast. */
const HISTORY_BYTES = 512 * 1024;
/** Enough that a match is no accident. */
const PROBE_BYTES = 512;
/** A burst arrives at once. What matches for longer is a programme that repeats. */
const BURST_MILLISECONDS = 1000;

/**
 * A radio server begins each connection with its last few seconds. After a short cut those have
 * been received already, and playing them again would add to the delay each time. This drops them.
 */
export class ReplayFilter {
  readonly #history: Uint8Array[] = [];
  #historyBytes = 0;
  /** From a new connection, and not yet known to be new. Undefined once it is known. */
  #held: Buffer | undefined;
  /** What the connection will send next if it is repeating itself. */
  #expected: Buffer = Buffer.alloc(0);
  #deadline: number | undefined;

  /** Says that the next bytes are from a new connection. */
  restart(): void {
    this.#held = Buffer.alloc(0);
    this.#expected = Buffer.alloc(0);
    this.#deadline = undefined;
  }

  /** Returns what is new, which may be nothing yet. */
  pass(chunk: Uint8Array, now = performance.now()): Uint8Array {
    const fresh = this.#held ? this.#sift(Buffer.concat([this.#held, chunk]), now) : chunk;
    if (fresh.length > 0) this.#history.push(fresh);
    this.#historyBytes += fresh.length;
    while (this.#historyBytes - (this.#history[0]?.length ?? 0) > HISTORY_BYTES) {
      this.#historyBytes -= this.#history.shift()?.length ?? 0;
    }
    return fresh;
  }

  #sift(bytes: Buffer, now: number): Buffer {
    this.#deadline ??= now + BURST_MILLISECONDS;
    let rest = bytes;
    while (now <= this.#deadline) {
      if (this.#expected.length === 0) {
        if (rest.length < PROBE_BYTES) return this.#hold(rest);
        const history = Buffer.concat(this.#history);
        const found = history.lastIndexOf(rest.subarray(0, PROBE_BYTES));
        if (found < 0) break;
        this.#expected = history.subarray(found);
      }
      let same = 0;
      while (same < rest.length && rest[same] === this.#expected[same]) same++;
      rest = rest.subarray(same);
      if (same === this.#expected.length) break;
      // Where the two part, look again: Ogg's headers are followed by a later part of the stream.
      this.#expected = this.#expected.subarray(same, rest.length > 0 ? same : undefined);
      if (rest.length === 0) return this.#hold(rest);
    }
    this.#held = undefined;
    return rest;
  }

  #hold(bytes: Buffer): Buffer {
    this.#held = bytes;
    return Buffer.alloc(0);
  }
}
