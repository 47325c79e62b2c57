import { IOException, MediaException } from '../errors.js';
import { attachInput } from '../manager/attach-input.js';
import { addon } from '../native/addon.js';
import { isNativeError } from '../native/native-error.js';
import type { AttachedSource } from '../source/attached-source.js';
import type { MediaInput } from '../source/media-input.js';
import { checkSourceOptions } from '../source/options.js';
import type { SourceOptions } from '../source/options.js';
import { toMediaInfo } from './media-info.js';
import type { MediaInfo } from './media-info.js';

function explain(error: unknown, source: AttachedSource): unknown {
  if (!isNativeError(error)) return error;
  if (['unreadable', 'changed'].includes(error.kind))
    return new IOException(error.message, { cause: error });
  if (error.kind !== 'connection') return new MediaException(error.message, { cause: error });
  const cause = source.getFailure() ?? error;
  const explained = cause instanceof IOException || cause instanceof MediaException;
  return explained ? cause : new IOException(error.message, { cause });
}

/**
 * Finds out what a source holds, without playing it: its streams, duration and tags.
 *
 * The duration of a local file is exact, even if that takes a pass over all its packets. Of any
 * other source only the headers are read. A stream or a DataSource is used up, and closed.
 *
 * @throws IOException if the source cannot be read.
 * @throws MediaException if it is not media, or is past one of the limits.
 */
export async function probe(source: MediaInput, options: SourceOptions = {}): Promise<MediaInfo> {
  checkSourceOptions(options);
  const { signal } = options;
  signal?.throwIfAborted();
  const attached = attachInput(source, options);
  let cancel = (): void => undefined;
  try {
    const probing = addon().probe(attached.native);
    cancel = () => probing.cancel();
    signal?.addEventListener('abort', cancel);
    return toMediaInfo(await probing.result);
  } catch (error) {
    signal?.throwIfAborted();
    throw explain(error, attached);
  } finally {
    signal?.removeEventListener('abort', cancel);
    attached.close();
  }
}
