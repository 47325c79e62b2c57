import type { Player } from '../controller/index.js';
import { NoDisplayException, VideoWindow } from '../video/video-window.js';
import type { Crop, WindowOptions } from '../video/window-options.js';
import { flag, value } from './options.js';
import type { Values } from './options.js';
import { warn } from './terminal/status-line.js';
import { choice, integer, list, number, where } from './values.js';
import type { ValueType } from './values.js';

/** `2x2:3` is the third tile, in reading order, of a wall of two columns and two rows. */
const tile: ValueType<Crop> = {
  expected: 'COLUMNSxROWS:N, with N counted from 1 in reading order, such as 2x2:3',
  parse(given) {
    const numbers = /^(\d\d?)x(\d\d?):(\d+)$/i.exec(given)?.slice(1).map(Number);
    const [columns = 0, rows = 0, place = 0] = numbers ?? [];
    if (place < 1 || place > columns * rows) return undefined;
    const [column, row] = [(place - 1) % columns, Math.floor((place - 1) / columns)];
    return { x: column / columns, y: row / rows, width: 1 / columns, height: 1 / rows };
  },
};

const crop: ValueType<Crop> = {
  expected: 'X,Y,WIDTH,HEIGHT in fractions of the wall, such as 0.5,0,0.5,1',
  parse(given) {
    const parts = list(number(0, 1), '').parse(given) ?? [];
    const [x = 0, y = 0, width = 0, height = 0] = parts;
    const inside = Math.max(x + width, y + height) <= 1 + 1e-6 && Math.min(width, height) >= 0.001;
    return parts.length === 4 && inside ? { x, y, width, height } : undefined;
  },
};

const size = where(
  list(integer(1, 8192), '', 'x'),
  'WIDTHxHEIGHT in pixels, such as 1280x720',
  (sides) => sides.length === 2,
);

/** The options of the video window. */
export const WINDOW_OPTIONS = {
  'no-video': flag('Play only the sound'),
  fullscreen: flag('Cover the display, and hide the cursor'),
  display: value('N', integer(0, 255), 'Which display, counted from 0'),
  size: value('WxH', size, "The window's size (default: the picture's)"),
  fit: value('HOW', choice('contain', 'cover', 'stretch'), 'contain (default), cover or stretch'),
  rotate: value('DEGREES', choice(0, 90, 180, 270), 'Turn the picture clockwise: 90, 180 or 270'),
  tile: value('CxR:N', tile, 'Show tile N of a wall of C columns and R rows'),
  crop: value('X,Y,W,H', crop, 'Show this part of a wall, in fractions, in place of --tile'),
};

/** The library's form of the window options. */
export function windowOptionsOf(options: Values<typeof WINDOW_OPTIONS>): WindowOptions {
  const { fullscreen, display, fit, rotate: rotation, size: [width, height] = [] } = options;
  return { fullscreen, display, width, height, fit, rotation, crop: options.crop ?? options.tile };
}

/** Opens a Realized Player's window, if it has pictures. With no display it says so, and goes on. */
export async function openWindow(
  player: Player,
  options: Values<typeof WINDOW_OPTIONS>,
  title?: string,
): Promise<VideoWindow | undefined> {
  const window = player.getVisualComponent();
  if (!(window instanceof VideoWindow)) return undefined;
  try {
    await window.open({ title, ...windowOptionsOf(options) });
    return window;
  } catch (error) {
    if (!(error instanceof NoDisplayException)) throw error;
    warn(`Playing without pictures. ${error.message}`);
    return undefined;
  }
}
