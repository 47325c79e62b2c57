const HEADER_BYTES = 10;
const TIMESTAMP_OWNER = 'com.apple.streaming.transportStreamTimestamp\0';

/**
 * A segment of bare AAC, MP3 or AC-3 begins with ID3 tags, one of which says when it begins on the
 * 90 kHz clock of the other renditions. This takes them off. Other segments pass unchanged.
 */
export function unpack(segment: Buffer): { bytes: Buffer; offsetNanos: bigint } {
  let bytes = segment;
  let offsetNanos = 0n;
  while (bytes.length >= HEADER_BYTES && bytes.toString('latin1', 0, 3) === 'ID3') {
    const size = bytes.subarray(6, 10).reduce((sum, byte) => sum * 128 + (byte & 0x7f), 0);
    const hasFooter = ((bytes[5] ?? 0) & 0x10) !== 0;
    const tag = bytes.subarray(0, size + HEADER_BYTES * (hasFooter ? 2 : 1));
    const owner = tag.indexOf(TIMESTAMP_OWNER, 0, 'latin1');
    const at = owner + TIMESTAMP_OWNER.length;
    if (owner >= 0 && at + 8 <= tag.length) {
      offsetNanos = (BigInt.asUintN(33, tag.readBigUInt64BE(at)) * 100_000n) / 9n;
    }
    bytes = bytes.subarray(tag.length);
  }
  return { bytes, offsetNanos };
}
