import { lastSequenceOf, numbered } from './media-playlist.js';
import type { MediaPlaylist } from './media-playlist.js';

// Each function here says how many seconds after the start of playlist `a` playlist `b` starts.

/** Dates that put two playlists further apart than this come from clocks that disagree. */
const MAX_DATE_ERROR_SECONDS = 60;
/** Segments whose lengths differ by a greater share were not cut alike. */
const MAX_LENGTH_ERROR = 0.15;

function meanSeconds({ segments, seconds, targetSeconds }: MediaPlaylist): number {
  return seconds / segments.length || targetSeconds;
}

function byDate(a: MediaPlaylist, b: MediaPlaylist, ageSeconds: number): number | undefined {
  const last = a.segments.at(-1);
  const date = last?.date;
  if (!last || date === undefined) return undefined;
  // Dates may step at a discontinuity, so the nearest two say most.
  const near = b.segments.findLast((each) => (each.date ?? NaN) <= date + 0.5) ?? b.segments[0];
  if (near?.date === undefined) return undefined;
  const offset = last.offset + (near.date - date) - near.offset;
  const newer = offset + b.seconds - a.seconds;
  return Math.abs(newer) <= ageSeconds + MAX_DATE_ERROR_SECONDS ? offset : undefined;
}

function bySequence(a: MediaPlaylist, b: MediaPlaylist): number {
  const common = Math.min(lastSequenceOf(a), lastSequenceOf(b));
  const [inA, inB] = [numbered(a, common), numbered(b, common)];
  if (inA && inB) return inA.offset - inB.offset;
  const [first] = b.segments;
  return first && a.segments.length > 0
    ? a.seconds + (first.sequence - lastSequenceOf(a) - 1) * meanSeconds(a)
    : 0;
}

/** For a later copy of the same playlist. `ageSeconds` is how long ago `a` last grew. */
export function offsetOfReload(a: MediaPlaylist, b: MediaPlaylist, ageSeconds: number): number {
  const unbroken = (b.segments[0]?.sequence ?? 0) <= lastSequenceOf(a) + 1;
  return (unbroken ? undefined : byDate(a, b, ageSeconds)) ?? bySequence(a, b);
}

/**
 * For another live playlist of the same presentation. RFC 8216 does not promise that sequence
 * numbers match, so without dates this is a guess, which the first timestamps put right.
 *
 * @param lagSeconds How long before the start of `a` a stale copy of `b` may end.
 */
export function offsetOfSibling(
  a: MediaPlaylist,
  b: MediaPlaylist,
  ageSeconds: number,
  lagSeconds: number,
): number {
  const dated = byDate(a, b, ageSeconds);
  if (dated !== undefined) return dated;
  const length = meanSeconds(b);
  const counted = bySequence(a, b);
  const cutAlike = Math.abs(meanSeconds(a) - length) <= MAX_LENGTH_ERROR * length;
  if (cutAlike && counted > -b.seconds - lagSeconds && counted <= a.seconds + ageSeconds)
    return counted;
  // Both end at the present.
  return a.seconds + Math.floor(ageSeconds / length) * length - b.seconds;
}
