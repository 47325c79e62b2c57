import { extname } from 'node:path';
import { ContentDescriptor } from './content-descriptor.js';

export const HLS_TYPE = 'application.vnd.apple.mpegurl';
const M3U_TYPE = 'audio.x_mpegurl';
const PLS_TYPE = 'audio.x_scpls';
export const CUE_TYPE = 'application.x_cue';
const XSPF_TYPE = 'application.xspf_xml';
const ASX_TYPE = 'video.x_ms_asx';
/** The types of lists whose entries are items. The entries of HLS are parts of one item. */
export const ITEM_LIST_TYPES: readonly string[] = [
  M3U_TYPE,
  PLS_TYPE,
  CUE_TYPE,
  XSPF_TYPE,
  ASX_TYPE,
];

/** Enough of the start of anything to tell a container, or a list, by. */
export const SIGNATURE_BYTES = 16;
/** Enough of the start of a list to reach the tags that only HLS has. */
export const LIST_HEAD_BYTES = 16_384;

const LIST_START = /^\s*(#EXTM3U|\[(playlist|reference)\]|<(\?xml|!--|!doctype|asx|playlist))/i;
const CUE_START = /^\s*(REM|FILE|TITLE|PERFORMER|SONGWRITER|CATALOG|CDTEXTFILE)\s/i;
const HLS_TAG = /^[ \t]*#EXT-X-(TARGETDURATION|STREAM-INF|MEDIA:|I-FRAME-STREAM-INF)/m;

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
  [/^\s*--[^\r\n]{1,80}\r?\ncontent-/i, 'multipart.x_mixed_replace'],
];

const EXTENSIONS = new Map(
  Object.entries({
    aac: 'audio.aac',
    ac3: 'audio.ac3',
    asx: ASX_TYPE,
    cue: CUE_TYPE,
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
    wax: ASX_TYPE,
    webm: 'video.webm',
    wvx: ASX_TYPE,
    xspf: XSPF_TYPE,
  }),
);

/** What servers say when they do not know. */
const VAGUE_TYPES = /^(|(application|binary)\.octet_stream)$/;

/** Whether these first bytes, or this name or MIME type, could be a list of other media. */
export function mayBeList(head: Uint8Array, name: string, mimeType = ''): boolean {
  const text = textOf(head);
  return LIST_START.test(text) || CUE_START.test(text) || !!claimedList(name, mimeType);
}

/** The type of list that these first bytes show it to be, whatever it is called. */
export function listTypeOf(head: Uint8Array): string | undefined {
  const text = textOf(head);
  if (/^\s*#EXTM3U/i.test(text)) return HLS_TAG.test(text) ? HLS_TYPE : M3U_TYPE;
  if (/^\s*\[playlist\]/i.test(text)) return PLS_TYPE;
  if (/^\s*\[reference\]/i.test(text)) return ASX_TYPE;
  if (CUE_START.test(text) && /^[ \t]*TRACK[ \t]+\d+[ \t]+(AUDIO|MODE)/im.test(text))
    return CUE_TYPE;
  if (!/^\s*</.test(text)) return undefined;
  const root = /<(?:[\w-]+:)?([a-z]+)[\s>]/i.exec(text.replace(/<!--.*?(-->|$)/gs, ''));
  if (root?.[1]?.toLowerCase() === 'asx') return ASX_TYPE;
  return root?.[1] === 'playlist' && /xspf|tracklist/i.test(text) ? XSPF_TYPE : undefined;
}

/**
 * The content type of media. Lists are told by their content; for the rest, a server's MIME type
 * counts first, then a signature, then the name. An extension that is not known here gives
 * `application.x_<extension>`, which a plug-in can claim.
 */
export function contentTypeOf(head: Uint8Array, name: string, mimeType = ''): string {
  const shown = listTypeOf(head);
  if (shown) return shown;
  const text = textOf(head);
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
  if (/xspf/i.test(mimeType)) return XSPF_TYPE;
  if (/x-ms-(asx|wax|wvx)/i.test(mimeType)) return ASX_TYPE;
  if (/x-cue\b/i.test(mimeType)) return CUE_TYPE;
  const type = EXTENSIONS.get(extensionOf(name));
  return ITEM_LIST_TYPES.find((list) => list === type);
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
  return contentType === HLS_TYPE || ITEM_LIST_TYPES.includes(contentType);
}
