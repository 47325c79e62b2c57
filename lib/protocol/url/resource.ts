import type { Chunks } from '../chunk-stream.js';

/** What a URL names, opened. */
export interface Resource {
  readonly chunks: Chunks;
  /** Where it was found: after redirects, for HTTP. */
  readonly url: URL;
  /** What its sender calls it. */
  readonly mimeType?: string | undefined;
  /** Its first bytes, where opening it has read them anyway. */
  readonly head?: Uint8Array;
}
