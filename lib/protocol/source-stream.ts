import type { ContentDescriptor } from './content-descriptor.js';
import type { Controls } from './controls.js';

/** One sequence of bytes from a DataSource. */
export interface SourceStream extends Controls {
  /** The format of the bytes. A `PcmDescriptor` says that they are raw samples. */
  getContentDescriptor(): ContentDescriptor;
  /** The size in bytes, or `SourceStream.LENGTH_UNKNOWN`. */
  getContentLength(): number;
  /** True once every byte has been read. */
  endOfStream(): boolean;
}

/** The constants of source streams. */
export const SourceStream = Object.freeze({
  /** The length of a stream that cannot tell its own. */
  LENGTH_UNKNOWN: -1,
} as const);

/** A stream whose reader asks for bytes, and waits for them. */
export interface PullSourceStream extends SourceStream {
  /** Whether a read would have to wait now. */
  willReadBlock(): boolean;
  /**
   * Puts up to `length` bytes into `buffer` at `offset`, or skips them if `buffer` is null.
   *
   * @returns How many, or -1 at the end. It is 0 only if `length` is.
   */
  read(buffer: Uint8Array | null, offset: number, length: number): number | Promise<number>;
}

/** A stream that tells its reader when bytes have arrived. */
export interface PushSourceStream extends SourceStream {
  /**
   * Puts up to `length` waiting bytes into `buffer` at `offset`, and never waits for more.
   *
   * @returns How many, which may be 0, or -1 at the end.
   */
  read(buffer: Uint8Array, offset: number, length: number): number;
  /** How many bytes a handler should be able to take in one read. */
  getMinimumTransferSize(): number;
  /** Sets the one handler, in place of any other. Null removes it. */
  setTransferHandler(transferHandler: SourceTransferHandler | null): void;
}

/** Hears from a PushSourceStream. */
export interface SourceTransferHandler {
  /** Called when `stream` has new bytes to read, or has ended. */
  transferData(stream: PushSourceStream): void;
}
