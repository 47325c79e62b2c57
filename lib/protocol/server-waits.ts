import { asTransient, cannotRead } from './failure.js';
import { redact } from './redact.js';

const WAITS = Symbol('waits that servers have asked for');

/** The `performance.now()` until which each address is to be left alone. */
type Waits = Map<string, number>;

const waitsOf = (options: object): Waits | undefined => (options as { [WAITS]?: Waits })[WAITS];

/**
 * Options for what opens its sources again by itself, as a playlist does. The sources that are
 * opened with them heed one another's Retry-After.
 */
export function sharingWaits<O extends object>(options: O): O {
  return { ...options, [WAITS]: waitsOf(options) ?? new Map() };
}

/** Notes that the server behind `url` has asked to be left alone. */
export function noteWait(options: object, url: URL, seconds: number): void {
  const waits = waitsOf(options);
  const now = performance.now();
  for (const [address, until] of waits ?? []) if (until <= now) waits?.delete(address);
  waits?.set(url.href, now + seconds * 1000);
}

/** Throws, in place of a request, while a wait lasts. */
export function checkWait(options: object, url: URL): void {
  const seconds = ((waitsOf(options)?.get(url.href) ?? 0) - performance.now()) / 1000;
  if (seconds <= 0) return;
  const cause = new Error(`the server has asked to wait ${String(Math.ceil(seconds))} s more`);
  throw asTransient(cannotRead(redact(url), Object.assign(cause, { retryAfter: seconds })));
}
