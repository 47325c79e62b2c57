import { checkBoolean, checkNumber } from '../arguments.js';
import { checkConnectOptions } from '../protocol/connect-options.js';
import { PcmDescriptor } from '../protocol/index.js';
import type { ConnectOptions, PcmFormat } from '../protocol/index.js';

const MEBIBYTE = 1024 * 1024;

/** Minutes of compressed sound, and seconds of the heaviest video that is streamed. */
export const DEFAULT_CACHE_BYTES = 16 * MEBIBYTE;

/** How a Player reads media that is not a local file. */
export interface SourceOptions extends ConnectOptions {
  /** The most bytes to hold, at least 1 MiB. Up to half is read ahead. Default 16 MiB. */
  readonly cacheSize?: number;
  /**
   * Whether a Player that has run dry starts again by itself when data is back. By default it
   * does, unless its source is a PushDataSource.
   */
  readonly autoRestart?: boolean;
  /** Says that the bytes are raw samples in this format. */
  readonly pcm?: PcmFormat;
}

/** @internal Throws a TypeError or RangeError for the first bad option. */
export function checkSourceOptions(options: SourceOptions): void {
  checkConnectOptions(options);
  const { cacheSize, autoRestart, pcm } = options;
  if (cacheSize !== undefined) {
    checkNumber('cacheSize', cacheSize, { min: MEBIBYTE, max: 2 ** 40, integer: true });
  }
  if (autoRestart !== undefined) checkBoolean('autoRestart', autoRestart);
  if (pcm !== undefined) new PcmDescriptor(pcm);
}
