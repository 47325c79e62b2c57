import { checkBoolean, checkNumber, checkOptions, checkString, invalid } from '../arguments.js';

/** When to try a lost connection again. Times are in seconds. */
export interface RetryPolicy {
  /** How many tries in a row may fail before giving up. `Infinity` never does. Default 10. */
  readonly attempts?: number;
  /** The wait after the first failed try, which doubles after each further one. Default 0.25. */
  readonly delay?: number;
  /** The longest wait. Default 10. */
  readonly maxDelay?: number;
}

/** How to reach a source. A source ignores what does not apply to it. */
export interface ConnectOptions {
  /** Extra HTTP request headers. They are sent only to the origin of the locator. */
  readonly headers?: Readonly<Record<string, string>>;
  /** PEM certificates to trust for HTTPS, in place of Node's own list. */
  readonly ca?: string | Uint8Array | readonly (string | Uint8Array)[];
  /** Seconds to wait for a server's answer or its next bytes. Default 10. */
  readonly timeout?: number;
  /** What to do when a connection that worked is lost. */
  readonly retry?: RetryPolicy;
  /** Whether the media is an endless broadcast. By default, the server's headers decide. */
  readonly live?: boolean;
  /** The highest HLS variant to choose, in bits per second. By default, the best. */
  readonly maxBandwidth?: number;
  /** Whether HLS changes variant to suit the measured bandwidth. Default true. */
  readonly adaptive?: boolean;
  /** The preferred language among HLS audio renditions, such as `en`. */
  readonly language?: string;
  /** Keeps a live source as near to the present as it can, at the cost of smoothness. */
  readonly lowDelay?: boolean;
  /** The interface on which to join a multicast group: its name, or one of its addresses. */
  readonly multicastInterface?: string;
  /** Abandons connecting. It has no effect afterwards. */
  readonly signal?: AbortSignal;
}

/** The longest that Node's timers can wait, in seconds. */
const MAX_WAIT = 2_000_000;

/** @internal Throws a TypeError or RangeError for the first bad option. */
export function checkConnectOptions(options: ConnectOptions): void {
  checkOptions('options', options);
  const { headers, ca, timeout, retry, live, maxBandwidth, adaptive, language, signal } = options;
  if (headers !== undefined) checkHeaders(headers);
  const isPem = (value: unknown): boolean =>
    typeof value === 'string' || value instanceof Uint8Array;
  if (ca !== undefined && ![ca].flat().every(isPem)) {
    throw invalid('ca', 'PEM text or bytes, or a list of them', ca);
  }
  if (timeout !== undefined) checkNumber('timeout', timeout, { min: 0.001, max: MAX_WAIT });
  if (retry !== undefined) {
    checkOptions('retry', retry);
    checkNumber('retry.attempts', retry.attempts ?? 0, { min: 0, max: Infinity, integer: true });
    checkNumber('retry.delay', retry.delay ?? 0, { min: 0, max: MAX_WAIT });
    checkNumber('retry.maxDelay', retry.maxDelay ?? 0, { min: 0, max: MAX_WAIT });
  }
  if (live !== undefined) checkBoolean('live', live);
  if (maxBandwidth !== undefined) {
    checkNumber('maxBandwidth', maxBandwidth, { min: 0, max: Infinity });
  }
  if (adaptive !== undefined) checkBoolean('adaptive', adaptive);
  if (language !== undefined) checkString('language', language);
  const { lowDelay, multicastInterface } = options;
  if (lowDelay !== undefined) checkBoolean('lowDelay', lowDelay);
  if (multicastInterface !== undefined) checkString('multicastInterface', multicastInterface);
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw invalid('signal', 'an AbortSignal', signal);
  }
}

// Values may be credentials, so these errors show only their type.
function checkHeaders(headers: unknown): void {
  if (typeof headers !== 'object' || headers === null || Symbol.iterator in headers) {
    throw invalid('the type of headers', 'a plain object', typeof headers);
  }
  for (const [name, value] of Object.entries(headers)) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) {
      throw invalid('a header name', 'an HTTP token', name.replace(/([:\s]).*/s, '$1…'));
    }
    if (typeof value !== 'string' || /[^\t\x20-\x7e\x80-\xff]/.test(value)) {
      throw invalid(`the header ${name}`, 'one line of Latin-1 text', `another ${typeof value}`);
    }
  }
}
