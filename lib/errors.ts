/** The base of everything that Playclock throws, apart from TypeError and RangeError. */
abstract class CodedError extends Error {
  /** Names the kind of failure. Unlike the message, it never changes between releases. */
  abstract readonly code: string;

  constructor(reason?: string, options?: ErrorOptions) {
    super(reason, options);
  }

  /** The name of the class. */
  override get name(): string {
    return this.constructor.name;
  }

  /** The same as `message`. */
  getMessage(): string {
    return this.message;
  }
}

/** A failure that a correct program can meet, and should handle. */
export class MediaException extends CodedError {
  readonly code: string = 'ERR_MEDIA_EXCEPTION';
}

/** The call needs a running Clock. */
export class ClockStoppedException extends MediaException {
  override readonly code: string = 'ERR_CLOCK_STOPPED';
}

/** A MediaHandler cannot use the DataSource it was offered. */
export class IncompatibleSourceException extends MediaException {
  override readonly code: string = 'ERR_INCOMPATIBLE_SOURCE';
}

/** A Clock cannot follow the TimeBase it was offered. */
export class IncompatibleTimeBaseException extends MediaException {
  override readonly code: string = 'ERR_INCOMPATIBLE_TIME_BASE';
}

/** No DataSource serves the locator. */
export class NoDataSourceException extends MediaException {
  override readonly code: string = 'ERR_NO_DATA_SOURCE';
}

/** No Player can present the source. */
export class NoPlayerException extends MediaException {
  override readonly code: string = 'ERR_NO_PLAYER';
}

/** A file or a connection failed. `cause` holds the system's own error, where there is one. */
export class IOException extends CodedError {
  readonly code: string = 'ERR_IO';
}

/** A locator is not a valid URL. */
export class MalformedURLException extends IOException {
  override readonly code: string = 'ERR_MALFORMED_URL';
}

/** A call that is illegal in the object's present state: a mistake in the calling program. */
export class MediaError extends CodedError {
  readonly code: string = 'ERR_MEDIA_ERROR';
}

/** The call needs a stopped Clock. */
export class ClockStartedError extends MediaError {
  override readonly code: string = 'ERR_CLOCK_STARTED';
}

/** The call needs a Controller that is Prefetched. */
export class NotPrefetchedError extends MediaError {
  override readonly code: string = 'ERR_NOT_PREFETCHED';
}

/** The call needs a Controller that has reached Realized. */
export class NotRealizedError extends MediaError {
  override readonly code: string = 'ERR_NOT_REALIZED';
}

/** A running Clock already has a stop time. */
export class StopTimeSetError extends MediaError {
  override readonly code: string = 'ERR_STOP_TIME_SET';
}

/** A DataSource was used before it had a locator. */
export class UninitializedError extends MediaError {
  override readonly code: string = 'ERR_UNINITIALIZED';
}

/** The Controller has closed. If an error closed it, that error is the `cause`. */
export class ControllerClosedError extends MediaError {
  override readonly code: string = 'ERR_CONTROLLER_CLOSED';
}
