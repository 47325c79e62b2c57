/** An error from the core. Its message already names the file or value, and the cause. */
export interface NativeError extends Error {
  /** Mirrors `ErrorKind` in native/core/error.h. */
  readonly kind:
    | 'unreadable'
    | 'changed'
    | 'stalled'
    | 'not-media'
    | 'unsupported'
    | 'limit'
    | 'connection'
    | 'device'
    | 'cancelled'
    | 'internal';
}

/** Whether the trouble is in reaching the bytes, and not in what they hold. */
export function isReadFailure({ kind }: NativeError): boolean {
  return ['connection', 'unreadable', 'changed', 'stalled'].includes(kind);
}

export function isNativeError(error: unknown): error is NativeError {
  return error instanceof Error && 'kind' in error;
}
