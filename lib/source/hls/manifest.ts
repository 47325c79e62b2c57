import { Parser } from 'm3u8-parser';
import type { Manifest as Tags, RenditionTag } from 'm3u8-parser';
import { asTransient, cannotRead, reasonOf } from '../../protocol/failure.js';
import { redact } from '../../protocol/redact.js';
import { Variables } from './variables.js';

/** A day of two-second segments with long addresses is half of this. */
export const MAX_PLAYLIST_BYTES = 16 * 1024 * 1024;

/** A master or media playlist, as it is written. */
export interface Manifest {
  /** Where it was found, after any redirects. */
  readonly url: URL;
  readonly tags: Tags;
  readonly variables: Variables;
  /** Whether it names keys that only a DRM system can get. */
  readonly hasDrm: boolean;
}

const bare = <T>(): Record<string, T> => Object.create(null) as Record<string, T>;

/** @param master The playlist that named this one. */
export function parseManifest(bytes: Uint8Array, url: URL, master?: Manifest): Manifest {
  const text = new TextDecoder().decode(bytes);
  if (!/^\s*#EXTM3U/.test(text)) {
    // A server that is rewriting a live playlist may serve it empty for a moment.
    throw asTransient(cannotRead(redact(url), 'it is not an HLS playlist'));
  }
  const parser = new Parser();
  parser.addParser({ expression: /^#EXT-X-GAP$/, customType: 'gap', segment: true });
  // The parser indexes these by names from the playlist. With prototypes, a group that is called
  // "constructor" would let a server overwrite the methods of Object.
  const groups = (parser.manifest.mediaGroups =
    bare<Record<string, Record<string, RenditionTag>>>());
  for (const type of ['AUDIO', 'VIDEO', 'SUBTITLES', 'CLOSED-CAPTIONS']) groups[type] = bare();
  const variables = new Variables(url, MAX_PLAYLIST_BYTES, master?.variables);
  let hasDrm = false;
  try {
    for (const [written] of text.matchAll(/\S[^\r\n]*/g)) {
      if (written.startsWith('#EXT-X-DEFINE:')) variables.define(written);
      else if (/^#EXT-X-KEY:.*KEYFORMAT="(?!identity")/.test(written)) hasDrm = true;
      else parser.push(`${withWholeIv(variables.substitute(written))}\n`);
    }
    parser.end();
  } catch (error) {
    throw cannotRead(redact(url), `its HLS playlist is damaged (${reasonOf(error)})`);
  }
  return { url, tags: parser.manifest, variables, hasDrm };
}

/** An IV is a number, and the parser misreads one that is written without its leading zeros. */
function withWholeIv(line: string): string {
  if (!line.startsWith('#EXT-X-KEY:')) return line;
  return line.replace(/(?<=[:,]\s?IV=0x)[\da-f]+/i, (digits) => digits.padStart(32, '0'));
}

/** The address that a playlist means. Only a playlist that is itself a local file may name one. */
export function resolveEntry(entry: string | undefined, base: URL): URL {
  const url = entry && URL.canParse(entry, base.href) ? new URL(entry, base) : undefined;
  const allowed = ['http:', 'https:', 'data:', base.protocol];
  if (url && allowed.includes(url.protocol)) return url;
  throw cannotRead(
    redact(base),
    `it names ${redact(entry ?? 'nothing')}, which is not HTTP or HTTPS`,
  );
}
