import {
  checkBoolean,
  checkChoice,
  checkNumber,
  checkOptions,
  checkString,
  invalid,
} from '../arguments.js';
import type { NativeWindowLayout, NativeWindowSpec } from '../native/video-types.js';
import { checkSide, FITS } from './video-options.js';
import type { Fit } from './video-options.js';

/** A part of a video wall, in fractions of the wall's width and height. */
export interface Crop {
  /** From the left edge. */
  readonly x: number;
  /** From the top edge. */
  readonly y: number;
  /** More than 0, and at most `1 - x`. */
  readonly width: number;
  /** More than 0, and at most `1 - y`. */
  readonly height: number;
}

/** How pictures are placed in a window. */
export interface WindowLayout {
  /** The default is `contain`. */
  readonly fit?: Fit;
  /** Turns the picture clockwise, for a screen that is mounted on its side or upside down. */
  readonly rotation?: 0 | 90 | 180 | 270;
  /** Makes the window one tile of a wall. The picture is fitted to the whole wall. */
  readonly crop?: Crop;
}

/** Where a window opens, and how it looks. */
export interface WindowOptions extends WindowLayout {
  /** Covers the display, at the resolution that it already has. */
  readonly fullscreen?: boolean;
  /** Which display, counted from 0. */
  readonly display?: number;
  /** The default is the first picture's, within what the display can show. */
  readonly width?: number;
  /** The default is the first picture's, within what the display can show. */
  readonly height?: number;
  /** The default is `Playclock`. */
  readonly title?: string;
  /** Whether the mouse cursor shows over the window. By default it does, except in full screen. */
  readonly cursor?: boolean;
}

const DEFAULT_LAYOUT: NativeWindowLayout = {
  fit: 'contain',
  rotation: 0,
  crop: { x: 0, y: 0, width: 1, height: 1 },
};
const SMALLEST_TILE = 0.001;
/** Lets thirds and the like add up to the whole. */
const ROUNDING = 1e-6;

function checkCrop(crop: Crop): Crop {
  checkOptions('crop', crop);
  const x = checkNumber('crop.x', crop.x, { min: 0, max: 1 });
  const y = checkNumber('crop.y', crop.y, { min: 0, max: 1 });
  const width = checkNumber('crop.width', crop.width, { min: SMALLEST_TILE, max: 1 });
  const height = checkNumber('crop.height', crop.height, { min: SMALLEST_TILE, max: 1 });
  if (Math.max(x + width, y + height) > 1 + ROUNDING) {
    throw invalid('crop', 'within a wall that is 1 wide and 1 high', crop, RangeError);
  }
  return { x, y, width, height };
}

/** @internal Checks a layout, and takes what it leaves out from `base`. */
export function checkLayout(layout: WindowLayout, base = DEFAULT_LAYOUT): NativeWindowLayout {
  checkOptions('options', layout);
  const { fit = base.fit, rotation = base.rotation, crop = base.crop } = layout;
  if (![0, 90, 180, 270].includes(rotation)) {
    throw invalid('rotation', '0, 90, 180 or 270', rotation, RangeError);
  }
  return { fit: checkChoice('fit', fit, FITS), rotation, crop: checkCrop(crop) };
}

/** Left to choose, SDL falls back to a driver that shows nothing, and reports success. */
function videoDrivers({ SDL_VIDEODRIVER, DISPLAY, WAYLAND_DISPLAY } = process.env): string[] {
  if (SDL_VIDEODRIVER) return SDL_VIDEODRIVER.split(',');
  const desktops = [...(DISPLAY ? ['x11'] : []), ...(WAYLAND_DISPLAY ? ['wayland'] : [])];
  return desktops.length > 0 ? desktops : ['kmsdrm'];
}

/** @internal */
export function checkWindowOptions(options: WindowOptions): NativeWindowSpec {
  checkOptions('options', options);
  const fullscreen = checkBoolean('fullscreen', options.fullscreen ?? false);
  return {
    title: checkString('title', options.title ?? 'Playclock'),
    fullscreen,
    display: checkNumber('display', options.display ?? 0, { min: 0, max: 255, integer: true }),
    width: checkSide('width', options.width),
    height: checkSide('height', options.height),
    cursor: checkBoolean('cursor', options.cursor ?? !fullscreen),
    drivers: videoDrivers(),
    library: process.env.PLAYCLOCK_SDL ?? 'libSDL2-2.0.so.0',
  };
}
