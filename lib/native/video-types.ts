import type { NativeError } from './native-error.js';
import type { NativeTimeline } from './timeline-types.js';

/** The form of pushed frames. A side of 0 follows from the picture. */
export interface NativeFrameSpec {
  readonly format: 'I420' | 'RGBA';
  readonly width: number;
  readonly height: number;
  readonly fit: 'contain' | 'cover' | 'stretch';
  readonly deinterlace: boolean;
}

/** A frame whose planes follow one another in `data`, with no padding. */
export interface NativeFrame {
  readonly startNanos: bigint;
  readonly durationNanos: bigint;
  readonly width: number;
  readonly height: number;
  readonly pixelAspectRatio: number;
  readonly matrix: 'bt601' | 'bt709' | 'bt2020' | 'rgb';
  readonly data: Uint8Array;
}

export interface NativeReelStatus {
  /** The media time at which to look again. */
  readonly dueNanos?: bigint;
  /** True while what is due now, or next, has still to be decoded. */
  readonly waiting: boolean;
  readonly error?: NativeError;
  readonly decodedFrames: number;
  readonly droppedFrames: number;
  readonly queuedFrames: number;
}

export interface NativeSnapshotSpec {
  readonly format: 'png' | 'jpeg';
  readonly maxWidth: number;
  readonly maxHeight: number;
}

/** The queue of pictures between a timeline and its viewers. */
export interface NativeReel {
  setViewers(stream: boolean, window: boolean): void;
  /** Begins to fill from a media time, in the direction of `rate`. */
  cue(mediaNanos: bigint, rate: number): void;
  /**
   * Says where the clock is. A window carries on from there at `speed` after `delayNanos`. Nothing
   * that begins at or past `limitNanos` is presented.
   */
  setPlayhead(mediaNanos: bigint, speed: number, delayNanos: bigint, limitNanos?: bigint): void;
  /** The oldest frame that is due. */
  take(): NativeFrame | undefined;
  getStatus(): NativeReelStatus;
  /** Resolves once the status is no longer `waiting`. */
  whenReady(): Promise<void>;
  /** The media time of the frame that is `frames` after the one shown at `mediaNanos`. */
  findFrame(mediaNanos: bigint, frames: number): Promise<bigint>;
  snapshot(mediaNanos: bigint, spec: NativeSnapshotSpec): Promise<Uint8Array>;
  /** Frees the pictures and decoders, until the next `cue`. */
  release(): void;
  close(): void;
}

export interface NativeWindowLayout {
  readonly fit: 'contain' | 'cover' | 'stretch';
  readonly rotation: number;
  readonly crop: Readonly<Record<'x' | 'y' | 'width' | 'height', number>>;
}

export interface NativeWindowSpec {
  readonly title: string;
  readonly fullscreen: boolean;
  readonly display: number;
  readonly width: number;
  readonly height: number;
  readonly cursor: boolean;
  /** SDL's names for the video drivers to try, in order. */
  readonly drivers: readonly string[];
  readonly library: string;
}

export interface NativeWindowNews {
  readonly keys: readonly string[];
  readonly closed: boolean;
}

export interface NativeWindow {
  open(): Promise<void>;
  setReel(reel: NativeReel): void;
  setLayout(layout: NativeWindowLayout): void;
  takeNews(): NativeWindowNews;
  close(): void;
}

export interface VideoAddon {
  Reel: new (timeline: NativeTimeline, spec: NativeFrameSpec) => NativeReel;
  Window: new (reel: NativeReel, spec: NativeWindowSpec, mailboxId: number) => NativeWindow;
  /** Waits briefly for closed windows to be gone. Only for the end of the process. */
  drainWindows(): void;
}
