import { ControllerClosedEvent, ControllerEvent } from 'playclock';
import { describe, expect, it } from 'vitest';
import { evaluate, runScript } from '../support/child.js';
import { audioFixture, ffmpegFixture } from '../support/fixtures.js';
import { createRig, eventsOf, playerOn } from '../support/rig.js';

const clip = audioFixture('flac', { frames: 4800 });
const long = audioFixture('mp3-cbr', { seconds: 20 });
const film = ffmpegFixture('film.mp4', [
  ...'-f lavfi -i testsrc2=s=160x120:d=20 -f lavfi -i sine=d=20 -preset ultrafast'.split(' '),
]);
const env = { PLAYCLOCK_OUTPUT: 'null' };
const quietly = { code: 0, signal: null, stderr: '' };

/** Starts sound and pictures, with consumers of both, and goes on once they flow. */
const playing = `
  const { Manager, StartEvent } = await import(${JSON.stringify(new URL('../../dist/index.js', import.meta.url))});
  const player = await Manager.createPlayer(${JSON.stringify(film)});
  player.start();
  await player.waitFor(StartEvent);
  for (const stream of player.getFrameSource().getStreams()) {
    await stream[Symbol.asyncIterator]().next();
  }
`;

describe('close', () => {
  it.each([0, 1, 2, 3, 4, 5, 6])('is safe, twice, inside the listener of event %i', async (nth) => {
    const rig = createRig();
    const player = await playerOn(rig, clip);
    const events = eventsOf(rig, player);
    player.on(ControllerEvent, () => {
      if (events.length !== nth + 1) return;
      player.close();
      player.close();
    });
    player.start();
    await rig.render(5000);
    const classes = events.map(({ event }) => event.constructor);
    expect(classes.indexOf(ControllerClosedEvent)).toBe(classes.length - 1);
    expect(rig.getStats().players).toBe(0);
  });
});

describe('the process', () => {
  it('lives while a Player is started, and ends by itself after', async () => {
    const exit = await runScript(
      `import { EndOfMediaEvent, Manager } from 'playclock';
       const player = await Manager.createPlayer(${JSON.stringify(clip)});
       player.on(EndOfMediaEvent, () => console.log('heard'));
       player.start();`,
      { env },
    );
    expect(exit).toEqual({ ...quietly, stdout: 'heard\n' });
  });

  it('is not held by a prefetched Player, an open Output or a virtual one', async () => {
    const exit = await runScript(
      `import { Manager, Output, PrefetchCompleteEvent } from 'playclock';
       import { VirtualOutput } from 'playclock/testing';
       const output = new Output();
       await output.open();
       const player = await Manager.createPlayer(${JSON.stringify(long)}, { output });
       player.prefetch();
       await player.waitFor(PrefetchCompleteEvent);
       (await Manager.createPlayer(${JSON.stringify(long)}, { output: new VirtualOutput() })).start();`,
      { env },
    );
    expect(exit).toMatchObject(quietly);
  });

  it('survives process.exit in mid-play', async () => {
    expect(await runScript(`${playing} process.exit(7);`, { env })).toMatchObject({
      ...quietly,
      code: 7,
    });
  });

  it('survives Workers that are terminated in mid-play, and loads the addon again', async () => {
    const worker = `(async () => { ${playing} require('node:worker_threads').parentPort.postMessage(0); })()`;
    const left = await evaluate(
      `import { once } from 'node:events';
       import { readdirSync, readFileSync } from 'node:fs';
       import { setTimeout } from 'node:timers/promises';
       import { Worker } from 'node:worker_threads';
       for (let round = 0; round < 3; round++) {
         const workers = [0, 1].map(() => new Worker(${JSON.stringify(worker)}, { eval: true, execArgv: [] }));
         await Promise.all(workers.map((worker) => once(worker, 'message')));
         await Promise.all(workers.map((worker) => worker.terminate()));
       }
       const supervisors = () => readdirSync('/proc/self/task').filter((id) => {
         try { return readFileSync('/proc/self/task/' + id + '/comm', 'utf8').includes('-watch'); }
         catch { return false; }
       }).length;
       for (let tries = 0; tries < 500 && supervisors() > 0; tries++) await setTimeout(10);
       const left = supervisors();
       await (await import('playclock')).play(${JSON.stringify(clip)});
       console.log(left);`,
      { env },
    );
    expect(left).toBe(0);
  });

  it('collects a Player that is dropped, with its file and its hold on the output', async () => {
    const result = await evaluate(
      `import { readdirSync, readlinkSync } from 'node:fs';
       import { setTimeout } from 'node:timers/promises';
       import { Manager, Output, PrefetchCompleteEvent, StartEvent } from 'playclock';
       const output = new Output();
       const files = () => readdirSync('/proc/self/fd').filter((fd) => {
         try { return /\\.mp[34]$/.test(readlinkSync('/proc/self/fd/' + fd)); } catch { return false; }
       }).length;
       async function use(path) {
         const player = await Manager.createPlayer(path, { output });
         player.start();
         await player.waitFor(StartEvent);
         player.stop();
         return output.getStats().players > 0 && files() > 0;
       }
       const held = [await use(${JSON.stringify(long)}), await use(${JSON.stringify(film)})];
       for (let tries = 0; tries < 200 && output.getStats().players + files() > 0; tries++) {
         await setTimeout(10);
         gc();
       }
       console.log(JSON.stringify({ held, players: output.getStats().players, files: files() }));`,
      { env, flags: ['--expose-gc'] },
    );
    expect(result).toEqual({ held: [true, true], players: 0, files: 0 });
  });
});
