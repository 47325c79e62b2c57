/** Keeps the cookies that servers set. */
export interface CookieStore {
  keep(url: URL, setCookie: readonly string[]): void;
  /** The `name=value` pairs that may go to `url`. */
  pairsFor(url: URL): string[];
}

/** Answers the challenge of a server that has asked for Digest. */
export interface DigestLogin {
  /** The Authorization header for one request. */
  authorize(url: URL): string;
}

/** The key under which options carry the `HttpState` of the list that named their source. */
export const INHERITED = Symbol('inherited HTTP state');

/** What servers have told one source, which its later requests must heed. It is never stored. */
export class HttpState {
  /** Undefined until a server sets one. */
  cookies: CookieStore | undefined;
  /** By origin and user name. */
  readonly logins = new Map<string, DigestLogin>();
  /** The origins whose answers Node's parser refuses as they come. */
  readonly irregular = new Set<string>();
}
