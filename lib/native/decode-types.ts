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
  readonly still: boolean;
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
  readonly live: boolean;
  readonly bitRate: number;
  readonly tags: NativeTags;
}

/** A probe under way. `cancel` makes `result` reject soon. */
export interface NativeProbe {
  readonly result: Promise<NativeMediaInfo>;
  cancel(): void;
}

export interface DecodeAddon {
  /** Reads the headers, and goes to the end of a local source for its exact duration. */
  probe(source: NativeSource): NativeProbe;
  libraryVersions(): { readonly ffmpeg: string; readonly portaudio: string };
}
