import { execFileSync } from 'node:child_process';
import { expect, it, onTestFinished } from 'vitest';
import { start } from '../cli/run.js';
import { ffmpegFixture } from '../support/fixtures.js';
import { startXvfb } from '../support/xvfb.js';

const COLOURS = ['red', 'lime', 'blue', 'white'];
const NAMES: Record<string, string> = {
  '100': 'red',
  '010': 'lime',
  '001': 'blue',
  '111': 'white',
};
const quarters = COLOURS.map((colour, at) => `color=${colour}:s=32x32:r=1:d=60[${colour}${at}];`);
const labels = COLOURS.map((colour, at) => `[${colour}${at}]`).join('');
const graph = `${quarters.join('')}${labels}xstack=4:layout=0_0|32_0|0_32|32_32`;
const film = ffmpegFixture('quarters.mp4', ['-filter_complex', graph]);

it.each([
  ['--fullscreen --fit stretch', 'red lime blue white'],
  ['--fullscreen --fit stretch --rotate 90', 'blue red white lime'],
  ['--fullscreen --fit stretch --tile 2x2:3', 'blue blue blue blue'],
  ['--size 320x120 --fit stretch --crop 0.5,0,0.5,1', 'lime lime white white'],
])('play %s shows %s, and q in the window quits', async (options, expected) => {
  const server = await startXvfb(320, 120);
  onTestFinished(() => server.stop());
  const env = { DISPLAY: server.display, SDL_VIDEODRIVER: 'x11' };
  const { result } = start(['play', film, ...options.split(' ')], { env });
  const corners = (): string => {
    const { data, width } = server.screenshot();
    const pixels = [20, 100].flatMap((y) => [20, 300].map((x) => 4 * (y * width + x)));
    const rgb = (at: number) => data.subarray(at, at + 3).map((value) => value >> 7);
    return pixels.map((at) => NAMES[rgb(at).join('')]).join(' ');
  };
  await expect.poll(corners, { timeout: 30_000 }).toBe(expected);
  execFileSync('xdotool', ['mousemove', '100', '60', 'key', 'q'], {
    env: { ...process.env, ...env },
  });
  expect(await result).toMatchObject({ status: 0, stderr: '' });
});
