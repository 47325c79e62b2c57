import { checkChoice, checkNumber, checkOptions, checkString } from '../arguments.js';

/** Names the format of a stream's bytes. */
export class ContentDescriptor {
  /** The content type of a source that cannot tell what it holds. */
  static readonly CONTENT_UNKNOWN = 'UnknownContent';

  /** What `getContentType` returns. */
  protected typeName: string;

  /** @param typeName A content type in class-name style, such as `audio.mpeg`. */
  constructor(typeName: string) {
    this.typeName = checkString('typeName', typeName);
  }

  /**
   * Spells a MIME type as parts of a class name: `Audio/X-WAV` becomes `audio.x_wav`. Only ASCII
   * letters, digits, dots and underscores remain.
   */
  static mimeTypeToPackageName(mimeType: string): string {
    return mimeType
      .replaceAll('/', '.')
      .replace(/[^A-Za-z0-9.]/gu, '_')
      .toLowerCase();
  }

  /** The content type, such as `audio.mpeg`. */
  getContentType(): string {
    return this.typeName;
  }
}

/** How one raw sample is stored, by FFmpeg's names: `s16le` is signed, 16-bit, little-endian. */
export type PcmEncoding =
  | 'u8'
  | 's8'
  | 'alaw'
  | 'mulaw'
  | 's16le'
  | 's16be'
  | 's24le'
  | 's24be'
  | 's32le'
  | 's32be'
  | 'f32le'
  | 'f32be'
  | 'f64le'
  | 'f64be';

const SAMPLE_BYTES: Readonly<Record<PcmEncoding, number>> = {
  u8: 1,
  s8: 1,
  alaw: 1,
  mulaw: 1,
  s16le: 2,
  s16be: 2,
  s24le: 3,
  s24be: 3,
  s32le: 4,
  s32be: 4,
  f32le: 4,
  f32be: 4,
  f64le: 8,
  f64be: 8,
};

/** The layout of interleaved samples that have no container. */
export interface PcmFormat {
  /** How each sample is stored. */
  readonly encoding: PcmEncoding;
  /** Frames per second. */
  readonly sampleRate: number;
  /** Samples per frame. */
  readonly channels: number;
}

/** The descriptor of a stream of raw samples. Its content type is `audio.raw`. */
export class PcmDescriptor extends ContentDescriptor implements PcmFormat {
  /** How each sample is stored. */
  readonly encoding: PcmEncoding;
  /** Frames per second. */
  readonly sampleRate: number;
  /** Samples per frame. */
  readonly channels: number;

  constructor(format: PcmFormat) {
    super('audio.raw');
    checkOptions('format', format);
    const encodings = Object.keys(SAMPLE_BYTES) as PcmEncoding[];
    this.encoding = checkChoice('encoding', format.encoding, encodings);
    this.sampleRate = checkNumber('sampleRate', format.sampleRate, {
      min: 1000,
      max: 768_000,
      integer: true,
    });
    this.channels = checkNumber('channels', format.channels, { min: 1, max: 64, integer: true });
  }

  /** The size of one frame: one sample for each channel. */
  getFrameBytes(): number {
    return SAMPLE_BYTES[this.encoding] * this.channels;
  }
}
