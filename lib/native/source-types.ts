import type { CameraAddon } from './camera-types.js';
import type { NativeSegmentJoinerClass } from './joiner-types.js';
import type { NativeTitleQueue } from './title-types.js';

/** Where the core reads bytes from: an absolute path, or a feed. */
export type NativeSource = string | NativeFeed;

/** Mirrors `Feed::Description` in native/source/feed.h. */
export interface FeedDescription {
  readonly capacity: number;
  readonly access: 'random' | 'rewind' | 'none';
  readonly size: number | undefined;
  readonly durationNanos: bigint | undefined;
  readonly rawFormat: { encoding: string; sampleRate: number; channels: number } | undefined;
  readonly local: boolean;
  readonly live: boolean;
  readonly seeksByTime: boolean;
}

/** Mirrors `Feed::Request`. */
export interface FeedRequest {
  readonly stream: number;
  readonly fromNanos: bigint;
  readonly offset: number;
}

/** Mirrors `Feed::Status`. */
export interface FeedStatus {
  readonly users: number;
  readonly waiting: boolean;
  readonly request?: FeedRequest;
  readonly position: number;
  readonly bufferedBytes: number;
  readonly cachedBytes: number;
}

/** The supplier's side of `Feed`. A feed that is collected closes. */
export interface NativeFeed extends NativeTitleQueue {
  describe(description: FeedDescription): void;
  redirect(path: string): void;
  poll(): FeedStatus;
  begin(stream: number, startNanos: bigint): void;
  write(stream: number, offset: number, bytes: Uint8Array): void;
  finish(stream: number, offset: number): void;
  fail(message: string): void;
  reset(): boolean;
  close(): void;
}

export interface SourceAddon extends CameraAddon {
  SegmentJoiner: NativeSegmentJoinerClass;
  Feed: new (name: string, mailboxId: number) => NativeFeed;
}
