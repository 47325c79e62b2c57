import { Parser } from 'm3u8-parser';
import type { Manifest, RenditionTag, ResourceTag, VariantTag } from 'm3u8-parser';
import { asTransient, cannotRead, reasonOf } from '../../protocol/failure.js';
import type { ConnectOptions } from '../../protocol/index.js';
import { redact } from '../../protocol/redact.js';

/** A day of two-second segments with long addresses is half of this. */
export const MAX_PLAYLIST_BYTES = 16 * 1024 * 1024;
const DEFAULT_TARGET_SECONDS = 6;
/** Longer is no real segment, and would overflow a timer or a duration. */
const MAX_SEGMENT_SECONDS = 86_400;
const VIDEO_CODEC = /\b(avc|hvc|hev|dvh|av01|vp0?[89]|mp4v)/i;

/** A file, or a part of one, that a playlist names. */
export interface Piece {
  readonly url: URL;
  readonly range?: { readonly start: number; readonly end: number } | undefined;
  readonly key?: { readonly url: URL; readonly iv: Uint8Array } | undefined;
}

export interface Segment extends Piece {
  readonly sequence: number;
  readonly seconds: number;
  readonly discontinuity: boolean;
  /** The header that fragmented MP4 needs before it. */
  readonly map: Piece | undefined;
}

export interface MediaPlaylist {
  readonly segments: readonly Segment[];
  readonly targetSeconds: number;
  readonly ended: boolean;
}

/** The media playlists to play together. */
export interface Choice {
  readonly main: URL;
  /** Present if the sound is in a rendition of its own. */
  readonly sound?: URL;
}

const bare = <T>(): Record<string, T> => Object.create(null) as Record<string, T>;

/** @param definitions The variables of the playlist that named this one. */
export function parseManifest(
  bytes: Uint8Array,
  url: URL,
  definitions?: Record<string, string>,
): Manifest {
  const text = new TextDecoder().decode(bytes);
  if (!/^\s*#EXTM3U/.test(text)) {
    // A server that is rewriting a live playlist may serve it empty for a moment.
    throw asTransient(cannotRead(redact(url), 'it is not an HLS playlist'));
  }
  const parser = new Parser({ uri: url.href, mainDefinitions: definitions });
  // The parser indexes these by names from the playlist. With prototypes, a group that is called
  // "constructor" would let a server overwrite the methods of Object.
  const groups = (parser.manifest.mediaGroups =
    bare<Record<string, Record<string, RenditionTag>>>());
  for (const type of ['AUDIO', 'VIDEO', 'SUBTITLES', 'CLOSED-CAPTIONS']) groups[type] = bare();
  try {
    parser.push(`${text}\n`);
    parser.end();
  } catch (error) {
    throw cannotRead(redact(url), `its HLS playlist is damaged (${reasonOf(error)})`);
  }
  return parser.manifest;
}

/** Only a playlist that is itself a local file may name one. */
function resolveEntry(entry: string | undefined, base: URL): URL {
  const url = entry && URL.canParse(entry, base.href) ? new URL(entry, base) : undefined;
  const allowed = ['http:', 'https:', 'data:', base.protocol];
  if (url && allowed.includes(url.protocol)) return url;
  throw cannotRead(
    redact(base),
    `it names ${redact(entry ?? 'nothing')}, which is not HTTP or HTTPS`,
  );
}

function toPiece({ uri, byterange, key }: ResourceTag, sequence: number, base: URL): Piece {
  if (key && key.method !== 'AES-128') throw protectedBy(key.method, base);
  const iv = Buffer.alloc(16);
  if (key?.iv) key.iv.forEach((word, index) => iv.writeUInt32BE(word, index * 4));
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

export function toMediaPlaylist(manifest: Manifest, url: URL): MediaPlaylist {
  if (manifest.playlists) throw cannotRead(redact(url), 'it lists variants in place of segments');
  if (manifest.contentProtection && !manifest.segments[0]?.key) throw protectedBy('DRM', url);
  const bounded = (seconds = 0): number => Math.min(seconds || 0, MAX_SEGMENT_SECONDS);
  const targetSeconds = bounded(manifest.targetDuration);
  const segments = manifest.segments.map((tag, index): Segment => {
    const sequence = (manifest.mediaSequence ?? 0) + index;
    return {
      ...toPiece(tag, sequence, url),
      sequence,
      seconds: bounded(tag.duration),
      discontinuity: tag.discontinuity === true,
      map: tag.map && toPiece(tag.map, sequence, url),
    };
  });
  return {
    segments,
    // Segments of under half a second are written with a target of 0.
    targetSeconds: targetSeconds || (segments[0]?.seconds ?? 0) || DEFAULT_TARGET_SECONDS,
    ended: manifest.endList === true || manifest.playlistType === 'VOD',
  };
}

function isSoundOnly({ attributes }: VariantTag): boolean {
  return attributes?.CODECS !== undefined && !VIDEO_CODEC.test(attributes.CODECS);
}

/** The best variant within the bandwidth, or else the lightest, and its sound. */
export function choose(
  manifest: Manifest,
  url: URL,
  options: ConnectOptions & { readonly video?: unknown },
): Choice | undefined {
  const bandwidth = (variant: VariantTag): number => variant.attributes?.BANDWIDTH ?? 0;
  const pictured = (variant: VariantTag): number => Number(!isSoundOnly(variant));
  const bestFirst = (a: VariantTag, b: VariantTag): number =>
    bandwidth(b) - bandwidth(a) || pictured(b) - pictured(a);
  const variants = manifest.playlists?.toSorted(bestFirst) ?? [];
  const { maxBandwidth = Infinity, language = '' } = options;
  const variant = variants.find((each) => bandwidth(each) <= maxBandwidth) ?? variants.at(-1);
  if (!variant) return undefined;

  const group = variant.attributes?.AUDIO ?? '';
  const renditions = Object.values(manifest.mediaGroups?.AUDIO?.[group] ?? {});
  const tagOf = (rendition: RenditionTag): string => `${rendition.language ?? '?'}-`.toLowerCase();
  const rendition =
    renditions.find((each) => tagOf(each).startsWith(`${language.toLowerCase()}-`)) ??
    renditions.find((each) => each.default) ??
    renditions[0];
  const main = resolveEntry(variant.uri, url);
  if (!rendition?.uri) return { main };
  const sound = resolveEntry(rendition.uri, url);
  const soundOnly = sound.href === main.href || isSoundOnly(variant) || options.video === false;
  return soundOnly ? { main: sound } : { main, sound };
}
