import type { DataSource, MediaLocator } from '../protocol/index.js';
import type { AttachedSource } from '../source/attached-source.js';
import type { MediaInput } from '../source/media-input.js';
import type { SourceOptions } from '../source/options.js';

/** @internal How a playlist reaches its items. Manager supplies it, so plug-ins serve them too. */
export interface Opener {
  /** Does no I/O until the core opens the result. */
  attach(input: MediaInput, options: SourceOptions): AttachedSource;
  /** Connects, and follows no proxy. */
  connect(locator: MediaLocator, options: SourceOptions): Promise<DataSource>;
}
