export const TS_PACKET_BYTES = 188;
export const TS_SYNC_BYTE = 0x47;

const HEADER_BYTES = 4;
const NULL_PID = 0x1fff;
const HAS_PAYLOAD = 0x10;
const HAS_ADAPTATION = 0x20;
const BEGINS_UNIT = 0x40;
const IS_DISCONTINUOUS = 0x80;
const IS_RANDOM_ACCESS = 0x40;
const START_CODE = Buffer.of(0, 0, 1);
/** What follows a start code in the sequence header of MPEG-2, MPEG-4, H.265 and H.264. */
const SEQUENCE_STARTS = [0xb3, 0xb0, 0x40, 0x27, 0x47, 0x67];

/** Where the first packet begins, or -1. FFmpeg fills its datagrams, so it may be anywhere. */
export function firstPacketIn(datagram: Buffer): number {
  for (let first = 0; first < TS_PACKET_BYTES; first++) {
    let at = first;
    while (datagram[at] === TS_SYNC_BYTE) at += TS_PACKET_BYTES;
    const isWhole = first === 0 && at === datagram.length;
    if (at >= datagram.length && (isWhole || at - first > 2 * TS_PACKET_BYTES)) return first;
  }
  return -1;
}

/** Cuts datagrams of MPEG-TS into packets. */
export class PacketSplitter {
  /** The start of a packet that the last datagram cut. Undefined while it is out of step. */
  #rest: Buffer | undefined;

  get rest(): Buffer {
    return this.#rest ?? Buffer.alloc(0);
  }

  split(datagram: Buffer): Buffer[] {
    const packets: Buffer[] = [];
    const from = this.#rest ? 0 : firstPacketIn(datagram);
    if (from < 0) return packets;
    const bytes = this.#rest?.length ? Buffer.concat([this.#rest, datagram]) : datagram;
    let at = from;
    for (; bytes[at] === TS_SYNC_BYTE && at + TS_PACKET_BYTES <= bytes.length;) {
      packets.push(bytes.subarray(at, (at += TS_PACKET_BYTES)));
    }
    this.#rest = (bytes[at] ?? TS_SYNC_BYTE) === TS_SYNC_BYTE ? bytes.subarray(at) : undefined;
    return packets;
  }
}

export function pidOf(packet: Buffer): number {
  return packet.readUInt16BE(1) & NULL_PID;
}

/** With the byte that states it. */
function adaptationLength(packet: Buffer): number {
  return packet.readUInt8(3) & HAS_ADAPTATION ? 1 + packet.readUInt8(HEADER_BYTES) : 0;
}

function adaptationFlags(packet: Buffer): number {
  return adaptationLength(packet) > 1 ? packet.readUInt8(HEADER_BYTES + 1) : 0;
}

/** What a packet begins, if anything. Not every sender flags its key frames. */
export function unitBegunBy(packet: Buffer): 'key frame' | 'picture' | 'other' | undefined {
  if (!(packet.readUInt8(1) & BEGINS_UNIT)) return undefined;
  const payload = packet.subarray(HEADER_BYTES + adaptationLength(packet));
  const isVideo = START_CODE.equals(payload.subarray(0, 3)) && (payload[3] ?? 0) >> 4 === 0xe;
  if (!isVideo) return 'other';
  if (adaptationFlags(packet) & IS_RANDOM_ACCESS) return 'key frame';
  for (let at = 0; (at = payload.indexOf(START_CODE, at + 1)) >= 0;) {
    if (SEQUENCE_STARTS.includes(payload[at + START_CODE.length] ?? 0)) return 'key frame';
  }
  return 'picture';
}

/** Notices lost datagrams of bare MPEG-TS, by the counter that each of its streams has. */
export class ContinuityCheck {
  readonly #splitter = new PacketSplitter();
  readonly #counters = new Map<number, number>();

  /** Whether nothing is missing before the packets of this datagram. */
  followsOn(datagram: Buffer): boolean {
    return this.#splitter.split(datagram).filter((packet) => !this.#counts(packet)).length === 0;
  }

  #counts(packet: Buffer): boolean {
    const [pid, flags] = [pidOf(packet), packet.readUInt8(3)];
    if (adaptationFlags(packet) & IS_DISCONTINUOUS) this.#counters.delete(pid);
    if (pid === NULL_PID || !(flags & HAS_PAYLOAD)) return true;
    const before = this.#counters.get(pid) ?? flags;
    this.#counters.set(pid, flags);
    // A packet may be sent twice.
    return ((flags - before) & 0x0f) <= 1;
  }
}
