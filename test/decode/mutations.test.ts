import { readFileSync } from 'node:fs';
import {
  ControllerErrorEvent,
  EndOfMediaEvent,
  InternalErrorEvent,
  IOException,
  Manager,
  NoPlayerException,
  Time,
} from 'playclock';
import type { ControllerEvent } from 'playclock';
import { expect, test } from 'vitest';
import { audioFixture, audioFormats, ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import type { AudioFormat } from '../support/fixtures.js';
import { seededRandom } from '../support/playback.js';
import { createRig } from '../support/rig.js';
import { words } from './files.js';

/** Raise it for a longer search. The cases of a shorter run are the first of a longer one. */
const CASES = Number(process.env.PLAYCLOCK_MUTATIONS ?? 12);

function mutate(original: Buffer, seed: number): Buffer {
  const random = seededRandom(seed);
  if (seed % 4 === 0) return original.subarray(0, 1 + random(original.length));
  const bytes = Buffer.from(original);
  // Headers and indexes are at the two ends, and are where a flip does most harm.
  const edge = Math.min(bytes.length, 1000);
  const place = [
    () => random(edge),
    () => bytes.length - 1 - random(edge),
    () => random(bytes.length),
  ][(seed % 4) - 1];
  for (let flips = 1 + random(12); flips > 0; flips--) {
    const at = place?.() ?? 0;
    bytes.writeUInt8(bytes.readUInt8(at) ^ (1 << random(8)), at);
  }
  return bytes;
}

/** Plays, seeks into the middle and then to the end, and returns how that ended. */
async function outcomeOf(path: string): Promise<unknown> {
  using rig = createRig();
  try {
    using player = await Manager.createPlayer(path, { output: rig });
    let outcome: ControllerEvent | undefined;
    player.on(EndOfMediaEvent, (event) => (outcome ??= event));
    player.on(ControllerErrorEvent, (event) => (outcome ??= event));
    player.start();
    for (const seconds of [0.3, 1e9, undefined]) {
      await rig.render(24_000);
      if (outcome) break;
      if (seconds) player.setMediaTime(new Time(seconds));
    }
    return outcome;
  } catch (error) {
    return error;
  }
}

const movie = (name: string, codecs: string) => (): string =>
  ffmpegFixture(
    name,
    words(`-f lavfi -i testsrc=s=64x48:d=1 -f lavfi -i sine=d=1 -pix_fmt yuv420p ${codecs}`),
  );
const sounds = (Object.keys(audioFormats) as AudioFormat[]).map(
  (format) => [format, () => audioFixture(format, { seconds: 3 })] as const,
);

test.each<readonly [string, () => string]>([
  ...sounds,
  ['H.264 in MP4', movie('a.mp4', '-c:v libx264 -c:a aac')],
  ['MPEG-4 in Matroska', movie('a.mkv', '-c:v mpeg4 -c:a flac')],
  ['MPEG-2 in MPEG-TS', movie('a.ts', '-c:v mpeg2video -c:a mp2')],
])('truncations and bit flips of %s end in playback or an error', async (_name, make) => {
  const original = readFileSync(make());
  let played = 0;
  for (let seed = 0; seed < CASES; seed++) {
    const outcome = await outcomeOf(temporaryFile('mutant', mutate(original, seed)));
    const refused =
      outcome instanceof IOException ||
      outcome instanceof NoPlayerException ||
      (outcome instanceof ControllerErrorEvent && !(outcome instanceof InternalErrorEvent));
    if (!refused) expect(outcome, `seed ${String(seed)}`).toBeInstanceOf(EndOfMediaEvent);
    if (!refused) played++;
  }
  expect(played).toBeGreaterThan(0);
});
