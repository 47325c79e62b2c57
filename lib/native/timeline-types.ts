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
  /** How long its slot is if it fails before it has ever been opened. */
  readonly slotNanos?: bigint | undefined;
}

export interface NativeTimelineOptions {
  /** A playlist reports a bad item and moves on. Otherwise the error is the Player's. */
  readonly playlist?: boolean | undefined;
  /** An item that fails keeps its slot. */
  readonly holdSchedule?: boolean | undefined;
  /** `realize` succeeds even if no item can be played. */
  readonly keepTrying?: boolean | undefined;
  /** Whether media time runs on while an item is waited for. */
  readonly realTime?: boolean | undefined;
  readonly filePatienceNanos?: bigint | undefined;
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
  /** -1 for an item that has been replaced and plays to its end. */
  readonly index: number;
  readonly pass: number;
  readonly startNanos: bigint;
  readonly endNanos?: bigint;
  /** Outside these two it only holds its place, in black and silence. */
  readonly blankUntilNanos?: bigint;
  readonly blankFromNanos?: bigint;
  readonly failed?: true;
  /** Its file was being written when it was opened. */
  readonly mayGrow?: true;
}

/** Mirrors `Showing` in native/timeline/item_offers.h. */
export interface NativeShowing {
  readonly id: number;
  readonly index: number;
  readonly pass: number;
  readonly startNanos: bigint;
  readonly endNanos?: bigint;
  readonly isUnopened: boolean;
  readonly failed: boolean;
  /** Whether it has no source that it could play to its end. */
  readonly isOffAir: boolean;
  readonly isLive: boolean;
  readonly hasAudio: boolean;
}

/** What a fresh source of an item turned out to hold. */
export interface NativeOffer {
  readonly isSame: boolean;
  readonly isLive: boolean;
  readonly hasVideo: boolean;
  readonly failed: boolean;
}

/** What is on at some media time. */
export interface NativeSpan {
  /** During a crossfade, the one that is coming in. */
  readonly play?: NativePlay;
  readonly outgoing?: NativePlay;
  /** When to ask again. */
  readonly untilNanos?: bigint;
  /** Where the media ends, if the time asked for is at or past it. */
  readonly endNanos?: bigint;
}

/** An item has failed, or without an error has new content. */
export interface NativeItemNews {
  readonly id: number;
  readonly error?: NativeError;
  /** Whether the new content takes another time to play. */
  readonly isResized: boolean;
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
 * learnt or corrected, and when an item fails or changes.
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

  /** What has happened to items since the last call. */
  takeNews(): NativeItemNews[];
  /** What the sources have warned of since the last call. */
  takeWarnings(): NativeWarning[];
  /** The media time from which sound that was read ahead is wrong, since the last call. */
  takeMovedFrom(): bigint | undefined;
  /** Whether every item has failed. With `wholly`, not even a part of one plays. */
  isExhausted(wholly?: boolean): boolean;
  /** Whether a source that has been superseded or removed may still be read. */
  holds(source: NativeSource): boolean;
  /** What an item holds and how long it plays, once it has been opened. */
  describe(index: number): { readonly media: NativeMediaInfo; readonly nanos?: bigint } | undefined;

  /** What is on at a media time, if that is known without opening or, with `checked`, checking. */
  peek(mediaNanos: bigint, checked?: boolean): NativeSpan | undefined;
  /** The same, opening what it must. */
  locate(mediaNanos: bigint): Promise<NativeSpan>;
  /** Opens and checks what is on at a media time. */
  arrive(mediaNanos: bigint): Promise<void>;

  /** Says where the Clock is. `isFresh` if nothing of the showing there has been presented. */
  setPosition(mediaNanos: bigint, isFresh: boolean, isBackward: boolean): void;
  /** Closes the files that are kept open for the showings that are on or near. */
  releaseFiles(): void;
  /** Has the showings that have not begun checked again, when they are next asked for. */
  doubtChecks(): void;
  /** Does that now, for those that may have been read ahead. */
  checkAgain(): Promise<void>;
  /** Starts a failed list again at `nowNanos`, and tries its files. The Player must cue again. */
  revive(nowNanos: bigint): Promise<void>;

  /** Of the items that JavaScript feeds: the showing that is on, and the next one of each. */
  upcoming(nowNanos: bigint, horizonNanos: bigint): NativeShowing[];
  /** Opens a fresh source for an item. It must then be accepted or withdrawn. */
  offer(id: number, source: NativeSource): Promise<NativeOffer>;
  /** Plays it from the item's showing in `pass`. A broadcast serves that one, less `skippedNanos`. */
  accept(source: NativeSource, pass: number, fromNanos: bigint, skippedNanos: bigint): void;
  withdraw(source: NativeSource): void;
  /** Has a showing and all later ones only hold their slots. With a message, the item has failed. */
  takeOffAir(id: number, pass: number, start: bigint, played: bigint, message?: string): void;

  /** Edits the list as `Array.splice` does. The play that is on at `nowNanos` keeps its place. */
  splice(nowNanos: bigint, index: number, remove: number, items: readonly NativeItem[]): NativeEdit;
  /** Replaces all items. A showing that has begun plays to its end, and the first item follows. */
  replace(nowNanos: bigint, items: readonly NativeItem[]): NativeEdit;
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
