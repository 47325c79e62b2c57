const utf8 = new TextDecoder('utf-8', { fatal: true });

/** Windows-1252 from 0x80 to 0x9f. Some Node releases decode these as Latin-1's controls. */
const WINDOWS_1252 = '€ ‚ƒ„…†‡ˆ‰Š‹Œ Ž  ‘’“”•–—˜™š›œ žŸ';

/** Stations send UTF-8 or Windows-1252, and do not say which. */
function decode(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    return Buffer.from(bytes)
      .toString('latin1')
      .replace(/[\x80-\x9f]/g, (mark) => WINDOWS_1252.charAt(mark.charCodeAt(0) - 0x80));
  }
}

/** The title in a block of ICY metadata, as one line, or undefined if the block has none. */
export function parseStreamTitle(block: Uint8Array): string | undefined {
  // Nothing is escaped, so a title ends only at a quote that the next field or the end follows.
  const field = /StreamTitle='(.*?)(?:';(?=\s*\w+='|[\s\0]*$)|'?[\s\0]*$)/is.exec(decode(block));
  // Icecast writes what Latin-1 lacks as XML's numeric references.
  const title = field?.[1]?.replace(/&#(\d{2,6});/g, (_, code: string) =>
    String.fromCodePoint(Number(code)),
  );
  return title?.replace(/\p{Cc}+/gu, ' ').trim();
}

/** Takes apart a stream that has a block of metadata after every `interval` bytes of sound. */
export class IcySplitter {
  readonly #interval: number;
  #soundLeft: number;
  /** Undefined until the byte that gives the block's size. */
  #blockLeft: number | undefined;
  #block: Uint8Array[] = [];

  constructor(interval: number) {
    this.#interval = this.#soundLeft = interval;
  }

  /** The sound and the titles in the next bytes of the stream, in order. */
  split(chunk: Uint8Array): (Uint8Array | string)[] {
    const parts: (Uint8Array | string)[] = [];
    for (let rest = chunk; rest.length > 0;) {
      const part = rest.subarray(0, this.#soundLeft || (this.#blockLeft ?? 1));
      rest = rest.subarray(part.length);
      if (this.#soundLeft > 0) {
        this.#soundLeft -= part.length;
        parts.push(part);
      } else if (this.#blockLeft === undefined) {
        this.#blockLeft = (part[0] ?? 0) * 16;
      } else {
        this.#blockLeft -= part.length;
        this.#block.push(part);
      }
      if (this.#blockLeft !== 0) continue;
      const title = parseStreamTitle(Buffer.concat(this.#block.splice(0)));
      if (title !== undefined) parts.push(title);
      this.#blockLeft = undefined;
      this.#soundLeft = this.#interval;
    }
    return parts;
  }
}
