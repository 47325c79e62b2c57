import { MalformedURLException } from '../../errors.js';
import type { MediaLocator } from '../media-locator.js';
import { MemoryChunks } from '../memory-chunks.js';
import type { Resource } from './resource.js';

/** Decodes a `data:` URL, in base64 or with percent escapes. */
export function openDataUrl(locator: MediaLocator): Resource {
  const malformed = (reason: string): Error =>
    new MalformedURLException(`${locator.toString()} is not a valid data: URL: ${reason}`);
  const remainder = locator.getRemainder();
  const comma = remainder.indexOf(',');
  if (comma < 0) throw malformed('it has no comma');
  const mimeType = remainder.slice(0, comma);
  const text = Buffer.from(remainder.slice(comma + 1).replace(/#.*/s, ''))
    .toString('latin1')
    .replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  const isBase64 = /; *base64 *$/i.test(mimeType);
  // Node's decoder would skip what is not base64, and so play damaged bytes.
  if (isBase64 && /[^\w+/=\s-]/.test(text)) throw malformed('its base64 is damaged');
  const bytes = Buffer.from(text, isBase64 ? 'base64' : 'latin1');
  return { chunks: new MemoryChunks(bytes), url: new URL('data:,'), mimeType, head: bytes };
}
