import { Parser } from 'm3u8-parser';
import type { Manifest as Tags, RenditionTag } from 'm3u8-parser';
import { asTransient, cannotRead, reasonOf } from '../../protocol/failure.js';
import { redact } from '../../protocol/redact.js';
import { Variables } from './variables.js';

/** A day of two-second segments with long addresses is half of this. */
export const MAX_PLAYLIST_BYTES = 16 * 1024 * 1024;
/** Five days of two-second segments. Each costs far more memory than its line does. */
const MAX_ENTRIES = 250_000;

/**
 * The tags that playback needs. The parser is shown no others: it fails on some that RFC 8216 says
 * to ignore, and lets the ID of a date range write to Object's prototype.
 */
const USED_TAG = new RegExp(
  '^#EXT(INF|-X-(BYTERANGE|DISCONTINUITY(-SEQUENCE)?|ENDLIST|GAP|KEY|MAP|MEDIA-SEQUENCE|' +
    'PLAYLIST-TYPE|PROGRAM-DATE-TIME|SERVER-CONTROL|START|STREAM-INF|TARGETDURATION))(:|\\s*$)',
);
const SOUND_RENDITION = /^#EXT-X-MEDIA:(.*,)?\s*TYPE="?AUDIO\b/;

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
  parser.manifest.mediaGroups = { AUDIO: bare<Record<string, RenditionTag>>() };
  const variables = new Variables(url, MAX_PLAYLIST_BYTES, master?.variables);
  let hasDrm = false;
  const push = (line: string): void => parser.push(`${tidy(variables.substitute(line))}\n`);
  checkEntryCount(text, url);
  try {
    for (const { 0: written, index } of text.matchAll(/\S[^\r\n]*/g)) {
      if (written.startsWith('#EXT-X-DEFINE:')) variables.define(written);
      else if (/^#EXT-X-KEY:.*KEYFORMAT="(?!identity")/.test(written)) hasDrm = true;
      // The parser drops a rendition that has no name, or the name of another.
      else if (SOUND_RENDITION.test(written))
        push(written.replace(':', `:NAME="n${String(index)}",`));
      else if (!written.startsWith('#') || USED_TAG.test(written)) push(written);
    }
    parser.end();
  } catch (error) {
    throw cannotRead(redact(url), `its HLS playlist is damaged (${reasonOf(error)})`);
  }
  return { url, tags: parser.manifest, variables, hasDrm };
}

function checkEntryCount(text: string, url: URL): void {
  const entry = /^[ \t]*[^#\s]/gm;
  for (let count = 0; entry.test(text);) {
    if (++count <= MAX_ENTRIES) continue;
    throw cannotRead(redact(url), `it lists more than ${String(MAX_ENTRIES)} segments`);
  }
}

/** The parser fails on a comma that ends a tag, and misreads an IV that has no leading zeros. */
function tidy(written: string): string {
  const trimmed = written.trimEnd();
  const line =
    trimmed.startsWith('#EXT-X-') && trimmed.endsWith(',') ? trimmed.slice(0, -1) : trimmed;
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
