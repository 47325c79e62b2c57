/** Mirrors `SegmentJoiner::Segment` in native/source/segment_joiner.h. */
export interface NativeSegment {
  readonly part: 'all' | 'pictures' | 'sound';
  readonly bytes: Uint8Array;
  readonly offsetNanos: bigint;
}

export interface NativeSegmentJoiner {
  /** Calls must not overlap. */
  join(segments: readonly NativeSegment[], last: boolean): Promise<Uint8Array>;
}
