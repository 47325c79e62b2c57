import { Readable } from 'node:stream';
import { readFileSync } from 'node:fs';
import { Manager, Output, PrefetchCompleteEvent } from 'playclock';
import type { MediaInput, OutputOptions } from 'playclock';
import { describe, expect, it, onTestFinished } from 'vitest';
import { audioFixture } from '../support/fixtures.js';

const file = audioFixture('wav', { seconds: 1 });
// A Player that is not started fills half of its ring.
const FULL = 16_384 / 48_000;
const SHORT = 8192 / 48_000;

/** Prefetches `before` Players of a local file, and then one more. Returns how far that decodes. */
async function lastOf(before: number, source: MediaInput, options?: OutputOptions) {
  const output = new Output({ device: 'null', ...options });
  onTestFinished(() => output.close());
  const prefetched = async (input: MediaInput) => {
    const player = await Manager.createPlayer(input, { output });
    onTestFinished(() => player.close());
    player.prefetch();
    await player.waitFor(PrefetchCompleteEvent);
    return player;
  };
  await Promise.all(Array.from({ length: before }, () => prefetched(file)));
  const last = await prefetched(source);
  return () => last.getStats().buffered;
}

describe('how far ahead a Player decodes', () => {
  it('is the whole way for the 32nd on an Output', async () => {
    await expect.poll(await lastOf(31, file)).toBe(FULL);
  });

  it('is half as far for the 33rd', async () => {
    await expect.poll(await lastOf(32, file)).toBe(SHORT);
  });

  it('is the whole way for a source that can stall', async () => {
    await expect.poll(await lastOf(32, Readable.from([readFileSync(file)]))).toBe(FULL);
  });

  it('is the whole way on a card with long buffers', async () => {
    await expect.poll(await lastOf(32, file, { latency: 0.5 })).toBe(FULL);
  });
});
