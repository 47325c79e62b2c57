// Files that the ffmpeg of an older system cannot write.
import { temporaryFile } from '../support/fixtures.js';
import { seededRandom } from '../support/playback.js';

const RATE = 48_000;

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** Big-endian words of 32 bits. */
function big(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, i) => bytes.writeUInt32BE(value >>> 0, 4 * i));
  return bytes;
}

/** Little-endian words of 32 bits. */
const little = (...values: number[]): Buffer => big(...values).swap32();

/** The bytes of a text of ones and zeros, padded with zeros. */
function bits(text: string): Buffer {
  const bytes = text.replaceAll(' ', '').match(/.{1,8}/g) ?? [];
  return Buffer.from(bytes.map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
}

export interface PaddedWav {
  readonly validBits: number;
  readonly containerBytes: number;
  readonly extensible: boolean;
  /** Writes one sample, given as 16 bits. By default it goes in the container's top bits. */
  readonly write?: ((data: Buffer, sample: number, at: number) => void) | undefined;
}

/** A stereo WAV whose samples have fewer valid bits than their containers. */
export function paddedWav(samples: Int16Array, options: PaddedWav): Buffer {
  const { validBits, containerBytes: size, extensible } = options;
  const write = options.write ?? ((into, sample, at) => into.writeInt16LE(sample, at + size - 2));
  const data = Buffer.alloc(samples.length * size);
  samples.forEach((sample, i) => write(data, sample, i * size));
  const format = Buffer.concat([
    little((extensible ? 0xfffe : 1) | (2 << 16), RATE, RATE * 2 * size),
    little((2 * size) | ((extensible ? 8 * size : validBits) << 16)),
    ...(extensible
      ? [little(22 | (validBits << 16), 3), hex('01000000 00001000 800000aa 00389b71')]
      : []),
  ]);
  const chunk = (name: string, ...body: Buffer[]): Buffer => {
    const content = Buffer.concat(body);
    return Buffer.concat([Buffer.from(name), little(content.length), content]);
  };
  return chunk('RIFF', Buffer.from('WAVE'), chunk('fmt ', format), chunk('data', data));
}

/** A stereo CAF of 24 bits in the top of 32. */
export function paddedCaf(samples: Int16Array): Buffer {
  const rate = Buffer.alloc(8);
  rate.writeDoubleBE(RATE);
  const format = [Buffer.from('desc'), big(0, 32), rate, Buffer.from('lpcm'), big(0, 8, 1, 2, 24)];
  const data = Buffer.from(Int32Array.from(samples, (sample) => sample << 16).buffer).swap32();
  const front = [Buffer.from('caff'), big(0x10000), ...format];
  return Buffer.concat([...front, Buffer.from('data'), big(0, data.length + 4, 0), data]);
}

/** A stereo WAV of 16 bits that begins with RIFX. */
export function bigEndianWav(samples: Int16Array): Buffer {
  const data = Buffer.from(Int16Array.from(samples).buffer).swap16();
  const format = [Buffer.from('WAVEfmt '), big(16, 0x1_0002, RATE, RATE * 4, 0x4_0010)];
  const front = [Buffer.from('RIFX'), big(data.length + 36), ...format];
  return Buffer.concat([...front, Buffer.from('data'), big(data.length), data]);
}

function crc(bytes: Buffer, width: number, polynomial: number): number {
  let sum = 0;
  for (const byte of bytes) {
    sum ^= byte << (width - 8);
    for (let bit = 0; bit < 8; bit++) {
      sum = ((sum << 1) ^ (sum >> (width - 1) ? polynomial : 0)) & (2 ** width - 1);
    }
  }
  return sum;
}

/** Mono FLAC of 32 bits, in up to 127 verbatim blocks of 4,096 frames. */
export function flac32(samples: Int32Array): string {
  const format = bits(`${RATE.toString(2).padStart(20, '0')} 000 11111 0000`);
  const parts = [Buffer.from('fLaC'), hex('80000022 10001000 000000000000'), format];
  parts.push(big(samples.length), Buffer.alloc(16));
  for (let block = 0; block * 4096 < samples.length; block++) {
    const content = samples.subarray(block * 4096, (block + 1) * 4096);
    const count = content.length - 1;
    const header = Buffer.from([0xff, 0xf8, 0x7a, 0x0e, block, count >> 8, count & 0xff]);
    const frame = Buffer.concat([header, Buffer.from([crc(header, 8, 7), 2]), big(...content)]);
    parts.push(frame, big(crc(frame, 16, 0x8005)).subarray(2));
  }
  return temporaryFile('32.flac', Buffer.concat(parts));
}

function box(name: string, ...body: Buffer[]): Buffer {
  const content = Buffer.concat(body);
  return Buffer.concat([big(content.length + 8), Buffer.from(name), content]);
}

/** An MP4 with one track of mono sound, whose `count` samples are of one size and length. */
function mp4(entry: Buffer, data: Buffer, count: number, framesEach: number): Buffer {
  const front = box('ftyp', Buffer.from('isom'), big(0), Buffer.from('isom'));
  const frames = count * framesEach;
  const matrix = big(0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000);
  const table = box(
    'stbl',
    box('stsd', big(0, 1), entry),
    box('stts', big(0, 1, count, framesEach)),
    box('stsc', big(0, 1, 1, count, 1)),
    box('stsz', big(0, data.length / count, count)),
    box('stco', big(0, 1, front.length + 8)),
  );
  const media = box(
    'mdia',
    box('mdhd', big(0, 0, 0, RATE, frames, 0)),
    box('hdlr', big(0, 0), Buffer.from('soun'), Buffer.alloc(13)),
    box('minf', box('smhd', big(0, 0)), table),
  );
  const track = box('tkhd', big(3, 0, 0, 1, 0, frames, 0, 0, 0, 0x1000000), matrix, big(0, 0));
  const movie = box(
    'mvhd',
    big(0, 0, 0, RATE, frames, 0x10000, 0x1000000, 0, 0),
    matrix,
    big(0, 0, 0, 0, 0, 0, 2),
  );
  return Buffer.concat([front, box('mdat', data), box('moov', movie, box('trak', track, media))]);
}

function sampleEntry(name: string, sampleBits: number, details: Buffer): Buffer {
  return box(name, big(0, 1, 0, 0, 0x10000 | sampleBits, 0, RATE << 16), details);
}

/** Mono PCM in MP4, as ISO/IEC 23003-5 has it and cameras write it. */
export function pcmInMp4(
  samples: Float32Array,
  kind: 's16' | 's24' | 's32' | 'f32',
  endian: 'BE' | 'LE',
): string {
  const size = Number(kind.slice(1)) / 8;
  const data = Buffer.alloc(samples.length * size);
  samples.forEach((sample, i) => {
    if (kind === 'f32') data[`writeFloat${endian}`](sample, i * size);
    else data[`writeInt${endian}`](sample * 2 ** (8 * size - 1), i * size, size);
  });
  const details = box('pcmC', big(0), Buffer.from([endian === 'LE' ? 1 : 0, 8 * size]));
  const entry = sampleEntry(kind === 'f32' ? 'fpcm' : 'ipcm', 8 * size, details);
  return temporaryFile('pcm.mp4', mp4(entry, data, samples.length, 1));
}

/** Mono xHE-AAC of 1,024 frames a packet. Each has the same four low lines, at a gain of its own. */
export function xheAac(packets: number): string {
  const config = bits('11111 001010 0011 0001  00011 001 00001 0000 00 0 0 0');
  const descriptor = (tag: number, ...body: Buffer[]): Buffer => {
    const content = Buffer.concat(body);
    return Buffer.concat([Buffer.from([tag, content.length]), content]);
  };
  const decoder = descriptor(4, hex('40 15 000000'), big(0, 0), descriptor(5, config));
  const details = box(
    'esds',
    big(0),
    descriptor(3, hex('000100'), decoder, descriptor(6, hex('02'))),
  );
  const random = seededRandom(1);
  const frames = Array.from({ length: packets }, () => {
    const gain = (170 + random(12)).toString(2);
    return bits(`1 0 0 ${gain} 00 0 000001 0101 ${'0'.repeat(72)}`);
  });
  return temporaryFile(
    'xhe.m4a',
    mp4(sampleEntry('mp4a', 16, details), Buffer.concat(frames), packets, 1024),
  );
}

/** An AMR file of 20 ms frames: `s` for one of speech, whose bits are random, and `-` for a pause. */
export function amr(frames: string, band: 'narrow' | 'wide' = 'narrow'): Buffer {
  const random = seededRandom(1);
  const [magic, type, size] = band === 'narrow' ? ['#!AMR\n', 0x3c, 31] : ['#!AMR-WB\n', 0x14, 32];
  const bytes = Array.from(frames, (frame) =>
    frame === '-' ? [0x7c] : [type, ...Array.from({ length: size }, () => random(256))],
  );
  return Buffer.concat([Buffer.from(magic), Buffer.from(bytes.flat())]);
}

/** An APEv2 tag of text items, with its header. */
export function apeTag(items: Record<string, string>): Buffer {
  const body = Buffer.concat(
    Object.entries(items).flatMap(([key, value]) => [
      little(Buffer.byteLength(value), 0),
      Buffer.from(`${key}\0${value}`),
    ]),
  );
  const frame = (flags: number): Buffer =>
    Buffer.concat([
      Buffer.from('APETAGEX'),
      little(2000, body.length + 32, Object.keys(items).length, flags, 0, 0),
    ]);
  return Buffer.concat([frame(0xa000_0000), body, frame(0x8000_0000)]);
}
