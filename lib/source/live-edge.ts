import type { Chunks } from '../protocol/chunk-stream.js';

/** The newest moment of a live source that has arrived, in media time. */
export class LiveEdge {
  nanos = 0n;
  /** Called as each picture arrives, with the media time up to which pictures can now be shown. */
  onPicture: ((nanos: bigint) => void) | undefined;

  /** Says that media up to `nanos` has just arrived, and pictures up to `pictureNanos`. */
  reach(nanos: bigint, pictureNanos?: bigint): void {
    this.nanos = nanos;
    if (pictureNanos !== undefined) this.onPicture?.(pictureNanos);
  }
}

/** The edge of a built-in source whose pictures are shown without waiting for the next. */
export function edgeOf(chunks: Chunks | undefined): LiveEdge | undefined {
  return chunks && 'edge' in chunks && chunks.edge instanceof LiveEdge ? chunks.edge : undefined;
}
