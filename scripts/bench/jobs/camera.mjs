// How old a camera's picture is when it reaches the screen.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { root } from '../../lib/paths.mjs';
import { ScriptError } from '../../lib/run.mjs';
import { alternate, compare, insist, median, percentile, playclock } from '../measure.mjs';
import { words } from '../media.mjs';
import { now } from '../recording.mjs';

const [WIDTH, HEIGHT, BITS, FRAME_RATE] = [624, 352, 12, 25];
const SETTLE_MILLIS = 5000;
const WATCH_MILLIS = 5000;

/**
 * Runs a server for as long as `use` takes.
 *
 * @template T
 * @param {string[]} command @param {(firstLine: string) => Promise<T>} use @returns {Promise<T>}
 */
async function withServer([name, ...args], use) {
  const server = spawn(name, args, { stdio: ['pipe', 'pipe', 'ignore'] });
  const exited = once(server, 'exit');
  try {
    const [line] = await Promise.race([once(server.stdout, 'data'), exited]);
    if (!Buffer.isBuffer(line)) throw new ScriptError(`${name} did not start`);
    return await use(line.toString().trim());
  } finally {
    server.kill();
    await exited;
  }
}

/** @param {number} screen Xvfb's frame buffer. @returns {number} What the bars on it say. */
function clockOn(screen) {
  const row = Buffer.alloc(4 * WIDTH);
  fs.readSync(screen, row, 0, row.length, fs.fstatSync(screen).size - (row.length * HEIGHT) / 2);
  let millis = 0;
  for (let bit = 0; bit < BITS; bit++) {
    if (row[4 * (((bit + 0.5) * WIDTH) / BITS)] > 128) millis |= 1 << bit;
  }
  return millis;
}

/** @param {string[]} command @param {string} display @param {string} screenPath */
async function delayOf([name, ...args], display, screenPath) {
  const player = spawn(name, args, { stdio: 'ignore', env: { ...process.env, DISPLAY: display } });
  const exited = once(player, 'exit');
  const screen = fs.openSync(screenPath, 'r');
  const ages = [];
  try {
    await sleep(SETTLE_MILLIS);
    let shown = clockOn(screen);
    for (const end = now() + WATCH_MILLIS; now() < end; await sleep(1)) {
      const taken = clockOn(screen);
      if (taken !== shown) ages.push((now() - taken) % 2 ** BITS);
      shown = taken;
    }
  } finally {
    fs.closeSync(screen);
    player.kill();
    await exited;
  }
  const sent = (FRAME_RATE * WATCH_MILLIS) / 1000;
  insist(ages.length > 0.8 * sent, `${name} showed ${ages.length} of ${sent} pictures`);
  // The highest bars, misread, add whole seconds.
  const spread = percentile(ages, 0.9) - percentile(ages, 0.1);
  insist(spread < 1000, `the picture of ${name} does not fill the screen`);
  return { millis: median(ages) };
}

/** @param {number} runs @param {string} display @param {string} screenPath @param {boolean} sound */
function race(runs, display, screenPath, sound) {
  const script = join(root, 'scripts/bench/programs/camera.py');
  // Debian's bindings are for its own Python, which need not be the first on PATH.
  const camera = ['/usr/bin/python3', script, `${WIDTH}`, `${HEIGHT}`, sound ? 'sound' : 'silent'];
  return withServer(camera, async (port) => {
    const url = `rtsp://127.0.0.1:${port}/camera`;
    const play = playclock('play', '--low-delay', '--size', `${WIDTH}x${HEIGHT}`);
    const mpv = words(`mpv --no-config --really-quiet --profile=low-latency --vo=x11 --ao=alsa`);
    const { ours, theirs } = await alternate(runs, {
      ours: () => delayOf([...play, url], display, screenPath),
      theirs: () => delayOf([...mpv, url], display, screenPath),
    });
    return compare(sound ? 'The same, with sound' : 'A camera to the screen, with `--low-delay`', {
      ours: ours.millis,
      theirs: theirs.millis,
      peer: 'mpv `--profile=low-latency`',
      unit: 'ms',
      atMost: 1,
    });
  });
}

/** @param {number} runs @returns {Promise<import('../measure.mjs').Row[]>} */
export async function job(runs) {
  const folder = fs.mkdtempSync(join(tmpdir(), 'playclock-bench-'));
  const xvfb = words(`Xvfb -displayfd 1 -noreset -nolisten tcp -screen 0 ${WIDTH}x${HEIGHT}x24`);
  try {
    return await withServer([...xvfb, '-fbdir', folder], async (number) => {
      const on = [`:${number}`, join(folder, 'Xvfb_screen0')];
      return [await race(runs, ...on, false), await race(runs, ...on, true)];
    });
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
