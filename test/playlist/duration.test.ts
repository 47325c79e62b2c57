import { DurationUpdateEvent, Manager, Output, RealizeCompleteEvent } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { expect, onTestFinished, test } from 'vitest';
import { referenceDecode } from '../support/ffmpeg.js';
import { audioFixture } from '../support/fixtures.js';

const path = audioFixture('mp3-bare', { seconds: 20 });
const exact = referenceDecode(path).frames / 48_000;

test("a plain Player's estimated duration is corrected without playing", async () => {
  const player = await Manager.createPlayer(path, { output: new Output({ device: 'null' }) });
  onTestFinished(() => player.close());
  let seconds = NaN;
  player.on(DurationUpdateEvent, (event) => (seconds = event.getDuration().getSeconds()));
  player.realize();
  await expect.poll(() => seconds, { timeout: 10_000 }).toBeCloseTo(exact, 8);
});

test('on a virtual output it is exact once Realized, so that renders are the same', async () => {
  const player = await Manager.createPlayer(path, { output: new VirtualOutput() });
  onTestFinished(() => player.close());
  const reported: number[] = [];
  player.on(DurationUpdateEvent, (event) => reported.push(event.getDuration().getSeconds()));
  player.realize();
  await player.waitFor(RealizeCompleteEvent);
  expect(reported).toEqual([expect.closeTo(exact, 8)]);
});
