/** How much is fetched twice at a resume, to catch a change that the headers do not show. */
export const OVERLAP_BYTES = 256;
const FIRST_STEP_BYTES = 64 * 1024;
const STEP_GROWTH = 8;

/**
 * Finds where a file really ends, when its server has stated too great a length, as those that
 * transcode do. It takes for the end a place where two answers in a row stop, and none went further.
 */
export class TrueEnd {
  /** The offset after the last byte that any answer has had. */
  furthest = 0;
  /** Where the next request should begin, while it looks for the end before the byte that is wanted. */
  from: number | undefined;

  #lastStop = -1;

  /** Notes that an answer which began at `start` was ended at `stop`. True if that is the end. */
  isAt(start: number, stop: number): boolean {
    if (stop === start) return false;
    const again = stop === this.#lastStop && stop === this.furthest;
    this.stalled(stop);
    return again;
  }

  /** Notes that an answer got no further than `stop`, though its server did not end it. */
  stalled(stop: number): void {
    this.#lastStop = stop;
    if (this.from !== undefined) this.from = Math.max(0, stop - OVERLAP_BYTES);
  }

  /**
   * Says that there was nothing at `start`, which was asked for on the way to `wanted`. That may be
   * past the end, or a cut. Returns true if a request from further back could tell which.
   */
  stepBack(start: number, wanted: number): boolean {
    if (start < this.furthest || start === 0) return false;
    const step = Math.max(FIRST_STEP_BYTES, (wanted - start) * STEP_GROWTH);
    this.from = Math.max(0, this.furthest - OVERLAP_BYTES, wanted - step);
    return true;
  }
}
