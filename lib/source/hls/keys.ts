import { cannotRead } from '../../protocol/failure.js';
import { redact } from '../../protocol/redact.js';
import type { Piece } from './media-playlist.js';
import { looksLikeMedia, looksLikePage } from './segment-format.js';

const KEY_BYTES = 16;
/** The present key and the one before it, for each of two renditions. */
const REMEMBERED_KEYS = 4;

/** Decrypts AES-128 segments. A server may put a new key at the address of an old one. */
export class Keys {
  /** The newest first. */
  #known: { readonly href: string; readonly key: Buffer }[] = [];

  /** The plain bytes of a piece. Its key is fetched only if no known one gives media. */
  async decrypt(
    piece: Piece,
    bytes: Buffer,
    fetch: (url: URL) => Promise<Buffer>,
  ): Promise<Buffer> {
    if (!piece.key) return bytes;
    const { url, iv } = piece.key;
    const { createDecipheriv } = await import('node:crypto');
    const decipher = (key: Buffer): Buffer | undefined => {
      const cipher = createDecipheriv('aes-128-cbc', key, iv);
      try {
        return Buffer.concat([cipher.update(bytes), cipher.final()]);
      } catch {
        return undefined;
      }
    };
    for (const { key } of this.#known.filter(({ href }) => href === url.href)) {
      // One wrong key in 256 gives valid padding.
      const plain = decipher(key);
      if (plain && looksLikeMedia(plain)) return plain;
    }
    const key = await fetch(url);
    if (key.length !== KEY_BYTES) {
      throw cannotRead(redact(piece.url), `its key has ${String(key.length)} bytes, and not 16`);
    }
    const others = this.#known.filter((old) => old.href !== url.href || !old.key.equals(key));
    this.#known = [{ href: url.href, key }, ...others].slice(0, REMEMBERED_KEYS);
    const plain = decipher(key);
    if (plain) return plain;
    // The caller has a truer reason for an error page.
    if (looksLikePage(bytes)) return bytes;
    throw cannotRead(redact(piece.url), 'its key does not decrypt it');
  }
}
