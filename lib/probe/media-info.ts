import type { NativeMediaInfo, NativeStreamInfo, NativeTags } from '../native/decode-types.js';

/** Tags by lower-case name, such as `title`, `artist` or `replaygain_track_gain`. */
export type MediaTags = Readonly<Record<string, string>>;

/** What is known of every stream, whatever its kind. */
export interface BaseStreamInfo {
  /** The container's number for the stream. */
  readonly index: number;
  /** FFmpeg's name for the codec, such as `aac` or `h264`. */
  readonly codec: string;
  /** Whether this is the audio or the video stream that a Player plays. */
  readonly selected: boolean;
  /** Bits per second, where the file states it. */
  readonly bitRate: number | null;
  /** The stream's own tags, such as `language`. */
  readonly tags: MediaTags;
}

/** A stream of sound. */
export interface AudioStreamInfo extends BaseStreamInfo {
  /** Tells the kinds of stream apart. */
  readonly kind: 'audio';
  /** Whether this build has a decoder for it. */
  readonly decodable: boolean;
  /** Frames per second. */
  readonly sampleRate: number;
  /** The number of channels. */
  readonly channels: number;
  /** FFmpeg's name for the speaker layout, such as `stereo` or `5.1(side)`. */
  readonly channelLayout: string;
  /** The sample size of PCM and lossless codecs. */
  readonly bitsPerSample: number | null;
}

/** A stream of moving pictures. Cover art is not one: it is the tag `cover`. */
export interface VideoStreamInfo extends BaseStreamInfo {
  /** Tells the kinds of stream apart. */
  readonly kind: 'video';
  /** Whether this build has a decoder for it. */
  readonly decodable: boolean;
  /** Pixels across, as stored: before `rotation` and `pixelAspectRatio`. */
  readonly width: number;
  /** Pixels down, as stored. */
  readonly height: number;
  /** Average pictures per second, where known. */
  readonly frameRate: number | null;
  /** A pixel's width over its height. */
  readonly pixelAspectRatio: number;
  /** Degrees clockwise to turn the picture upright: 0, 90, 180 or 270. */
  readonly rotation: number;
  /** Whether it is one picture, such as a JPEG. */
  readonly still: boolean;
}

/** A stream that is listed but never played. */
export interface OtherStreamInfo extends BaseStreamInfo {
  /** Tells the kinds of stream apart. */
  readonly kind: 'subtitle' | 'data';
}

/** One stream of a source. */
export type StreamInfo = AudioStreamInfo | VideoStreamInfo | OtherStreamInfo;

/** What a source holds. It is plain data, and survives `JSON.stringify`. */
export interface MediaInfo {
  /** A short name for the container, such as `mp3`, `mp4` or `matroska`. */
  readonly format: string;
  /** The container's name in words. */
  readonly formatDescription: string;
  /** Seconds, without encoder delay and padding. `null` if unknown, as for a live stream. */
  readonly duration: number | null;
  /** False where `duration` is an estimate. */
  readonly durationIsExact: boolean;
  /** Whether a Player can go to any time in it. */
  readonly seekable: boolean;
  /** Whether it has no end and arrives at its own pace, like a radio station. */
  readonly live: boolean;
  /** Bits per second over all streams, where known. */
  readonly bitRate: number | null;
  /** Every stream, in the container's order. */
  readonly streams: readonly StreamInfo[];
  /** The file's tags. Cover art shows as `cover`, with its type and size. */
  readonly tags: MediaTags;
}

const toTags = (pairs: NativeTags): MediaTags => Object.fromEntries(pairs);
const known = (value: number): number | null => (value > 0 ? value : null);

function toStreamInfo(stream: NativeStreamInfo, selected: boolean): StreamInfo {
  const { index, kind, codec, decodable } = stream;
  const common = { codec, selected, bitRate: known(stream.bitRate), tags: toTags(stream.tags) };
  if (kind === 'audio') {
    const { sampleRate, channels, channelLayout } = stream;
    const format = { sampleRate, channels, channelLayout };
    const bitsPerSample = known(stream.bitsPerSample);
    return { index, kind, ...common, decodable, ...format, bitsPerSample };
  }
  if (kind === 'video') {
    const { width, height, pixelAspectRatio, rotationDegrees: rotation, still } = stream;
    const picture = { width, height, pixelAspectRatio, rotation, still };
    return { index, kind, ...common, decodable, ...picture, frameRate: known(stream.frameRate) };
  }
  return { index, kind, ...common };
}

/** @internal */
export function toMediaInfo(native: NativeMediaInfo): MediaInfo {
  const selected = [native.audio?.index, native.video?.index];
  return {
    format: native.format,
    formatDescription: native.formatDescription,
    duration: native.durationNanos === undefined ? null : Number(native.durationNanos) / 1e9,
    durationIsExact: native.durationIsExact,
    seekable: native.seekable,
    live: native.live,
    bitRate: known(native.bitRate),
    streams: native.streams.map((stream) => toStreamInfo(stream, selected.includes(stream.index))),
    tags: toTags(native.tags),
  };
}
