import type { NativeMediaInfo } from './decode-types.js';
import type { NativeError } from './native-error.js';
import type { NativeSource } from './source-types.js';

/** Mirrors `ItemSpec` in native/timeline/play.h. */
export interface NativeItem {
  /** Unique within the timeline. */
  readonly id: number;
  readonly source: NativeSource;
  readonly inNanos?: bigint | undefined;
  readonly outNanos?: bigint | undefined;
  /** A factor. */
  readonly gain?: number | undefined;
}

export interface NativeTimelineOptions {
  /** A playlist reports a bad item and moves on. Otherwise the error is the Player's. */
  readonly playlist?: boolean | undefined;
  /** The number of plays, or Infinity. */
  readonly loop?: number | undefined;
  readonly crossfadeNanos?: bigint | undefined;
  /** How long a still shows if it has no out point. */
  readonly stillNanos?: bigint | undefined;
  /** Sound that changes its own rate is converted straight to this. The default is 48,000. */
  readonly outputRate?: number | undefined;
  readonly preservePitch?: boolean | undefined;
  readonly replayGain?: 'off' | 'track' | 'album' | undefined;
  readonly replayGainPreampDb?: number | undefined;
}

export interface NativeDuration {
  /** Absent if unknown or unbounded. */
  readonly nanos?: bigint;
  readonly isExact: boolean;
  /** True for an endless loop. */
  readonly isUnbounded: boolean;
}

/** What is known of the items opened so far. */
export interface NativeTimelineInfo {
  readonly hasAudio: boolean;
  readonly hasVideo: boolean;
  readonly seekable: boolean;
  /** How many items have not been opened yet. */
  readonly unopened: number;
  readonly duration: NativeDuration;
  /** Of the first item that plays. */
  readonly media: NativeMediaInfo;
}

/** Mirrors `Play` in native/timeline/play.h. */
export interface NativePlay {
  readonly id: number;
  readonly index: number;
  readonly pass: number;
  readonly startNanos: bigint;
  readonly endNanos?: bigint;
}

/** What is on at some media time. */
export interface NativeSpan {
  /** During a crossfade, the one that is coming in. */
  readonly play?: NativePlay;
  /** When to ask again. */
  readonly untilNanos?: bigint;
  /** Where the media ends, if the time asked for is at or past it. */
  readonly endNanos?: bigint;
}

export interface NativeItemFailure {
  readonly id: number;
  readonly error: NativeError;
}

/** Mirrors `Warning` in native/core/warning.h. */
export interface NativeWarning {
  readonly kind: 'damaged' | 'truncated' | 'lost' | 'unsupported';
  readonly message: string;
}

/** What an edit did to the media. */
export interface NativeEdit {
  /** The sound and pictures before this media time are as they were. Absent if all of them are. */
  readonly changedFromNanos?: bigint;
  /** Present if the item that was on has gone: the Player must seek here. */
  readonly resumeNanos?: bigint;
}

/**
 * The items that a Player plays, laid out in media time. Its mailbox is woken when a length is
 * learnt or corrected, and when an item fails.
 */
export interface NativeTimeline {
  /**
   * Opens the first item that plays. Rejects with a `NativeError` if there is none.
   *
   * @param measureFirst Whether to wait for the exact length of a local file that states none.
   */
  realize(measureFirst?: boolean): Promise<NativeTimelineInfo>;
  getDuration(): NativeDuration;
  /** Cancels what is under way, and lets go of the sources. */
  close(): void;

  /** The items that failed since the last call. */
  takeFailures(): NativeItemFailure[];
  /** What the sources have warned of since the last call. */
  takeWarnings(): NativeWarning[];
  /** The media time from which news of the pictures has moved the sound, since the last call. */
  takeMovedFrom(): bigint | undefined;
  /** Whether no item is left that may play. */
  isExhausted(): boolean;
  /** What an item holds and how long it plays, once it has been opened. */
  describe(index: number): { readonly media: NativeMediaInfo; readonly nanos?: bigint } | undefined;

  /** What is on at a media time, if that is known without opening anything. */
  peek(mediaNanos: bigint): NativeSpan | undefined;
  /** The same, opening what it must. */
  locate(mediaNanos: bigint): Promise<NativeSpan>;

  /** Edits the list as `Array.splice` does. The play that is on at `nowNanos` keeps its place. */
  splice(nowNanos: bigint, index: number, remove: number, items: readonly NativeItem[]): NativeEdit;
  /** Returns the media time at which an item now starts. The Player must seek there at once. */
  jump(index: number, pass: number): bigint;
  /** Call before any other seek. It undoes edits' offsets where they hide the top of the list. */
  prepareSeek(mediaNanos: bigint): void;
  /** What edits and jumps have done to the layout, as a value that `setAnchor` takes elsewhere. */
  getAnchor(): bigint[];
  setAnchor(anchor: readonly bigint[]): void;
}

export interface TimelineAddon {
  Timeline: new (
    items: readonly NativeItem[],
    options: NativeTimelineOptions,
    mailboxId: number,
  ) => NativeTimeline;
}
