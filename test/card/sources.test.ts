import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { startCard, trimSilence } from '../support/card.js';
import { evaluate } from '../support/child.js';
import { digest } from '../support/data-sources.js';
import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';

const signal = { seconds: 3 };
const path = audioFixture('flac', signal);
const expected = digest(trimSilence(testSignalAsFloat(signal)));

describe('on the card', () => {
  it('a local file plays without a dropout beside sixteen stalled sources', async () => {
    const card = await startCard();
    const server = await serve(file(readFileSync(path), { stallAfter: 20 }));
    const recording = await card.record();
    const code = `
      import { readFile } from 'node:fs/promises';
      import { Controller, Manager, play } from 'playclock';
      const open = () => Manager.createPlayer('${server.url}', { timeout: 600 });
      const stalled = await Promise.all(Array.from({ length: 16 }, open));
      for (const player of stalled) player.start();
      const path = ${JSON.stringify(path)};
      const [, bytes] = await Promise.all([play(path), readFile(path)]);
      const waiting = stalled.filter((player) => player.getState() === Controller.Realizing);
      for (const player of stalled) player.close();
      console.log(JSON.stringify([bytes.length, waiting.length]));`;
    // The script can end only because no close waits for its read, which would take ten minutes.
    expect(await evaluate(code, { env: card.env })).toEqual([readFileSync(path).length, 16]);
    expect(digest(trimSilence(await recording.stop()))).toBe(expected);
  });

  it('a download that is cut again and again plays through a blocked event loop', async () => {
    const card = await startCard();
    const server = await serve(file(readFileSync(path), { cutAfter: 40_000 }));
    const recording = await card.record();
    const code = `
      import { EndOfMediaEvent, Manager, StartEvent } from 'playclock';
      const player = await Manager.createPlayer('${server.url}');
      player.prefetch();
      const caching = player.getControl('CachingControl');
      while (caching.getContentProgress() < caching.getContentLength()) {
        await new Promise((resolve) => setTimeout(resolve, 10));
      }
      player.start();
      await player.waitFor(StartEvent);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
      await player.waitFor(EndOfMediaEvent);
      console.log(player.getStats().reconnects);
      player.close();`;
    expect(await evaluate(code, { env: card.env })).toBeGreaterThan(2);
    expect(digest(trimSilence(await recording.stop()))).toBe(expected);
  });
});
