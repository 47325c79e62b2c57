import { extname } from 'node:path';
import { ContentDescriptor } from './content-descriptor.js';

export const HLS_TYPE = 'application.vnd.apple.mpegurl';
const M3U_TYPE = 'audio.x_mpegurl';
const PLS_TYPE = 'audio.x_scpls';

/** Enough of the start of anything to tell a container, or a list, by. */
export const SIGNATURE_BYTES = 16;
/** Enough of the start of a list to reach the tags that only HLS has. */
export const LIST_HEAD_BYTES = 16_384;

const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^(RIFF|RF64).{4}WAVE/s, 'audio.x_wav'],
  [/^RIFF.{4}AVI /s, 'video.x_msvideo'],
  [/^FORM.{4}AIF[FC]/s, 'audio.x_aiff'],
  [/^fLaC/, 'audio.flac'],
  [/^OggS/, 'audio.ogg'],
  [/^MThd/, 'audio.midi'],
  [/^.{4}ftypM4[AB]/s, 'audio.mp4'],
  [/^.{4}ftypqt/s, 'video.quicktime'],
  [/^.{4}ftyp/s, 'video.mp4'],
];

const EXTENSIONS = new Map(
  Object.entries({
    aac: 'audio.aac',
    ac3: 'audio.ac3',
    json: 'application.json',
    m3u: M3U_TYPE,
    m3u8: M3U_TYPE,
    mka: 'audio.x_matroska',
    mkv: 'video.x_matroska',
    mov: 'video.quicktime',
    mp3: 'audio.mpeg',
    mpg: 'video.mpeg',
    pls: PLS_TYPE,
    ts: 'video.mp2t',
    txt: 'text.plain',
    webm: 'video.webm',
  }),
);

/** What servers say when they do not know. */
const VAGUE_TYPES = /^(|(application|binary)\.octet_stream)$/;

/** Whether these first bytes, or this name or MIME type, could be a list of other media. */
export function mayBeList(head: Uint8Array, name: string, mimeType = ''): boolean {
  return /^\s*(#EXTM3U|\[playlist\])/i.test(textOf(head)) || !!claimedList(name, mimeType);
}

/**
 * The content type of media. Lists are told by their content; for the rest, a server's MIME type
 * counts first, then a signature, then the name. An extension that is not known here gives
 * `application.x_<extension>`, which a plug-in can claim.
 */
export function contentTypeOf(head: Uint8Array, name: string, mimeType = ''): string {
  const text = textOf(head);
  if (/^\s*#EXTM3U/i.test(text)) {
    return /^#EXT-X-(TARGETDURATION|STREAM-INF)/m.test(text) ? HLS_TYPE : M3U_TYPE;
  }
  if (/^\s*\[playlist\]/i.test(text)) return PLS_TYPE;
  const list = claimedList(name, mimeType);
  if (list && isText(text)) return list;

  const declared = ContentDescriptor.mimeTypeToPackageName(mimeType.replace(/;.*/s, '').trim());
  if (!VAGUE_TYPES.test(declared) && !claimedList('', mimeType)) return declared;
  const signed = SIGNATURES.find(([signature]) => signature.test(text))?.[1];
  const extension = extensionOf(name);
  if (signed ?? (list || !/^[a-z0-9]+$/.test(extension))) {
    return signed ?? ContentDescriptor.CONTENT_UNKNOWN;
  }
  return EXTENSIONS.get(extension) ?? `application.x_${extension}`;
}

function extensionOf(name: string): string {
  return extname(name).slice(1).toLowerCase();
}

function claimedList(name: string, mimeType: string): string | undefined {
  if (/mpegurl/i.test(mimeType)) return M3U_TYPE;
  if (/scpls/i.test(mimeType)) return PLS_TYPE;
  const type = EXTENSIONS.get(extensionOf(name));
  return type === M3U_TYPE || type === PLS_TYPE ? type : undefined;
}

/** One character for each byte, or for each pair in UTF-16, without any byte-order mark. */
function textOf(head: Uint8Array): string {
  const bytes = Buffer.from(head.buffer, head.byteOffset, head.length);
  const text = bytes.toString('latin1', 0, LIST_HEAD_BYTES);
  if (/^(\xff\xfe|\xfe\xff)/.test(text) || /^((\0[ -~]){4}|([ -~]\0){4})/.test(text)) {
    const even = Buffer.from(text.slice(0, text.length & ~1), 'latin1');
    const bigEndian = text.startsWith('\xfe') || text.startsWith('\0');
    return (bigEndian ? even.swap16() : even).toString('utf16le').replace(/^\ufeff/, '');
  }
  return text.replace(/^\xef\xbb\xbf/, '');
}

/** Every container has a low control byte early on, and no text has. */
function isText(text: string): boolean {
  for (let index = 0; index < text.length; index++) if (text.charCodeAt(index) < 9) return false;
  return true;
}

/** Whether a content type is that of a list of other media. */
export function isListType(contentType: string): boolean {
  return [HLS_TYPE, M3U_TYPE, PLS_TYPE].includes(contentType);
}
