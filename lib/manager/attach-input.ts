import { redact } from '../protocol/redact.js';
import { attachConnected, attachLazily, attachPath } from '../source/attach.js';
import type { AttachedSource } from '../source/attached-source.js';
import { isAddress, plainPath, toDataSource, toLocator } from '../source/media-input.js';
import type { MediaInput } from '../source/media-input.js';
import type { SourceOptions } from '../source/options.js';
import { Search } from './search.js';

/**
 * Makes any input readable by the core, with no I/O until the core opens it. A locator then goes
 * through the source classes and the proxies, as it would for a Player of its own.
 */
export function attachInput(input: MediaInput, options: SourceOptions = {}): AttachedSource {
  if (!isAddress(input)) return attachConnected(toDataSource(input), options);
  const path = plainPath(input);
  if (path !== undefined && !options.pcm) return attachPath(path);
  return attachLazily(
    path ?? redact(input.toString()),
    async (signal) => new Search({ ...options, signal }).mediaSourceFor(await toLocator(input)),
    options,
  );
}
