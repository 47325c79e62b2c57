import type { NativeSource } from './source-types.js';

export type NativeTags = readonly (readonly [key: string, value: string])[];

/** Mirrors `StreamInfo` in native/decode/media_info.h. Numbers that are unknown or do not apply are 0. */
export interface NativeStreamInfo {
  readonly index: number;
  readonly kind: 'audio' | 'video' | 'subtitle' | 'data';
  readonly codec: string;
  readonly decodable: boolean;
  readonly bitRate: number;
  readonly startNanos: bigint;
  readonly endNanos?: bigint;
  readonly tags: NativeTags;
  readonly sampleRate: number;
  readonly channels: number;
  readonly channelLayout: string;
  readonly bitsPerSample: number;
  readonly width: number;
  readonly height: number;
  readonly frameRate: number;
  readonly pixelAspectRatio: number;
  readonly rotationDegrees: number;
}

/** Mirrors `MediaInfo` in native/decode/media_info.h. `toMediaInfo` makes the public form of it. */
export interface NativeMediaInfo {
  readonly format: string;
  readonly formatDescription: string;
  readonly streams: readonly NativeStreamInfo[];
  readonly audio?: NativeStreamInfo;
  readonly video?: NativeStreamInfo;
  readonly durationNanos?: bigint;
  readonly durationIsExact: boolean;
  readonly seekable: boolean;
  readonly bitRate: number;
  readonly tags: NativeTags;
}

/** A probe under way. `cancel` makes `result` reject soon. */
export interface NativeProbe {
  readonly result: Promise<NativeMediaInfo>;
  cancel(): void;
}

export interface DecodeAddon {
  /** With `measure`, a local file whose headers give no exact duration is scanned for it. */
  probe(source: NativeSource, measure: boolean): NativeProbe;
  libraryVersions(): { readonly ffmpeg: string; readonly portaudio: string };
}
