import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { RealizeCompleteEvent, Time } from 'playclock';
import type { PlayerOptions } from 'playclock';
import { digest } from './data-sources.js';
import { audioFixture, testSignalAsFloat } from './fixtures.js';
import { excerpt, listenTo } from './listen.js';
import type { Listening } from './listen.js';

export interface Programme {
  readonly path: string;
  readonly bytes: Buffer;
  readonly samples: Float32Array;
}

const made = new Map<number, Programme>();

/** Twelve seconds of WAV: over twice the smallest cache, so that a seek needs a new request. */
export function programme(seed = 0): Programme {
  const signal = { seconds: 12, seed };
  const path = audioFixture('wav', signal);
  const found = made.get(seed) ?? {
    path,
    bytes: readFileSync(path),
    samples: testSignalAsFloat(signal),
  };
  made.set(seed, found);
  return found;
}

/** A started Player with the smallest cache. */
export async function tuneIn(url: string, options: PlayerOptions = {}): Promise<Listening> {
  const listening = await listenTo(url, { cacheSize: 2 ** 20, ...options });
  const realized = listening.player.waitFor(RealizeCompleteEvent);
  listening.player.start();
  await realized;
  return listening;
}

/** Seeks, and expects the next half second of `programme()`, bit for bit. */
export async function expectSeek(listening: Listening, seconds: number): Promise<void> {
  listening.player.setMediaTime(new Time(seconds));
  const expected = excerpt(programme().samples, seconds, 0.5);
  expect(digest(await listening.hear(0.5)), `from ${String(seconds)} s`).toBe(digest(expected));
}

/** Expects `programme()` at a URL: at its start, and after seeks forwards and back. */
export async function expectExactPlayback(url: string, options?: PlayerOptions): Promise<void> {
  const listening = await tuneIn(url, options);
  for (const seconds of [0, 11, 5]) await expectSeek(listening, seconds);
  listening.player.close();
}
