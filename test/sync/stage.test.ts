import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Time, VideoWindow } from 'playclock';
import type { Player, PlaylistPlayer } from 'playclock';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture, ffmpegFixture, testSignalAsFloat } from '../support/fixtures.js';
import { eventually } from './mosquitto.js';
import { mediaFolder } from './nodes.js';
import { EPOCH_NANOS, SimulatedNode } from './simulated-node.js';

const RATE = 48_000;
const [a, b] = [0, 1].map((seed) => testSignalAsFloat({ seed })) as [Float32Array, Float32Array];
const DAY = 86_400;
const ENDLESS = { items: [{ source: 'a.wav' }, { source: 'b.wav' }], loop: Infinity, crossfade: 0 };
/** Following a clock resamples, so the samples are close and not equal. One frame off is 0.02. */
const TOLERANCE = 0.005;

const part = (signal: Float32Array, from: number, to: number): Float32Array =>
  signal.subarray(2 * Math.round(from * RATE), 2 * Math.round(to * RATE));
const silence = (seconds: number): Float32Array => new Float32Array(2 * Math.round(seconds * RATE));

function run(node: SimulatedNode, seconds: number): Promise<Float32Array> {
  return node.output.render(Math.round(seconds * RATE));
}

async function expectToHear(node: SimulatedNode, ...parts: Float32Array[]): Promise<void> {
  for (const [index, expected] of parts.entries()) {
    const heard = await node.output.render(expected.length / 2);
    expect(maxDifference(heard, expected), `part ${index}`).toBeLessThan(TOLERANCE);
  }
}

describe('each command takes effect on the sample of its instant', () => {
  it('start, stop and start again', async () => {
    const node = new SimulatedNode(mediaFolder());
    node.hear(0.25);
    expect(node.stage.status.state).toBe('waiting');
    await expectToHear(node, silence(0.25), part(a, 0, 0.1));
    expect(node.stage.status).toMatchObject({
      state: 'playing',
      item: expect.stringMatching(/a.wav$/),
    });
    node.hear(0.5, { state: 'stopped', mediaTime: new Time(0.25) });
    await expectToHear(node, part(a, 0.1, 0.25), silence(0.1));
    expect(node.stage.status).toMatchObject({ state: 'stopped', mediaTime: 0.25, syncError: null });
    node.hear(0.75, { mediaTime: new Time(0.25) });
    await expectToHear(node, silence(0.15), part(a, 0.25, 1), silence(0.1));
    expect([node.stage.status.state, node.problems]).toEqual(['ended', []]);
  });

  it('a seek and a new playlist, with no gap, though they are sent together', async () => {
    const players: Player[] = [];
    const node = new SimulatedNode(
      mediaFolder(),
      {},
      { onPlayer: (player) => void players.push(player) },
    );
    node.hear(0.1);
    node.hear(0.2, { mediaTime: new Time(0.75) });
    node.hear(0.3, { playlist: { ...ENDLESS, items: [{ source: 'b.wav', start: 0.5 }] } });
    await expectToHear(node, silence(0.1), part(a, 0, 0.1), part(a, 0.75, 0.85), part(b, 0.5, 1));
    expect(players.filter((player) => !player.isClosed())).toEqual([node.stage.player]);
  });

  it('a new rate', async () => {
    const node = new SimulatedNode(mediaFolder());
    node.hear(0.1);
    node.hear(0.6, { rate: -1, mediaTime: new Time(0.5) });
    await run(node, 0.85);
    expect(node.stage.status.mediaTime).toBeCloseTo(0.25, 6);
  });

  it('a command that replaces one which was due later', async () => {
    const node = new SimulatedNode(mediaFolder());
    node.hear(0.1);
    node.hear(0.5, { playlist: ENDLESS });
    await run(node, 0.2);
    node.hear(0.3, { state: 'stopped', mediaTime: new Time(0.2) });
    await expectToHear(node, part(a, 0.1, 0.2));
    await run(node, 0.02);
    await expectToHear(node, silence(0.5));
  });
});

it('opens nothing for a timeline that is far off, until it is near', async () => {
  let opened = 0;
  const node = new SimulatedNode(
    mediaFolder(),
    {},
    {
      onPlayer: () => {
        opened++;
      },
    },
  );
  node.hear(12);
  await run(node, 1.5);
  expect(opened).toBe(0);
  await run(node, 10.5);
  await expectToHear(node, part(a, 0, 0.1));
});

it('joins a loop at the position that is due, days after it began', async () => {
  const node = new SimulatedNode(mediaFolder());
  node.hear(-40 * DAY - 1.25, { playlist: ENDLESS });
  await expectToHear(node, silence(0.25), part(b, 0.5, 1), part(a, 0, 0.25));
});

it('keeps its own routing, and applies its own gain to each Player', async () => {
  const onPlayer = (player: Player): void => {
    player.getGainControl()!.setDB(-20);
  };
  const node = new SimulatedNode(
    mediaFolder(),
    { channels: 4 },
    { player: { channels: [2, 3] }, onPlayer },
  );
  node.hear(0.1);
  const heard = (await run(node, 0.2)).subarray(4 * 4800);
  const expected = heard.map((_, i) => (i % 4 < 2 ? 0 : 0.1 * a[2 * Math.floor(i / 4) + (i % 2)]!));
  expect(maxDifference(heard, expected)).toBeLessThan(TOLERANCE / 10);
});

describe('pictures', () => {
  function filmFolder() {
    const folder = mediaFolder();
    const input = ['-f', 'lavfi', '-i', 'testsrc2=size=64x48:rate=10:duration=1'];
    copyFileSync(ffmpegFixture('film.mp4', input), join(folder, 'film.mp4'));
    return { folder, playlist: { ...ENDLESS, items: [{ source: 'film.mp4' }] } };
  }

  it('are presented at their time on the wall clock, also after a late join', async () => {
    const { folder, playlist } = filmFolder();
    const late: number[] = [];
    const onPlayer = async (player: PlaylistPlayer): Promise<void> => {
      const source = player.getFrameSource();
      const stream = source.getStreams().find(({ kind }) => kind === 'video')!;
      stream.setTransferHandler(() => {
        const due = (stream.readFrame()?.mediaTime.getSeconds() ?? 0) - DAY;
        if (due > 0.25) late.push(node.output.getReferenceTimeBase().getTime().getSeconds() - due);
      });
      await source.start();
    };
    const node = new SimulatedNode(folder, {}, { onPlayer });
    node.hear(-DAY, { playlist });
    await run(node, 1.55);
    expect(late).toHaveLength(13);
    expect(Math.max(...late.map(Math.abs))).toBeLessThan(1 / RATE);
  });

  it('stay in one window from command to command', async () => {
    vi.stubEnv('SDL_VIDEODRIVER', 'dummy');
    onTestFinished(() => void vi.unstubAllEnvs());
    const { folder, playlist } = filmFolder();
    const node = new SimulatedNode(folder, {}, { window: { width: 64, height: 48 } });
    node.hear(0.1, { playlist });
    await run(node, 0.2);
    const first = node.stage.player!;
    await eventually(() => expect(first.getVisualComponent()!.isOpen()).toBe(true));
    const open = vi.spyOn(VideoWindow.prototype, 'open');
    node.hear(0.3, { playlist, state: 'stopped', mediaTime: new Time(0.2) });
    await run(node, 0.2);
    expect(node.stage.player!.getVisualComponent()!.isOpen()).toBe(true);
    expect([first.isClosed(), open.mock.calls, node.problems]).toEqual([true, [], []]);
  });
});

describe('after a step of the system clock it is back in position', () => {
  it.each([
    { step: 'from 1970, at the first NTP sync', before: -EPOCH_NANOS + Time.ONE_SECOND },
    { step: 'forwards by an hour', before: -3600_300_000_000n },
    { step: 'back by 0.3 s', before: 300_000_000n },
    { step: 'back by an hour', before: 3600_300_000_000n },
  ])('$step', async ({ before }) => {
    const node = new SimulatedNode(mediaFolder());
    node.clockErrorNanos = before;
    node.stage.timeBase = node.stage.timeBase.renewed();
    node.hear(-DAY, { playlist: ENDLESS });
    await run(node, 1);
    node.clockErrorNanos = 0n;
    await run(node, 3);
    await expectToHear(node, a);
  });
});

describe('media that fails', () => {
  it('is reported, and joined in position once it is there', async () => {
    const folder = mediaFolder();
    const node = new SimulatedNode(folder);
    node.hear(0, { playlist: { ...ENDLESS, items: [{ source: 'late.wav' }] } });
    await run(node, 0.25);
    expect(node.stage.status.state).toBe('failed');
    expect(node.problems.at(-1)).toMatch(/late\.wav/);
    copyFileSync(join(folder, 'b.wav'), join(folder, 'late.wav'));
    await run(node, 0.75);
    await expectToHear(node, b);
  });

  it('is not played if a list in the allowed folder names it outside', async () => {
    const folder = mediaFolder();
    writeFileSync(join(folder, 'inner.m3u'), `${audioFixture('wav')}\n`);
    writeFileSync(join(folder, 'list.m3u'), 'a.wav\ninner.m3u\n');
    const node = new SimulatedNode(folder);
    node.hear(0.1, { playlist: { ...ENDLESS, items: [{ source: 'list.m3u' }] } });
    await expectToHear(node, silence(0.3));
    expect(node.problems).toEqual([
      expect.stringMatching(/wav\.wav is not under an allowed folder/),
    ]);
  });
});
