import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { concat, cut, expectSamples } from '../playlist/support.js';
import { startCard, trimSilence } from '../support/card.js';
import { evaluate } from '../support/child.js';
import { referenceDecode } from '../support/ffmpeg.js';
import { audioFixture } from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';

const FRAMES = 14_401;

test('a looped list of MP3, AAC, Opus and FLAC is its items end to end, whatever JavaScript does', async () => {
  const formats = ['mp3-cbr', 'aac', 'opus', 'flac'] as const;
  const paths = formats.map((format, seed) => audioFixture(format, { frames: FRAMES, seed }));
  const once = concat(...paths.map((path) => cut(referenceDecode(path).samples, 0, FRAMES)));
  const card = await startCard();
  const recording = await card.record();

  const announced = await evaluate<number[]>(
    `import { EndOfMediaEvent, Manager, PlaylistItemEvent, StartEvent } from 'playclock';
     const list = await Manager.createPlaylist(${JSON.stringify(paths)}, { loop: 3 });
     const announced = [];
     list.on(PlaylistItemEvent, (event) => announced.push(event.getIndex()));
     list.start();
     await list.waitFor(StartEvent);
     Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
     await list.waitFor(EndOfMediaEvent);
     list.close();
     console.log(JSON.stringify(announced));`,
    { env: card.env },
  );

  expectSamples(trimSilence(await recording.stop()), concat(once, once, once), 1e-4);
  expect(announced).toEqual([0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3]);
});

test('items added and removed while the card plays leave no mark on the one that is on', async () => {
  const [a = '', b = '', c = ''] = [1, 2, 3].map((seed) => audioFixture('flac', { seed }));
  const card = await startCard();
  const recording = await card.record();

  await evaluate(
    `import { setTimeout } from 'node:timers/promises';
     import { EndOfMediaEvent, Manager, PlaylistItemEvent } from 'playclock';
     const [a, b, c] = ${JSON.stringify([a, b, c])};
     const list = await Manager.createPlaylist([a, b]);
     list.start();
     await list.waitFor(PlaylistItemEvent);
     await setTimeout(500);
     list.remove(1);
     list.add(c);
     list.add(b, 0);
     await list.waitFor(EndOfMediaEvent);
     list.close();
     console.log('null');`,
    { env: card.env },
  );

  const expected = concat(referenceDecode(a).samples, referenceDecode(c).samples);
  expectSamples(trimSilence(await recording.stop()), expected);
});

test('a download is ready in time to be joined while the event loop is blocked', async () => {
  const [a = '', b = ''] = [1, 2].map((seed) => audioFixture('flac', { seed }));
  const { url } = await serve(file(readFileSync(b)));
  const card = await startCard();
  const recording = await card.record();

  await evaluate(
    `import { setTimeout } from 'node:timers/promises';
     import { EndOfMediaEvent, Manager, PrefetchCompleteEvent } from 'playclock';
     const list = await Manager.createPlaylist(${JSON.stringify([a, `${url}/b.flac`])});
     const progress = () => list.getStats().source;
     list.prefetch();
     await list.waitFor(PrefetchCompleteEvent);
     while (!(progress()?.bytesCached >= ${String(readFileSync(b).length)})) await setTimeout(10);
     const ended = list.waitFor(EndOfMediaEvent);
     list.start();
     Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
     await ended;
     list.close();
     console.log('null');`,
    { env: card.env },
  );

  const expected = concat(referenceDecode(a).samples, referenceDecode(b).samples);
  expectSamples(trimSilence(await recording.stop()), expected);
});
