import { expect, it } from 'vitest';
import { startCard, trimSilence } from '../support/card.js';
import { evaluate } from '../support/child.js';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';
import { channelOf } from '../sync/alignment.js';

it('a group starts on one sample, and loses nothing over a pause', async () => {
  const signal = { seconds: 1, channels: 1 };
  const card = await startCard();
  const recording = await card.record();
  const cued = await evaluate<number[]>(
    `import { setTimeout as sleep } from 'node:timers/promises';
    import * as playclock from 'playclock';
    const { CueController, EndOfMediaEvent, Manager, RealizeCompleteEvent, StartEvent } = playclock;
    const open = (channel) =>
      Manager.createPlayer(${JSON.stringify(audioFixture('wav', signal))}, { channels: [channel] });
    const [left, right, cues] = [await open(0), await open(1), new CueController()];
    const cued = [];
    for (let n = 0; n <= 200; n++) cues.addCue(n / 200, () => cued.push(n));
    for (const each of [left, right, cues]) {
      each.realize();
      await each.waitFor(RealizeCompleteEvent);
    }
    left.addController(right);
    left.addController(cues);
    left.start();
    await left.waitFor(StartEvent);
    await sleep(400);
    left.stop();
    await sleep(200);
    left.start();
    await left.waitFor(EndOfMediaEvent);
    left.close();
    console.log(JSON.stringify(cued));`,
    { env: card.env },
  );
  const heard = await recording.stop();

  const sounding = (sample: number): boolean => sample !== 0;
  const [left, right] = [channelOf(heard, 0), channelOf(heard, 1)];
  expect(right.findIndex(sounding)).toBe(left.findIndex(sounding));
  expect(right.findLastIndex(sounding)).toBe(left.findLastIndex(sounding));
  const expected = testSignalAsFloat(signal).filter(sounding);
  for (const channel of [left, right]) {
    const samples = channel.filter(sounding);
    expect(samples).toHaveLength(expected.length);
    expect(samples.findIndex((sample, index) => sample !== expected[index])).toBe(-1);
  }
  expect(cued).toEqual(Array.from({ length: 201 }, (_, n) => n));
});

it('a crowd, with its shorter rings, plays every sample of every member', async () => {
  const signal = { seconds: 2, channels: 1 };
  const card = await startCard();
  const recording = await card.record();
  await evaluate(
    `import { EndOfMediaEvent, Manager, RealizeCompleteEvent } from 'playclock';
    async function open(_, n) {
      const path = ${JSON.stringify(audioFixture('wav', signal))};
      const player = await Manager.createPlayer(path, { channels: [n % 2] });
      player.realize();
      await player.waitFor(RealizeCompleteEvent);
      player.getGainControl().setDB(-20 * Math.log10(32));
      return player;
    }
    const [leader, ...members] = await Promise.all(Array.from({ length: 64 }, open));
    for (const member of members) leader.addController(member);
    leader.start();
    await leader.waitFor(EndOfMediaEvent);
    leader.close();
    console.log('null');`,
    { env: card.env },
  );
  const heard = await recording.stop();

  const expected = trimSilence(testSignalAsFloat(signal), 1);
  for (const channel of [0, 1] as const) {
    const samples = trimSilence(channelOf(heard, channel), 1);
    expect(samples).toHaveLength(expected.length);
    expect(maxDifference(samples, expected)).toBeLessThan(1e-6);
  }
});
