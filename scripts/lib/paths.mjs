// Where things are: the checkout, and the cache that outlives it.
import { createHash } from 'node:crypto';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The top of the checkout, or of the installed package. */
export const root = resolve(fileURLToPath(new URL('../..', import.meta.url)));

/** Holds downloaded sources, built libraries and lint results. It is always safe to delete. */
export const cache = resolve(
  process.env.PLAYCLOCK_CACHE ||
    join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'playclock'),
);

/** The SHA-256 of a string or bytes, in hexadecimal. */
export function sha256(data) {
  return createHash('sha256').update(data).digest('hex');
}
