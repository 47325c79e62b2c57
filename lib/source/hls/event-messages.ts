import type { TimedTag } from '../../native/joiner-types.js';

const ID3_SCHEME =
  /^https:\/\/(aomedia\.org\/emsg\/ID3|developer\.apple\.com\/streaming\/emsg-id3)$/;
/** No segment is longer, so a later time is on some other clock. */
const MAX_DELAY_NANOS = 600_000_000_000n;

/** The contents of the MP4 boxes of one type. */
function boxes(bytes: Buffer, type: string): Buffer[] {
  const found: Buffer[] = [];
  for (let at = 0; at + 8 <= bytes.length;) {
    const size = bytes.readUInt32BE(at);
    if (size < 8) break;
    if (bytes.toString('latin1', at + 4, at + 8) === type) {
      found.push(bytes.subarray(at + 8, at + size));
    }
    at += size;
  }
  return found;
}

function boxAt(bytes: Buffer, ...path: string[]): Buffer {
  return path.reduce((outer, type) => boxes(outer, type)[0] ?? Buffer.alloc(0), bytes);
}

function nanosOf(ticks: bigint | number, timescale: number): bigint {
  return (BigInt(ticks) * 1_000_000_000n) / BigInt(timescale);
}

function fragmentStartNanos(header: Buffer, fragment: Buffer): bigint {
  const mdhd = boxAt(header, 'moov', 'trak', 'mdia', 'mdhd');
  const tfdt = boxAt(fragment, 'moof', 'traf', 'tfdt');
  const ticks = tfdt[0] === 1 ? tfdt.readBigUInt64BE(4) : tfdt.readUInt32BE(4);
  return nanosOf(ticks, mdhd.readUInt32BE(mdhd[0] === 1 ? 20 : 12));
}

function tagIn(box: Buffer, header: Buffer, fragment: Buffer): TimedTag[] {
  // Version 0 has its two strings first and a relative time, and version 1 the reverse.
  const absolute = box[0] === 1;
  const strings = absolute ? 24 : 4;
  const schemeEnd = box.indexOf(0, strings);
  if (!ID3_SCHEME.test(box.toString('latin1', strings, schemeEnd))) return [];
  const after = box.indexOf(0, schemeEnd + 1) + 1;
  const nanos = absolute
    ? nanosOf(box.readBigUInt64BE(8), box.readUInt32BE(4)) - fragmentStartNanos(header, fragment)
    : nanosOf(box.readUInt32BE(after + 4), box.readUInt32BE(after));
  const bytes = box.subarray(absolute ? after : after + 16);
  return [{ bytes, nanos: nanos > 0n && nanos < MAX_DELAY_NANOS ? nanos : 0n }];
}

/** The ID3 tags in the `emsg` boxes of an MP4 fragment, with times from its start. */
export function tagsInFragment(header: Buffer, fragment: Buffer): TimedTag[] {
  return boxes(fragment, 'emsg').flatMap((box) => {
    try {
      return tagIn(box, header, fragment);
    } catch (error) {
      // A box that is cut short, or has no timescale, costs only its title.
      if (error instanceof RangeError || (error as { code?: string }).code) return [];
      throw error;
    }
  });
}
