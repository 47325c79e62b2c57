import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { ControllerClosedError, Manager, NoDisplayException, Output, Time } from 'playclock';
import type { MediaPlayer, VideoWindow, WindowOptions } from 'playclock';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { audioFixture } from '../support/fixtures.js';
import {
  colorAt,
  gridOf,
  nameOf,
  numberedClip,
  numberOf,
  openVideo,
  quadrantFixture,
  rigFor,
} from '../support/video.js';
import type { VideoRig } from '../support/video.js';
import { startXvfb } from '../support/xvfb.js';
import type { XServer } from '../support/xvfb.js';

const YUV = '-pix_fmt yuv420p';
const quadrants = (): string => quadrantFixture('plain.mp4', YUV, 3);
let server: XServer;

beforeAll(async () => {
  server = await startXvfb(384, 128);
  vi.stubEnv('DISPLAY', server.display);
  vi.stubEnv('WAYLAND_DISPLAY', undefined);
  vi.stubEnv('SDL_VIDEODRIVER', undefined);
});

afterAll(async () => {
  // Xlib ends a process whose server goes away while it is connected.
  const names = (): string[] =>
    readdirSync('/proc/self/task').map((id) => readFileSync(`/proc/self/task/${id}/comm`, 'utf8'));
  await vi.waitFor(() => {
    expect(names()).not.toContain('playclock-video\n');
  }, 10_000);
  await server.stop();
});

function xdotool(...args: string[]): string {
  return execFileSync('xdotool', args, { encoding: 'utf8' }).trim();
}

function windowOf(player: MediaPlayer): VideoWindow {
  const window = player.getVisualComponent();
  if (!window) throw new Error('The Player has no visual component');
  return window;
}

async function show(rig: VideoRig, options: WindowOptions = {}): Promise<VideoWindow> {
  await windowOf(rig.player).open({ fullscreen: true, ...options });
  await rig.prefetch();
  return windowOf(rig.player);
}

const eventually = <T>(read: () => T) => expect.poll(read, { timeout: 10_000 });
const screenGrid = (): string => gridOf(server.screenshot(), 8, 2);
const screenNumber = (): number => numberOf(server.screenshot());

/** What the screen shows while this thread is blocked, without repeats, until `done`. */
function watchBlocked<T>(read: () => T, done: (seen: T[]) => boolean): T[] {
  const seen: T[] = [];
  const pause = new Int32Array(new SharedArrayBuffer(4));
  for (const end = Date.now() + 20_000; !done(seen) && Date.now() < end;) {
    const value = read();
    if (value !== seen.at(-1)) seen.push(value);
    Atomics.wait(pause, 0, 0, 2);
  }
  return seen;
}

async function inRealTime(...[items, options]: Parameters<typeof Manager.createPlaylist>) {
  const output = new Output({ device: 'null' });
  onTestFinished(() => {
    output.close();
  });
  return rigFor(() => Manager.createPlaylist(items, { ...options, output }));
}

describe.each(['software', 'opengl'])('with the %s renderer', (renderer) => {
  beforeAll(() => {
    vi.stubEnv('SDL_RENDER_DRIVER', renderer);
  });

  test.each<[WindowOptions, string]>([
    [{}, 'KKRRGGKK/KKBBYYKK'],
    [{ fit: 'stretch' }, 'RRRRGGGG/BBBBYYYY'],
    [{ rotation: 90 }, 'KKKBRKKK/KKKYGKKK'],
    [{ fit: 'cover' }, 'RRRRGGGG/BBBBYYYY'],
    [{ rotation: 180 }, 'KKYYBBKK/KKGGRRKK'],
    [{ rotation: 270, fit: 'stretch' }, 'GGGGYYYY/RRRRBBBB'],
    [{ crop: { x: 0, y: 0.5, width: 0.5, height: 0.5 } }, 'KKKKBBBB/KKKKBBBB'],
    [
      { crop: { x: 0.5, y: 0, width: 0.5, height: 1 }, rotation: 90, fit: 'stretch' },
      'YYYYGGGG/YYYYGGGG',
    ],
  ])('a prefetched Player with %j shows %s', async (options, expected) => {
    await show(await openVideo(quadrants()), options);
    await eventually(screenGrid).toBe(expected);
  });

  test.each([
    ['709.mp4', `-vf scale=out_color_matrix=bt709 -colorspace bt709 ${YUV}`],
    ['2020.mp4', '-vf scale=out_color_matrix=bt2020 -colorspace bt2020nc -pix_fmt yuv420p10le'],
    ['full.mp4', '-pix_fmt yuvj420p'],
    ['still.jpg', '-q:v 1 -frames 1'],
    ['still.png', '-frames 1'],
  ])('%s has its true colours', async (name, args) => {
    await show(await openVideo(quadrantFixture(name, args, 2)));
    await eventually(screenGrid).toBe('KKRRGGKK/KKBBYYKK');
  });

  test('a crossfade mixes pictures of different shapes', async () => {
    const items = [
      { source: quadrantFixture('a.png', '-s 384x128'), duration: 2 },
      quadrantFixture('long.mp4', `-vf vflip ${YUV}`, 75),
    ];
    const rig = await rigFor((output) => Manager.createPlaylist(items, { output, crossfade: 0.8 }));
    await show(await rig.seek(1.6));
    const near = (...rgb: number[]): unknown[] => rgb.map((v): unknown => expect.closeTo(v, -1));
    await eventually(() => colorAt(server.screenshot(), 0.4, 0.25)).toEqual(near(120, 40, 120));
    expect(colorAt(server.screenshot(), 0.1, 0.25)).toEqual(near(100, 20, 20));
  });
});

describe('a window', () => {
  test('follows seeks, steps, a virtual render and a new layout', async () => {
    const rig = await openVideo(numberedClip('h264.mp4'));
    const window = await show(await rig.seek(1), { fit: 'stretch' });
    await eventually(screenNumber).toBe(25);
    await rig.player.step(-2);
    await eventually(screenNumber).toBe(23);
    await rig.play(0.5);
    await eventually(screenNumber).toBe(35);
    window.setLayout({ rotation: 180 });
    await eventually(screenNumber).toBe(0b1100_0100_0000);
  });

  test('plays on, and holds at the stop time, while the event loop is blocked', async () => {
    const rig = await inRealTime([numberedClip('slow.mp4', { rate: 10, first: 1 })]);
    await show(rig, { fit: 'stretch' });
    await eventually(screenNumber).toBe(1);
    rig.player.setStopTime(new Time(2));
    rig.player.syncStart(rig.player.getTimeBase().getTime());
    const end = Date.now() + 2600;
    const seen = watchBlocked(screenNumber, () => Date.now() > end);
    expect(seen.length).toBeGreaterThan(10);
    expect(seen.at(-1)).toBe(20);
  });

  test('shows no black at any join', async () => {
    const rig = await inRealTime(
      [
        quadrantFixture('eight.mp4', YUV, 8),
        { source: quadrantFixture('b.png', '-vf hflip'), duration: 0.3 },
        quadrantFixture('tall.webm', `-vf vflip -s 64x200 ${YUV}`, 8),
        { source: quadrantFixture('d.jpg', '-vf hflip,vflip -q:v 1'), duration: 0.3 },
      ],
      { loop: Infinity },
    );
    await show(rig, { fit: 'stretch' });
    const corner = (): string => nameOf(colorAt(server.screenshot(), 0.25, 0.25));
    await eventually(corner).toBe('R');
    const first = corner();
    rig.player.syncStart(rig.player.getTimeBase().getTime());
    const seen = watchBlocked(corner, ({ length }) => length === 9);
    expect([first, seen.join('')]).toEqual(['R', 'RGBYRGBYR']);
  });

  test('is black for an item that has no pictures', async () => {
    const items = [quadrants(), audioFixture('wav')];
    const rig = await rigFor((output) => Manager.createPlaylist(items, { output }));
    await show(rig);
    await eventually(screenGrid).toContain('R');
    await rig.play(0.5);
    await eventually(screenGrid).toBe('KKKKKKKK/KKKKKKKK');
  });

  test('passes to another Player with no black between', async () => {
    const first = await openVideo(quadrants());
    const previous = await show(first, { fit: 'stretch' });
    const second = await (await openVideo(quadrantFixture('b.png', '-vf hflip'))).prefetch();
    const corner = (): string => nameOf(colorAt(server.screenshot(), 0.1, 0.25));
    await eventually(corner).toBe('R');
    windowOf(second.player).takeOver(previous);
    first.player.close();
    expect(watchBlocked(corner, (seen) => seen.includes('G')).join('')).toMatch(/^R?G$/);
    expect([previous.isOpen(), windowOf(second.player).isOpen()]).toEqual([false, true]);
  });

  test("takes the picture's size and its title, and reports keys", async () => {
    const title = 'Lobby <1> "é" %s';
    const window = await show(await openVideo(quadrants()), { fullscreen: false, title });
    const id = xdotool('search', '--name', 'Lobby');
    expect(xdotool('getwindowname', id)).toBe(title);
    await eventually(() => xdotool('getwindowgeometry', id)).toContain('96x64');
    await eventually(() => gridOf(server.screenshot(), 8, 4)).toContain('KKKRGKKK/KKKBYKKK');

    const keys: string[] = [];
    window.on('key', (name) => keys.push(name));
    xdotool('windowfocus', '--sync', id, 'sleep', '0.3', 'key', 'space', 'q', 'Escape');
    await eventually(() => keys).toEqual(['Space', 'Q', 'Escape']);
  });

  test('can be closed while opening, opened again, and goes with its Player', async () => {
    const rig = await openVideo(quadrants());
    const window = windowOf(rig.player);
    const opening = window.open();
    window.close();
    await opening;
    expect(window.isOpen()).toBe(false);
    await show(rig);
    await eventually(screenGrid).toContain('R');
    rig.player.close();
    expect(window.isOpen()).toBe(false);
    await eventually(screenGrid).not.toContain('R');
    await expect(window.open()).rejects.toThrow(ControllerClosedError);
  });

  test('on a display that is not there is refused', async () => {
    const opening = windowOf((await openVideo(quadrants())).player).open({ display: 3 });
    await expect(opening).rejects.toThrow(NoDisplayException);
    await expect(opening).rejects.toThrow('display 3: they count from 0, and there is 1');
  });

  test.each([
    [{ rotation: 45 }, /rotation must be 0, 90, 180 or 270/],
    [{ crop: { x: 0.6, y: 0, width: 0.5, height: 1 } }, /crop must be within a wall/],
    [{ width: -1 }, /width must be a whole number from 1/],
  ])('with %j is refused', async (options, message) => {
    const window = windowOf((await openVideo(quadrants())).player);
    await expect(window.open(options as WindowOptions)).rejects.toThrow(message);
  });
});
