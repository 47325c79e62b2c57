import type { IncomingHttpHeaders } from 'node:http';

/** What a server says about which version of a file it sent, and for how long it holds. */
export interface ResourceVersion {
  /** The entity tag, without the mark of a weak one. */
  readonly etag?: string;
  /** Absent if the server gives the present time, as scripts do. */
  readonly lastModified?: string;
  /** The size in bytes of the whole file. */
  readonly length?: number;
  /** The `Date.now()` until which the server need not be asked again. 0 if it must always be. */
  readonly freshUntil: number;
}

/** @internal Reads the version from the headers of an answer. `length` is -1 if it is not known. */
export function versionOf(
  headers: IncomingHttpHeaders,
  length: number,
  receivedAt = Date.now(),
): ResourceVersion {
  const { etag, date, 'last-modified': lastModified } = headers;
  const seconds = lifetimeOf(headers, receivedAt) - (secondsIn(headers.age) ?? 0);
  return {
    ...(etag && { etag: etag.replace(/^W\//, '') }),
    ...(lastModified && lastModified !== date && { lastModified }),
    ...(length >= 0 && { length }),
    freshUntil: seconds > 0 ? receivedAt + seconds * 1000 : 0,
  };
}

/**
 * @internal What two answers' headers prove. Tags or dates that differ prove nothing, because the
 * nodes of a CDN each have their own: only the bytes can decide then.
 */
export function compareVersions(
  a: ResourceVersion,
  b: ResourceVersion,
): 'same' | 'changed' | 'unknown' {
  if (a.length !== undefined && b.length !== undefined && a.length !== b.length) return 'changed';
  const validator = a.etag !== undefined && b.etag !== undefined ? 'etag' : 'lastModified';
  return a[validator] !== undefined && a[validator] === b[validator] ? 'same' : 'unknown';
}

/** @internal The seconds from an answer until a date in it, by the server's clock if it has one. */
export function secondsUntil(
  httpDate: string | undefined,
  headers: IncomingHttpHeaders,
  receivedAt = Date.now(),
): number | undefined {
  const then = parseDate(httpDate);
  return then === undefined ? undefined : (then - (parseDate(headers.date) ?? receivedAt)) / 1000;
}

/** @internal HTTP's delta-seconds. */
export function secondsIn(text: string | undefined): number | undefined {
  return text !== undefined && /^\d+$/.test(text) ? Number(text) : undefined;
}

/** The freshness lifetime of RFC 9111, for a private cache that uses no heuristics. */
function lifetimeOf(headers: IncomingHttpHeaders, receivedAt: number): number {
  const control = headers['cache-control'] ?? headers.pragma ?? '';
  if (/(^|,)\s*no-(store|cache)\s*(,|$)/i.test(control)) return 0;
  const maxAge = /(?:^|,)\s*max-age\s*=\s*"?([^,"\s]*)/i.exec(control)?.[1];
  if (maxAge !== undefined) return secondsIn(maxAge) ?? 0;
  return secondsUntil(headers.expires, headers, receivedAt) ?? 0;
}

function parseDate(text: string | undefined): number | undefined {
  // Date.parse takes "0" for a year, and the asctime form, which names no zone, for local time.
  if (text === undefined || !/\d\d:\d\d:\d\d/.test(text)) return undefined;
  const time = Date.parse(/(GMT|UTC|[+-]\d{4})$/.test(text) ? text : `${text} GMT`);
  return Number.isNaN(time) ? undefined : time;
}
