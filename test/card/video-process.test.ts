import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { evaluate, runScript } from '../support/child.js';
import { H264, numberedClip, withSound } from '../support/video.js';
import { startXvfb } from '../support/xvfb.js';
import type { XServer } from '../support/xvfb.js';

const NO_DISPLAY = { DISPLAY: '', WAYLAND_DISPLAY: '', SDL_VIDEODRIVER: '' };
let server: XServer;

beforeAll(async () => {
  server = await startXvfb(192, 128);
});

afterAll(() => server.stop());

const onScreen = () => ({ env: { ...NO_DISPLAY, DISPLAY: server.display } });

/** Script text that defines `open()`, which gives a realized Player of a 20-second clip. */
function prelude(): string {
  const path = numberedClip('long-film.mp4', { frames: 500, args: `${withSound(20)} ${H264}` });
  return `
    const playclock = await import(${JSON.stringify(new URL('../../dist/index.js', import.meta.url))});
    const { setTimeout: sleep } = await import('node:timers/promises');
    const output = new playclock.Output({ device: 'null' });
    async function open(video) {
      const player = await playclock.Manager.createPlayer(${JSON.stringify(path)}, { output, video });
      player.realize();
      await player.waitFor(playclock.RealizeCompleteEvent);
      const stream = player.getFrameSource().getStreams().find(({ kind }) => kind === 'video');
      return { player, stream, window: player.getVisualComponent() };
    }`;
}

describe('a window that cannot be had', () => {
  test.each([
    [{ ...NO_DISPLAY, SDL_VIDEODRIVER: 'x11' }, /there is no display .* Set DISPLAY/],
    [{ ...NO_DISPLAY, PLAYCLOCK_SDL: '/nonexistent/libSDL2.so' }, /apt install libsdl2-2\.0-0/],
    [{ ...NO_DISPLAY, PLAYCLOCK_SDL: 'libm.so.6' }, /this SDL2 has no SDL_/],
  ])('with %j is a clear error, and frames still come', async (env, message) => {
    const script = `${prelude()}
      const { player, stream, window } = await open();
      const error = await window.open().catch((error) => error);
      player.start();
      const { value } = await stream[Symbol.asyncIterator]().next();
      player.close();
      console.log(JSON.stringify([error.code, error.message, value.width]));`;
    expect(await evaluate(script, { env })).toEqual([
      'ERR_NO_DISPLAY',
      expect.stringMatching(message),
      96,
    ]);
  });
});

describe('teardown', () => {
  const clean = { code: 0, signal: null, stderr: '' };
  const playing = (): string => `${prelude()}
    const { player, stream, window } = await open();
    await window.open();
    player.start();
    for await (const frame of stream) if (frame.mediaTime.getSeconds() > 0.2) break;`;

  test.each([
    ['process.exit in mid-play', 'void player.snapshot(); process.exit(0);'],
    ['process.exit while a window opens', 'void (await open()).window.open(); process.exit(0);'],
    ['a stopped Player with its window open', 'player.stop();'],
  ])('%s ends the process cleanly', async (_, ending) => {
    expect(await runScript(`${playing()} ${ending}`, onScreen())).toMatchObject(clean);
  });

  test('a terminated Worker takes its window and thread with it', async () => {
    const body = `${playing()} (await import('node:worker_threads')).parentPort.postMessage(0);`;
    const script = `
      import { once } from 'node:events';
      import { readdirSync, readFileSync } from 'node:fs';
      import { setTimeout as sleep } from 'node:timers/promises';
      import { Worker } from 'node:worker_threads';
      const name = (id) => { try { return readFileSync('/proc/self/task/' + id + '/comm', 'utf8'); } catch {} };
      const drawing = () => readdirSync('/proc/self/task').map(name).includes('playclock-video\\n');
      const seen = [];
      for (let i = 0; i < 3; i++) {
        const worker = new Worker(new URL('data:text/javascript,' + ${JSON.stringify(encodeURIComponent(body))}));
        await once(worker, 'message');
        seen.push(drawing());
        await worker.terminate();
        for (let tries = 0; drawing() && tries < 500; tries++) await sleep(10);
        seen.push(drawing());
      }
      console.log(JSON.stringify(seen));`;
    expect(await evaluate(script, onScreen())).toEqual([true, false, true, false, true, false]);
  });

  test('a dropped Player is collected, and closes its file', async () => {
    const script = `${prelude()}
      const { readdirSync, readlinkSync } = await import('node:fs');
      const target = (fd) => { try { return readlinkSync('/proc/self/fd/' + fd); } catch { return ''; } };
      const files = () => readdirSync('/proc/self/fd').filter((fd) => target(fd).endsWith('.mp4')).length;
      const before = await (async () => {
        const { player, stream } = await open();
        stream.setTransferHandler(() => stream.readFrame());
        await player.getFrameSource().start();
        player.prefetch();
        await player.waitFor(playclock.PrefetchCompleteEvent);
        return files();
      })();
      for (let tries = 0; files() > 0 && tries < 200; tries++) await sleep(20, gc());
      console.log(JSON.stringify([before > 0, files()]));`;
    expect(await evaluate(script, { flags: ['--expose-gc'] })).toEqual([true, 0]);
  });
});

describe('in real time', () => {
  test('frames missed by a blocked event loop are dropped and counted, not delivered late', async () => {
    const script = `${prelude()}
      const { player, stream } = await open();
      const numbers = [];
      player.setStopTime(new playclock.Time(3));
      stream.setTransferHandler(() => {
        const number = Math.round(stream.readFrame()?.mediaTime.getSeconds() * 25);
        if (numbers.push(number) === 5) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500);
      });
      await player.getFrameSource().start();
      player.start();
      await player.waitFor(playclock.StopAtTimeEvent);
      while (numbers.at(-1) !== 74) await sleep(10);
      console.log(JSON.stringify({ numbers, dropped: stream.getDroppedFrames() }));`;
    const { numbers, dropped } = await evaluate<{ numbers: number[]; dropped: number }>(script);
    expect((numbers[5] ?? 0) - (numbers[4] ?? 0)).toBeGreaterThan(33);
    expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
    expect(numbers.length + dropped).toBe(75);
  });
});
