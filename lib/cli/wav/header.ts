/** How samples are stored: as floats, or as signed integers. */
export type SampleFormat = 'f32' | 's24' | 's16';

/** What a WAV file holds. */
export interface WavFormat {
  readonly sampleRate: number;
  readonly channels: number;
  readonly samples: SampleFormat;
}

/** The size of one sample in each format. */
export const SAMPLE_BYTES = { f32: 4, s24: 3, s16: 2 } as const;

/** In a 32-bit size field: "see the ds64 chunk", or in a stream "read to the end". */
const UNKNOWN_SIZE = 0xffff_ffff;
const [PCM, FLOAT, EXTENSIBLE] = [1, 3, 0xfffe];
/** What follows the format tag in an extensible header's GUID. */
const GUID_TAIL = Buffer.from('000000001000800000aa00389b71', 'hex');
/** Speaker masks of mono, stereo, 5.1 and 7.1. Other counts are just numbered channels. */
const SPEAKERS: Readonly<Record<number, number>> = { 1: 0x4, 2: 0x3, 6: 0x3f, 8: 0x63f };

/**
 * Everything that comes before the samples. Its length depends only on the format, so it can be
 * written first and corrected last: a JUNK chunk holds the place of RF64's ds64 chunk.
 *
 * @param frames - Undefined for a stream whose length is not known yet.
 */
export function wavHeader(format: WavFormat, frames?: number): Buffer {
  const dataBytes = (frames ?? 0) * format.channels * SAMPLE_BYTES[format.samples];
  const fmt = chunk('fmt ', describe(format));
  const fact = (count: number): Buffer[] =>
    format.samples === 'f32' ? [chunk('fact', uint(4, count))] : [];
  const headerBytes = 12 + 36 + fmt.length + Buffer.concat(fact(0)).length + 8;
  const riffBytes = headerBytes - 8 + dataBytes + (dataBytes % 2);
  const large = riffBytes >= UNKNOWN_SIZE;
  const field = (size: number): number => (large || frames === undefined ? UNKNOWN_SIZE : size);
  const sizes = [uint(8, riffBytes), uint(8, dataBytes), uint(8, frames ?? 0), uint(4, 0)];
  return Buffer.concat([
    Buffer.from(large ? 'RF64' : 'RIFF'),
    uint(4, field(riffBytes)),
    Buffer.from('WAVE'),
    large ? chunk('ds64', Buffer.concat(sizes)) : chunk('JUNK', Buffer.alloc(28)),
    fmt,
    ...fact(field(frames ?? 0)),
    Buffer.from('data'),
    uint(4, field(dataBytes)),
  ]);
}

function describe({ sampleRate, channels, samples }: WavFormat): Buffer {
  const bits = 8 * SAMPLE_BYTES[samples];
  const frameBytes = channels * SAMPLE_BYTES[samples];
  const tag = samples === 'f32' ? FLOAT : PCM;
  const extensible = channels > 2 || samples === 's24';
  const fields = [
    uint(2, extensible ? EXTENSIBLE : tag),
    uint(2, channels),
    uint(4, sampleRate),
    uint(4, sampleRate * frameBytes),
    uint(2, frameBytes),
    uint(2, bits),
  ];
  if (extensible) {
    fields.push(uint(2, 22), uint(2, bits), uint(4, SPEAKERS[channels] ?? 0));
    fields.push(uint(2, tag), GUID_TAIL);
  } else if (tag === FLOAT) {
    fields.push(uint(2, 0));
  }
  return Buffer.concat(fields);
}

function chunk(id: string, body: Buffer): Buffer {
  return Buffer.concat([Buffer.from(id), uint(4, body.length), body]);
}

function uint(bytes: 2 | 4 | 8, value: number): Buffer {
  const buffer = Buffer.alloc(8);
  buffer.writeBigUInt64LE(BigInt(value));
  return buffer.subarray(0, bytes);
}
