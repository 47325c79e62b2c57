import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { readStatus } from 'playclock/sync';
import { startCard } from '../support/card.js';
import type { Card } from '../support/card.js';
import { startProgram } from '../support/child.js';
import { channelOf, locate } from '../sync/alignment.js';
import { eventually, Mosquitto } from '../sync/mosquitto.js';
import { startLeader } from '../sync/nodes.js';
import { noiseFolder } from '../sync/noise.js';

const RATE = 48_000;
const MILLISECOND = RATE / 1000;
const PIECE = 1024;
const SECONDS = 30;

function playclock(card: Card, ...args: string[]) {
  return startProgram(process.execPath, ['dist/cli/main.js', ...args], card.env);
}

/** Starts `playclock follow` on one channel of the card, and waits until it has reported. */
async function followOn(card: Card, url: string, folder: string, channel: string): Promise<void> {
  playclock(card, 'follow', url, '--allow', folder, '--route', channel, '--name', channel);
  await eventually(async () =>
    expect((await readStatus(url)).map(({ name }) => name)).toContain(channel),
  );
}

async function untilPlaying(url: string, nodes: number, sequence: number): Promise<void> {
  const playing = Array.from({ length: nodes }, () => ({ state: 'playing', sequence }));
  await eventually(async () => expect(await readStatus(url)).toMatchObject(playing));
}

const onsetOf = (channel: Float32Array): number =>
  channel.findIndex((sample) => Math.abs(sample) > 0.01);

/** How far the right channel is from the left, in ms at worst, every 0.1 s from a frame on. */
function worstLag(
  recording: Float32Array,
  from: number,
  to = recording.length / 2 - PIECE,
): number {
  const [left, right] = [channelOf(recording, 0), channelOf(recording, 1)];
  expect(from).toBeGreaterThan(0);
  expect(to - from).toBeGreaterThan(RATE / 2);
  let worst = 0;
  for (let frame = from; frame < to - PIECE; frame += RATE / 10) {
    const { place, likeness } = locate(
      right.subarray(frame, frame + PIECE),
      left,
      frame,
      5 * MILLISECOND,
    );
    expect(likeness, `the likeness at ${(frame - from) / RATE} s`).toBeGreaterThan(0.8);
    worst = Math.max(worst, Math.abs(place - frame) / MILLISECOND);
  }
  return worst;
}

it('two followers line up within 1 ms from the start, and after a seek', async ({ annotate }) => {
  const [card, { url }, { folder, noise }] = [
    await startCard(),
    await Mosquitto.start(),
    noiseFolder(SECONDS),
  ];
  const leader = await startLeader(url, { delay: 1 });
  await leader.load(['noise.wav']);
  await Promise.all(['1', '2'].map((channel) => followOn(card, url, folder, channel)));
  const recording = await card.record();
  const start = await leader.start();
  await untilPlaying(url, 2, start.sequence);
  await sleep(1000);
  const seek = await leader.setMediaTime(20);
  await sleep(3000);
  const heard = await recording.stop();

  const [left, right] = [channelOf(heard, 0), channelOf(heard, 1)];
  const onset = onsetOf(left);
  const cut = onset + Math.round((seek.wallTime.getSeconds() - start.wallTime.getSeconds()) * RATE);
  expect(Math.abs(onsetOf(right) - onset)).toBeLessThan(MILLISECOND);
  for (const [frame, position] of [
    [onset, 0],
    [cut + 2 * MILLISECOND, 20 * RATE + 2 * MILLISECOND],
  ] as const) {
    const found = locate(left.subarray(frame, frame + PIECE), noise, position, MILLISECOND);
    expect(found.likeness, `the likeness to ${position / RATE} s of the file`).toBeGreaterThan(0.8);
  }
  const lags = [worstLag(heard, onset, cut), worstLag(heard, cut + 2 * MILLISECOND)];
  await annotate(
    `from the start ${lags[0]!.toFixed(3)} ms, after a seek ${lags[1]!.toFixed(3)} ms`,
  );
  expect(Math.max(...lags)).toBeLessThan(1);
});

it('a follower that joins late lines up within 1 ms, and a broker’s restart is not heard', async ({
  annotate,
}) => {
  const [card, broker, { folder }] = [
    await startCard(),
    await Mosquitto.start(),
    noiseFolder(SECONDS),
  ];
  const leader = await startLeader(broker.url);
  const { sequence } = await leader.play(['noise.wav'], { loop: Infinity });
  await followOn(card, broker.url, folder, '1');
  await untilPlaying(broker.url, 1, sequence);
  const recording = await card.record();
  await followOn(card, broker.url, folder, '2');
  await untilPlaying(broker.url, 2, sequence);
  await sleep(1000);
  await broker.kill();
  await sleep(1000);
  await broker.restart();
  await untilPlaying(broker.url, 2, sequence);
  const heard = await recording.stop();

  const onset = onsetOf(channelOf(heard, 1));
  const lag = worstLag(heard, onset);
  await annotate(`after a late join ${lag.toFixed(3)} ms`);
  expect(lag).toBeLessThan(1);
  for (const channel of [0, 1] as const) {
    const samples = channelOf(heard, channel).subarray(onset);
    const dropout = samples.findIndex(
      (sample, i) => sample === 0 && samples[i + 1] === 0 && samples[i + 2] === 0,
    );
    expect(dropout).toBe(-1);
  }
});

it('two players given --at, with no broker, line up within 1 ms far into a loop', async ({
  annotate,
}) => {
  const [card, { folder }] = [await startCard(), noiseFolder(SECONDS)];
  const recording = await card.record();
  const at = new Date(Date.now() - 40 * 86_400_000).toISOString();
  for (const channel of [0, 1] as const) {
    playclock(
      card,
      'play',
      `${folder}/noise.wav`,
      '--loop',
      'inf',
      '--at',
      at,
      '--route',
      String(channel + 1),
    );
    await eventually(() =>
      expect(onsetOf(channelOf(recording.samples(), channel))).toBeGreaterThan(0),
    );
  }
  await sleep(2000);
  const heard = await recording.stop();
  const lag = worstLag(heard, onsetOf(channelOf(heard, 1)));
  await annotate(`with --at ${lag.toFixed(3)} ms`);
  expect(lag).toBeLessThan(1);
});
