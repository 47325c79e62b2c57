import { FrameStream } from '../frames/frame-stream.js';
import type { Frame } from '../frames/frame-stream.js';
import type { NativeFrame } from '../native/video-types.js';
import { Time } from '../time/index.js';
import type { PixelFormat } from './video-options.js';

/** Where one plane of a frame lies in its `data`. */
export interface Plane {
  /** The index of its first byte. */
  readonly offset: number;
  /** Bytes from one row to the next. */
  readonly stride: number;
}

/** One upright, progressive picture. */
export interface VideoFrame extends Frame {
  /** How long it shows, in media time. */
  readonly duration: Time;
  /** In pixels, after any rotation. */
  readonly width: number;
  /** In pixels, after any rotation. */
  readonly height: number;
  /** A pixel's width over its height. It is 1 whenever the frame was scaled. */
  readonly pixelAspectRatio: number;
  /** How `data` is laid out. */
  readonly format: PixelFormat;
  /** The matrix that turns its YUV into RGB, or `rgb` if it is RGB already. */
  readonly colorMatrix: 'bt601' | 'bt709' | 'bt2020' | 'rgb';
  /** Y, U and V for `I420`, and a single plane for `RGBA`. */
  readonly planes: readonly Plane[];
  /** The planes, one after another and with no padding. They are yours to keep. */
  readonly data: Uint8Array;
}

/** About twenty frames of 1080p. */
const CAPACITY_BYTES = 64 * 2 ** 20;

/** A Player's pictures, each pushed when the TimeBase reaches it. */
export class VideoStream extends FrameStream<VideoFrame> {
  readonly kind = 'video';

  /** @internal */
  constructor(onWatch: () => void) {
    super({ contentType: 'video.raw', capacityBytes: CAPACITY_BYTES, onWatch });
  }
}

function planesOf(format: PixelFormat, width: number, height: number): Plane[] {
  if (format === 'RGBA') return [{ offset: 0, stride: width * 4 }];
  const stride = Math.ceil(width / 2);
  return [
    { offset: 0, stride: width },
    { offset: width * height, stride },
    { offset: width * height + stride * Math.ceil(height / 2), stride },
  ];
}

/** @internal */
export function toVideoFrame(frame: NativeFrame, format: PixelFormat): VideoFrame {
  const { width, height, pixelAspectRatio, data } = frame;
  return {
    mediaTime: new Time(frame.startNanos),
    duration: new Time(frame.durationNanos),
    width,
    height,
    pixelAspectRatio,
    format,
    colorMatrix: frame.matrix,
    planes: planesOf(format, width, height),
    data,
  };
}
