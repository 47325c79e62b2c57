import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import type { DeviceInfo } from 'playclock';
import { commandPath, playclock } from '../cli/run.js';
import { a, basicCases, fileA } from '../cli/timeline-cases.js';
import { startCard, trimSilence } from '../support/card.js';
import { startProgram } from '../support/child.js';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture } from '../support/fixtures.js';

/** Runs `playclock play` once for each list of arguments, all at once, and records the card. */
async function record(...runs: string[][]): Promise<Float32Array> {
  const card = await startCard();
  const recording = await card.record();
  // The long buffer rides out a busy machine.
  const play = (args: string[]) => playclock(['play', ...args, '--latency', '0.2'], card);
  for (const result of await Promise.all(runs.map(play))) {
    expect(result).toMatchObject({ status: 0, stdout: '', stderr: '' });
  }
  return trimSilence(await recording.stop());
}

describe('play, as the card hears it', () => {
  it.each(basicCases)('$name', async ({ args, expected, tolerance }) => {
    const heard = await record(args);
    expect(heard.length).toBe(expected.length);
    expect(maxDifference(heard, expected)).toBeLessThanOrEqual(tolerance);
  });

  it.each([
    { when: 'by default', args: [], frames: 640 },
    { when: 'for --at', args: ['--at', '2026-01-01T00:00:00Z', '--loop', 'inf'], frames: 480 },
    { when: 'for --latency', args: ['--latency', '0.04'], frames: 480 },
    { when: 'for a long --latency', args: ['--latency', '0.2'], frames: 480 },
    { when: 'for a short --latency', args: ['--latency', '0.02'], frames: 240 },
  ])('asks for buffers of $frames frames $when', async ({ args, frames }) => {
    const { env } = await startCard();
    const tone = audioFixture('flac', { tone: 1000, channels: 1, seconds: 30 });
    startProgram(process.execPath, [commandPath, 'play', tone, ...args], env);
    // The sound server runs the card in steps of its one client's buffer.
    const stepOfCard = (): number => {
      const sinks = execFileSync('pactl', ['list', 'sinks'], {
        env: { ...process.env, ...env, LC_ALL: 'C' },
      });
      return Math.round((Number(/configured (\d+) usec/.exec(String(sinks))?.[1]) * 48_000) / 1e6);
    };
    await expect.poll(stepOfCard, { timeout: 20_000 }).toBe(frames);
  });

  it('--rate 2 takes half as long', async () => {
    const heard = await record([fileA, '--rate', '2']);
    expect(Math.abs(heard.length - a.length / 2)).toBeLessThanOrEqual(4);
  });

  it('two processes line up with --at, each on its --route, one early by its --latency-offset', async () => {
    const tone = audioFixture('flac', { tone: 1000, channels: 1, seconds: 0.3 });
    const at = ['--at', new Date(Date.now() + 5000).toISOString()];
    const heard = await record(
      [tone, ...at, '--route', '1', '--latency-offset', '0.05'],
      [tone, ...at, '--route', '2'],
    );
    const onset = (channel: number): number =>
      heard.findIndex((sample, index) => index % 2 === channel && sample > 0.25) / 2 / 48_000;
    expect(Math.abs(onset(1) - onset(0) - 0.05)).toBeLessThan(0.002);
  });
});

it('devices lists the card, under a name that play takes', async () => {
  const card = await startCard();
  const devices = JSON.parse((await playclock(['devices', '--json'], card)).stdout) as DeviceInfo[];
  const { name } = devices.find(({ isDefault }) => isDefault)!;
  const table = await playclock(['devices'], card);
  expect(table).toMatchObject({ stdout: expect.stringContaining(`*  ${name}`), stderr: '' });
  const played = await playclock(['play', fileA, '--output', `No Such Card,${name}`], card);
  expect(played).toMatchObject({ status: 0, stderr: '' });
});
