import { getSystemErrorMap } from 'node:util';
import { IOException } from '../errors.js';

const transient = new WeakSet<object>();

/** Says why something failed, in words that can follow a colon. */
export function reasonOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return reasonOf(error.errors[0]);
  if (!(error instanceof Error)) return String(error);
  const { errno, code } = error as NodeJS.ErrnoException;
  const known = errno === undefined ? undefined : getSystemErrorMap().get(errno);
  return known ? `${known[1]} (${code ?? known[0]})` : error.message;
}

/** The error for media that cannot be read. `why` is a reason in words, or the error behind it. */
export function cannotRead(name: string, why: unknown): IOException {
  if (typeof why === 'string') return new IOException(`Cannot read ${name}: ${why}`);
  return new IOException(`Cannot read ${name}: ${reasonOf(why)}`, { cause: why });
}

/** Marks a failure as one that a later try may not meet. */
export function asTransient<E extends object>(error: E): E {
  transient.add(error);
  return error;
}

export function isTransient(error: unknown): error is Error {
  return error instanceof Error && transient.has(error);
}

/** A server that asks for a longer wait than this is asked again all the same. */
const MAX_RETRY_AFTER_SECONDS = 3600;

/** The seconds that the server behind a failure asked to be left alone, if it did. */
export function retryAfterOf(error: unknown): number | undefined {
  const cause: unknown = error instanceof Error ? error.cause : undefined;
  const { retryAfter } = (cause ?? {}) as { retryAfter?: unknown };
  return typeof retryAfter === 'number' ? Math.min(retryAfter, MAX_RETRY_AFTER_SECONDS) : undefined;
}
