const HEADER_BYTES = 10;
const TIMESTAMP_OWNER = 'com.apple.streaming.transportStreamTimestamp\0';

/** A size that has seven bits in each byte. */
function syncSafe(bytes: Buffer): number {
  return bytes.reduce((sum, byte) => sum * 128 + (byte & 0x7f), 0);
}

function bigEndian(bytes: Buffer): number {
  return bytes.reduce((sum, byte) => sum * 256 + byte, 0);
}

/** Parts the ID3 tags with which some bytes begin from the rest of them. */
export function splitTags(bytes: Buffer): { tags: Buffer[]; rest: Buffer } {
  const tags: Buffer[] = [];
  let rest = bytes;
  while (rest.length >= HEADER_BYTES && rest.toString('latin1', 0, 3) === 'ID3') {
    const hasFooter = ((rest[5] ?? 0) & 0x10) !== 0;
    const size = syncSafe(rest.subarray(6, 10)) + HEADER_BYTES * (hasFooter ? 2 : 1);
    tags.push(rest.subarray(0, size));
    rest = rest.subarray(size);
  }
  return { tags, rest };
}

/** When a segment of packed audio begins on the clock of the other renditions, if the tag says. */
export function timestampNanosIn(tag: Buffer): bigint | undefined {
  const owner = tag.indexOf(TIMESTAMP_OWNER, 0, 'latin1');
  const at = owner + TIMESTAMP_OWNER.length;
  if (owner < 0 || at + 8 > tag.length) return undefined;
  return (BigInt.asUintN(33, tag.readBigUInt64BE(at)) * 100_000n) / 9n;
}

/** "Artist - Title", or whichever of them the tags have. */
export function titleIn(bytes: Buffer): string | undefined {
  const frames = new Map(splitTags(bytes).tags.flatMap((tag) => [...framesOf(tag)]));
  const parts = [frames.get('TPE1') ?? frames.get('TP1'), frames.get('TIT2') ?? frames.get('TT2')];
  if (!parts.some(Boolean)) return undefined;
  const texts = parts.map((frame) => frame && textOf(frame));
  return texts.filter(Boolean).join(' - ');
}

function resynchronised(bytes: Buffer): Buffer {
  return Buffer.from(bytes.toString('latin1').replaceAll('\xff\0', '\xff'), 'latin1');
}

/** The frames of a tag of version 2.2, 2.3 or 2.4, except those that are compressed or encrypted. */
function* framesOf(tag: Buffer): Generator<[string, Buffer]> {
  const [version = 0, , flags = 0] = tag.subarray(3, 6);
  const unsynchronised = (flags & 0x80) !== 0;
  const sizeOf = version === 4 ? syncSafe : bigEndian;
  let body = tag.subarray(HEADER_BYTES);
  if (unsynchronised && version < 4) body = resynchronised(body);
  if (flags & 0x40) body = body.subarray(sizeOf(body.subarray(0, 4)) + (version === 3 ? 4 : 0));
  const [nameBytes, headerBytes] = version === 2 ? [3, 6] : [4, 10];
  while (body.length >= headerBytes && body[0] !== 0) {
    const size = body.subarray(nameBytes, 2 * nameBytes);
    let end = headerBytes + sizeOf(size);
    // Some tags of version 2.4 have the sizes of version 2.3.
    const next = body.toString('latin1', end, end + nameBytes);
    if (!/^([A-Z\d]{3,4}|\0*)$/.test(next)) end = headerBytes + bigEndian(size);
    const format = version === 2 ? 0 : (body[9] ?? 0);
    let data = body.subarray(headerBytes, end);
    if (version === 4 && (unsynchronised || format & 2)) data = resynchronised(data);
    // In version 2.4 the lowest bit says that the size comes again.
    const plain = (version === 4 ? format & ~3 : format) === 0;
    if (plain) yield [body.toString('latin1', 0, nameBytes), data.subarray(format & 1 ? 4 : 0)];
    body = body.subarray(end);
  }
}

function textOf(frame: Buffer): string {
  const [encoding, first] = frame;
  const bytes = frame.subarray(1);
  let text: string;
  if (encoding === 1 || encoding === 2) {
    text = new TextDecoder(encoding === 2 || first === 0xfe ? 'utf-16be' : 'utf-16le').decode(
      bytes,
    );
  } else {
    // Encoders put UTF-8 in frames that they mark as Latin-1.
    text = bytes.toString();
    if (encoding === 0 && text.includes('\ufffd')) text = bytes.toString('latin1');
  }
  const values = text.split('\0').map((value) => value.trim());
  return values.filter(Boolean).join(', ');
}
