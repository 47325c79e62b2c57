/** A request that is refused, with the status, the stable code and the reason to answer with. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(message);
  }
}

/** A request whose body or query is wrong. */
export function badRequest(message: string): HttpError {
  return new HttpError(400, 'BAD_REQUEST', message);
}

/** A well-formed request that this Player cannot carry out. */
export function unsupported(message: string): HttpError {
  return new HttpError(409, 'UNSUPPORTED', message);
}
