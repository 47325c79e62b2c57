import { checkOptions, invalid } from '../arguments.js';
import { MediaException } from '../errors.js';

/** The version of both kinds of message. Fields may be added without changing it. */
export const VERSION = 1;

/** @internal Times stay below this, which leaves room to add two of them within 64 bits. */
export const NANOS_LIMIT = 2n ** 62n;

/** A message was malformed, stale or too large, or named a source that is not allowed. */
export class RefusedMessageException extends MediaException {
  override readonly code: string = 'ERR_REFUSED_MESSAGE';
}

/** @internal */
export type Fields = Readonly<Record<string, unknown>>;

/** @internal */
export function checkFields(name: string, value: unknown): Fields {
  checkOptions(name, value);
  return value as Fields;
}

/** @internal Nanoseconds travel as decimal text, since a JSON number cannot hold them. */
export function checkNanos(name: string, value: unknown): bigint {
  if (typeof value !== 'string' || !/^\d{1,19}$/.test(value) || BigInt(value) >= NANOS_LIMIT) {
    throw invalid(name, 'nanoseconds from 0 to 2^62, as a string of digits', value);
  }
  return BigInt(value);
}

/** @internal Parses a payload, and has `read` check its fields. Every fault is a refusal. */
export function decode<T>(
  what: string,
  payload: Uint8Array,
  maxBytes: number,
  read: (fields: Fields) => T,
): T {
  const refuse = (why: string, cause?: unknown): Error =>
    new RefusedMessageException(`Refused ${what}: ${why}`, { cause });
  if (payload.length > maxBytes) {
    throw refuse(`it has ${payload.length} bytes, and the limit is ${maxBytes}`);
  }
  let parsed: unknown;
  try {
    parsed = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(payload));
  } catch {
    // The parser's message quotes the text, which may hold a URL's password.
    throw refuse('it is not JSON in UTF-8');
  }
  try {
    const fields = checkFields('the message', parsed);
    if (fields.version !== VERSION) throw invalid('version', String(VERSION), fields.version);
    return read(fields);
  } catch (error) {
    throw refuse((error as Error).message, error);
  }
}

/** @internal A group's or a node's name, which becomes one level of a topic. */
export function checkName(name: string, value: unknown): string {
  if (typeof value !== 'string' || !/^[^/+#\p{C}]{1,128}$/u.test(value)) {
    throw invalid(name, '1 to 128 printable characters, none of them /, + or #', value);
  }
  return value;
}

/** @internal */
export function checkNullable<T>(value: unknown, check: (present: unknown) => T): T | null {
  return value === undefined || value === null ? null : check(value);
}
