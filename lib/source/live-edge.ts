import type { Chunks } from '../protocol/chunk-stream.js';

/** How far a live source has got, if its pictures are shown without waiting for the next. */
export class LiveEdge {
  /** The media time of the newest picture. */
  nanos = 0n;
  /** Called whenever sound or a picture arrives, before the core has it. */
  onArrival: (() => void) | undefined;

  reach(nanos: bigint): void {
    this.nanos = nanos;
    this.onArrival?.();
  }
}

/** The edge of a built-in source that has one. */
export function edgeOf(chunks: Chunks | undefined): LiveEdge | undefined {
  return chunks && 'edge' in chunks && chunks.edge instanceof LiveEdge ? chunks.edge : undefined;
}
