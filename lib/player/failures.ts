import { DataLostErrorEvent, ResourceUnavailableEvent } from '../controller/index.js';
import type { ErrorEventClass } from '../controller/index.js';
import { IOException, MediaException } from '../errors.js';
import { isNativeError, isReadFailure } from '../native/native-error.js';

/**
 * The public form of an error from the core. Other errors pass unchanged.
 *
 * @param sourceFailure - What the DataSource threw, if it did.
 */
export function toException(error: unknown, sourceFailure?: unknown): unknown {
  if (!isNativeError(error) || error.kind === 'internal') return error;
  if (isReadFailure(error)) {
    return new IOException(error.message, { cause: sourceFailure ?? error });
  }
  return new MediaException(error.message, { cause: error });
}

/** The event for an exception, where it differs from a Controller's usual choice. */
export function errorEventFor(error: unknown, playing: boolean): ErrorEventClass | undefined {
  if (!(error instanceof MediaException)) return undefined;
  return playing && isNativeError(error.cause) ? DataLostErrorEvent : ResourceUnavailableEvent;
}
