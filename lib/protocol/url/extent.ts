import type { HttpResponse } from './http-response.js';

/** The part of a file that a response carries. Unknown figures are -1. */
export interface Extent {
  readonly start: number;
  readonly total: number;
}

export function extentOf(response: HttpResponse): Extent {
  const { status, headers, compressed } = response;
  if (status !== 206 && status !== 416) {
    return { start: 0, total: compressed ? -1 : count(headers['content-length']) };
  }
  const [start, , total] = contentRange(response);
  // The figures count compressed bytes, which cannot be unpacked from the middle.
  if (compressed && status === 206) return { start: start === 0 ? 0 : -1, total: -1 };
  return { start, total };
}

/** Whether a response that ends properly has given all that there is. */
export function reachesTheEnd(response: HttpResponse): boolean {
  const [, last, total] = contentRange(response);
  return response.status !== 206 || (total >= 0 && last + 1 >= total);
}

/** Whether a range begins at the start, and says nothing of where it ends. */
export function isOpenEnded(response: HttpResponse): boolean {
  const [start, last] = contentRange(response);
  return start <= 0 && last < 0 && response.headers['content-length'] === undefined;
}

export function takesRanges({ status, headers }: HttpResponse): boolean {
  return status === 206 || /\bbytes\b/i.test(headers['accept-ranges'] ?? '');
}

/** The first and last byte, and the size of the whole. */
function contentRange({ headers }: HttpResponse): [number, number, number] {
  const range = /^bytes[ =]+(?:(\d+)-(\d*)|\*)(?:\/(\d+))?/i.exec(headers['content-range'] ?? '');
  return [count(range?.[1]), count(range?.[2]), count(range?.[3])];
}

function count(text = ''): number {
  return /^\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : -1;
}
