import type { IncomingHttpHeaders } from 'node:http';
import { describe, expect, it } from 'vitest';
import { compareVersions, versionOf } from '../../lib/protocol/version.js';

const NOW = 1_000_000;
const date = 'Sun, 06 Nov 1994 08:49:37 GMT';

describe('an answer', () => {
  it.each<[IncomingHttpHeaders, number]>([
    [{}, 0],
    [{ 'cache-control': 'public, max-age=60' }, 60],
    [{ 'cache-control': 's-maxage=600, Max-Age="60"', age: '45' }, 15],
    [{ 'cache-control': 'max-age=60', age: '61' }, 0],
    [{ 'cache-control': 'max-age=60, no-cache' }, 0],
    [{ 'cache-control': 'no-store,max-age=60' }, 0],
    [{ 'cache-control': 'max-age=5', date, expires: 'Sun, 06 Nov 1994 08:50:37 GMT' }, 5],
    [{ date, expires: 'Sun, 06 Nov 1994 08:50:37 GMT' }, 60],
    [{ date, expires: 'Sunday, 06-Nov-94 08:50:37 GMT' }, 60],
    [{ date, expires: 'Sun Nov  6 08:50:37 1994' }, 60],
    [{ date, expires: '0' }, 0],
  ])('with %j is fresh for %d s', (headers, seconds) => {
    expect(versionOf(headers, -1, NOW).freshUntil).toBe(seconds && NOW + seconds * 1000);
  });

  it.each<[IncomingHttpHeaders, IncomingHttpHeaders, number, string]>([
    [{ etag: '"a"' }, { etag: 'W/"a"' }, 9, 'same'],
    [{ etag: '"a"' }, { etag: '"a"' }, 8, 'changed'],
    [{ etag: '"a"', 'last-modified': date }, { etag: '"b"', 'last-modified': date }, 9, 'unknown'],
    [{ 'last-modified': date }, { 'last-modified': date }, 9, 'same'],
    [{ 'last-modified': date, date }, { 'last-modified': date, date }, 9, 'unknown'],
    [{}, {}, 9, 'unknown'],
  ])('with %j and 9 bytes, against %j and %d, is %s', (a, b, length, verdict) => {
    expect(compareVersions(versionOf(a, 9), versionOf(b, length))).toBe(verdict);
  });
});
