import { checkBoolean, checkChoice, checkNumber, checkOptions } from '../arguments.js';
import type { NativeFrameSpec, NativeSnapshotSpec } from '../native/video-types.js';

/** `I420` is planar 8-bit YUV 4:2:0 in limited range. `RGBA` has four bytes for each pixel. */
export type PixelFormat = 'I420' | 'RGBA';

/**
 * How a picture fills an area of another shape: whole between black bars, cut at two edges, or
 * distorted.
 */
export type Fit = 'contain' | 'cover' | 'stretch';

/** The form of a Player's video frames. */
export interface VideoOptions {
  /** The default is `I420`, which most video needs no conversion for. */
  readonly format?: PixelFormat;
  /** Scales frames to this width. With no `height`, they keep their shape. */
  readonly width?: number;
  /** Scales frames to this height. With no `width`, they keep their shape. */
  readonly height?: number;
  /** Applies when both `width` and `height` are given. The default is `contain`. */
  readonly fit?: Fit;
  /** False leaves interlaced frames as they are stored, in the window and snapshots too. */
  readonly deinterlace?: boolean;
}

/** The size and encoding of a snapshot. */
export interface SnapshotOptions {
  /** The default is `png`. */
  readonly format?: 'png' | 'jpeg';
  /** A wider picture is scaled down, and keeps its shape. */
  readonly maxWidth?: number;
  /** A taller picture is scaled down, and keeps its shape. */
  readonly maxHeight?: number;
}

/** @internal */
export const FITS: readonly Fit[] = ['contain', 'cover', 'stretch'];

const MAX_SIDE = 8192;

/** @internal Checks a width or height in pixels, and gives 0 for none. */
export function checkSide(name: string, value: unknown): number {
  if (value === undefined) return 0;
  return checkNumber(name, value, { min: 1, max: MAX_SIDE, integer: true });
}

/** @internal */
export function checkVideoOptions(options: VideoOptions = {}): NativeFrameSpec {
  checkOptions('video', options);
  return {
    format: checkChoice('video.format', options.format ?? 'I420', ['I420', 'RGBA']),
    width: checkSide('video.width', options.width),
    height: checkSide('video.height', options.height),
    fit: checkChoice('video.fit', options.fit ?? 'contain', FITS),
    deinterlace: checkBoolean('video.deinterlace', options.deinterlace ?? true),
  };
}

/** @internal */
export function checkSnapshotOptions(options: SnapshotOptions = {}): NativeSnapshotSpec {
  checkOptions('options', options);
  return {
    format: checkChoice('format', options.format ?? 'png', ['png', 'jpeg']),
    maxWidth: checkSide('maxWidth', options.maxWidth),
    maxHeight: checkSide('maxHeight', options.maxHeight),
  };
}
