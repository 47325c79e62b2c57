/** An error from the core. Its message already names the file or value, and the cause. */
export interface NativeError extends Error {
  /** Mirrors `ErrorKind` in native/core/error.h. */
  readonly kind:
    | 'unreadable'
    | 'not-media'
    | 'unsupported'
    | 'limit'
    | 'connection'
    | 'device'
    | 'cancelled'
    | 'internal';
}

export function isNativeError(error: unknown): error is NativeError {
  return error instanceof Error && 'kind' in error;
}
