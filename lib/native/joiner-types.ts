// These mirror the types of native/source/segment_joiner.h, which says what each field means.

export type SegmentPart = 'all' | 'pictures' | 'sound';
export type SegmentJoint = 'continues' | 'switches' | 'breaks' | 'jumps';
export type SegmentFault = 'unreadable' | 'damaged' | 'hole' | 'unplayable';

/** An ID3 tag, and when it applies. */
export interface TimedTag {
  readonly bytes: Uint8Array;
  readonly nanos: bigint;
}

export interface NativeSegment {
  readonly part: SegmentPart;
  readonly bytes: Uint8Array;
  readonly offsetNanos: bigint;
  readonly listedNanos?: bigint;
  readonly joint?: SegmentJoint;
  readonly guessed?: boolean;
  readonly tags?: readonly TimedTag[];
  readonly last?: boolean;
}

export interface JoinerSettings {
  readonly renditions: readonly { readonly part: SegmentPart; readonly startNanos: bigint }[];
  readonly shiftNanos: bigint | undefined;
  readonly expectsSound: boolean;
}

export interface JoinerReport {
  readonly marks: readonly (TimedTag & { readonly offset: number })[];
  readonly faults: readonly SegmentFault[];
  readonly wanted?: SegmentPart;
  readonly shiftNanos?: bigint;
  readonly lateNanos?: bigint;
  readonly hasPictures: boolean;
  readonly hasSound: boolean;
}

export interface NativeSegmentJoiner {
  /** Resolves with the next bytes of the stream. Calls must not overlap. */
  join(segments: readonly NativeSegment[], last: boolean): Promise<Uint8Array>;
  /** The rest of what the last `join` found. */
  report(): JoinerReport;
}

export type NativeSegmentJoinerClass = new (settings?: JoinerSettings) => NativeSegmentJoiner;
