import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { onTestFinished, vi } from 'vitest';
import { temporaryFolder } from './fixtures.js';

const soundcard = fileURLToPath(new URL('soundcard', import.meta.url));
const BYTES_PER_SECOND = 48_000 * 2 * 4;
/** A card is hardware, and does not wait for the machine. Without the right, nice just warns. */
const URGENTLY = ['-n', '-15'];

export interface Recording {
  /** Waits for what is still on its way, and returns all: 48 kHz stereo, interleaved. */
  stop(): Promise<Float32Array>;
  /** What has arrived so far. */
  samples(): Float32Array;
}

/** The real-time software sound card. It goes when the running test ends. */
export interface Card {
  /** Makes it the default device of a child process. */
  readonly env: Record<string, string>;
  /** Resolves once it is recording. Unplugging ends a recording. */
  record(): Promise<Recording>;
  unplug(): Promise<void>;
  plug(): Promise<void>;
}

async function record(env: Record<string, string>): Promise<Recording> {
  const path = join(temporaryFolder(), 'card.f32');
  const file = openSync(path, 'w');
  const format = ['--format=float32le', '--rate=48000', '--channels=2', '--latency-msec=20'];
  const recorder = spawn('nice', [...URGENTLY, 'parec', '-d', 'card.monitor', ...format], {
    env: { ...process.env, ...env },
    stdio: ['ignore', file, 'ignore'],
  });
  closeSync(file);
  onTestFinished(() => void recorder.kill('SIGKILL'));
  const grow = async (seconds: number): Promise<void> => {
    const size = statSync(path).size + seconds * BYTES_PER_SECOND;
    const grown = (): boolean => recorder.exitCode !== null || statSync(path).size >= size;
    await vi.waitUntil(grown, { timeout: 20_000, interval: 10 });
  };
  const samples = (): Float32Array => {
    const bytes = new Uint8Array(readFileSync(path));
    return new Float32Array(bytes.buffer, 0, Math.floor(bytes.length / 8) * 2);
  };
  await grow(0.05);
  return {
    samples,
    async stop() {
      await grow(0.2);
      recorder.kill();
      return samples();
    },
  };
}

export async function startCard(): Promise<Card> {
  const script = 'echo "$SOUNDCARD_DIR"; read -r _';
  const holder = spawn('nice', [...URGENTLY, 'bash', soundcard, 'bash', '-c', script]);
  const closed = once(holder, 'exit');
  onTestFinished(async () => {
    holder.stdin.end();
    await closed;
  });
  const failed = closed.then(() => Promise.reject(new Error('The software card did not start')));
  const [folder] = (await Promise.race([once(createInterface(holder.stdout), 'line'), failed])) as [
    string,
  ];
  const env = {
    SOUNDCARD_DIR: folder,
    PULSE_SERVER: `unix:${folder}/socket`,
    PULSE_COOKIE: `${folder}/cookie`,
    PLAYCLOCK_OUTPUT: 'default',
  };
  const run = (name: string) => async (): Promise<void> => {
    const options = { env: { ...process.env, ...env } };
    await promisify(execFile)('nice', [...URGENTLY, join(folder, name)], options);
  };
  return { env, record: () => record(env), unplug: run('unplug'), plug: run('plug') };
}

/** The whole frames from the first that is not silent to the last. */
export function trimSilence(samples: Float32Array, channels = 2): Float32Array {
  const first = samples.findIndex((sample) => sample !== 0);
  const last = samples.findLastIndex((sample) => sample !== 0);
  if (first < 0) return samples.subarray(0, 0);
  return samples.subarray(first - (first % channels), last - (last % channels) + channels);
}
