import type { ResourceTag } from 'm3u8-parser';
import { cannotRead } from '../../protocol/failure.js';
import { redact } from '../../protocol/redact.js';
import { resolveEntry } from './manifest.js';
import type { Manifest } from './manifest.js';

const DEFAULT_TARGET_SECONDS = 6;
/** Longer is no real segment, and would overflow a timer or a duration. */
const MAX_SEGMENT_SECONDS = 86_400;
/** How far from its end a live playlist is joined, in target durations, as RFC 8216 advises. */
const HOLD_BACK_TARGETS = 3;
/** Times in two playlists that are closer than this are the same moment. */
export const SAME_TIME_SECONDS = 0.1;
/** A cache that seems to be further behind than this is not waited for. */
export const MAX_LAG_SECONDS = 60;

/** A file, or a part of one, that a playlist names. */
export interface Piece {
  readonly url: URL;
  readonly range?: { readonly start: number; readonly end: number } | undefined;
  readonly key?: { readonly url: URL; readonly iv: Uint8Array } | undefined;
}

export interface Segment extends Piece {
  readonly sequence: number;
  /** The listed seconds from the start of its playlist, and its own listed length. */
  readonly offset: number;
  readonly seconds: number;
  /** When it was recorded, in seconds since 1970, if the playlist says. */
  readonly date: number | undefined;
  readonly discontinuity: boolean;
  /** Its discontinuity sequence number. Segments that share one have one clock. */
  readonly timeline: number;
  /** The server says that it does not have it. */
  readonly gap: boolean;
  /** The header that fragmented MP4 needs before it. */
  readonly map: Piece | undefined;
}

export interface MediaPlaylist {
  readonly segments: readonly Segment[];
  /** The length of them all. */
  readonly seconds: number;
  readonly targetSeconds: number;
  readonly holdBackSeconds: number;
  readonly ended: boolean;
  readonly start: Manifest['tags']['start'];
}

export function identify({ url, range }: Piece): string {
  return `${url.href} ${String(range?.start)}`;
}

function toPiece({ uri, byterange, key }: ResourceTag, sequence: number, base: URL): Piece {
  if (key && key.method !== 'AES-128') throw protectedBy(key.method, base);
  const iv = Buffer.alloc(16);
  if (key?.iv) key.iv.slice(0, 4).forEach((word, index) => iv.writeUInt32BE(word, index * 4));
  else iv.writeBigUInt64BE(BigInt.asUintN(64, BigInt(sequence)), 8);
  const start = byterange?.offset ?? 0;
  const length = byterange?.length ?? 0;
  return {
    url: resolveEntry(uri, base),
    range: length > 0 && start >= 0 ? { start, end: start + length } : undefined,
    key: key && { url: resolveEntry(key.uri, base), iv },
  };
}

function protectedBy(method: string, url: URL): Error {
  return cannotRead(redact(url), `it is encrypted with ${method}, and only AES-128 can be played`);
}

export function toMediaPlaylist({ tags, url, hasDrm }: Manifest): MediaPlaylist {
  if (tags.playlists) throw cannotRead(redact(url), 'it lists variants in place of segments');
  if (hasDrm && !tags.segments.some(({ key }) => key)) throw protectedBy('DRM', url);
  const bounded = (seconds = 0): number => Math.min(seconds || 0, MAX_SEGMENT_SECONDS);
  let total = 0;
  const segments = tags.segments.map((tag, index): Segment => {
    const sequence = (tags.mediaSequence ?? 0) + index;
    const [offset, seconds] = [total, bounded(tag.duration)];
    const date = (tag.programDateTime ?? NaN) / 1000;
    total += seconds;
    return {
      ...toPiece(tag, sequence, url),
      sequence,
      offset,
      seconds,
      date: Number.isFinite(date) ? date : undefined,
      discontinuity: tag.discontinuity === true,
      timeline: tag.timeline ?? 0,
      gap: tag.custom?.gap !== undefined,
      map: tag.map && toPiece(tag.map, sequence, url),
    };
  });
  // Segments of under half a second are written with a target of 0.
  const targetSeconds =
    bounded(tags.targetDuration) || (segments[0]?.seconds ?? 0) || DEFAULT_TARGET_SECONDS;
  const holdBack = bounded(tags.serverControl?.holdBack);
  return {
    segments,
    seconds: total,
    targetSeconds,
    holdBackSeconds: Math.max(HOLD_BACK_TARGETS * targetSeconds, holdBack),
    ended: tags.endList === true || tags.playlistType === 'VOD',
    start: tags.start,
  };
}

export function numbered({ segments }: MediaPlaylist, sequence: number): Segment | undefined {
  return segments[sequence - (segments[0]?.sequence ?? 0)];
}

/** The sequence number of the newest segment, or -1. */
export function lastSequenceOf({ segments }: MediaPlaylist): number {
  return segments.at(-1)?.sequence ?? -1;
}

/** The first segment that has more than a sliver after `offset`. */
export function segmentAt({ segments }: MediaPlaylist, offset: number): Segment | undefined {
  return segments.find(
    (each) => each.offset + each.seconds - Math.min(SAME_TIME_SECONDS, each.seconds / 2) > offset,
  );
}

/** The segment at which to join a live playlist. */
export function edgeOf({ segments, seconds, holdBackSeconds }: MediaPlaylist): Segment | undefined {
  const latest = seconds - holdBackSeconds + 1e-6;
  return segments.findLast(({ offset }) => offset <= latest) ?? segments[0];
}

/** The offset at which `EXT-X-START` says to begin, if there is one. */
export function preferredStart(
  playlist: MediaPlaylist,
  start = playlist.start,
): number | undefined {
  if (!start) return undefined;
  const asked = start.timeOffset < 0 ? playlist.seconds + start.timeOffset : start.timeOffset;
  const segment = playlist.segments.findLast(({ offset }) => offset <= asked + 1e-6);
  const exact = start.precise && playlist.ended && asked > 0 && asked < playlist.seconds;
  return exact ? asked : (segment?.offset ?? 0);
}
