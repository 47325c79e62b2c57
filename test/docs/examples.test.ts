import { execFile } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { checkout } from '../support/checkout.js';
import { encodedFixture, ffmpegFixture, temporaryFolder } from '../support/fixtures.js';
import { Mosquitto } from '../sync/mosquitto.js';
import { pages } from './pages.js';

const BROKER = 'mqtt://localhost';
const MEDIA_NAME =
  /['"`]([\w-][\w/-]*\.(?:mp3|m4a|wav|flac|ogg|opus|mp4|mkv|webm|png|jpg|m3u|cue))['"`]/g;
const PICTURES = ['-f', 'lavfi', '-i', 'testsrc2=size=160x90:rate=25:duration=1'];

/** A `js` block that begins with an import is a whole program. Any other is a fragment. */
const examples = pages.flatMap((page) => {
  const text = readFileSync(join(checkout, page), 'utf8');
  return [...text.matchAll(/^```js\n(import .*?)^```$/gms)].map(({ 1: code = '', index }) => ({
    place: `${page}:${text.slice(0, index).split('\n').length}`,
    code,
  }));
});

/** Writes a second of media of the kind that the name implies. */
function makeMedia(path: string): void {
  const extension = extname(path);
  const name = `example${extension}`;
  mkdirSync(dirname(path), { recursive: true });
  if (extension === '.m3u') {
    makeMedia(join(dirname(path), 'entry.flac'));
    writeFileSync(path, 'entry.flac\n');
  } else if (extension === '.cue') {
    makeMedia(join(dirname(path), 'album.flac'));
    writeFileSync(path, 'FILE "album.flac" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\n');
  } else if (['.png', '.jpg'].includes(extension)) {
    copyFileSync(ffmpegFixture(name, [...PICTURES, '-frames:v', '1']), path);
  } else if (['.mp4', '.mkv', '.webm'].includes(extension)) {
    copyFileSync(ffmpegFixture(name, [...PICTURES, '-f', 'lavfi', '-i', 'sine=duration=1']), path);
  } else {
    copyFileSync(encodedFixture(name), path);
  }
}

it('finds the examples', () => {
  expect(examples.map(({ place }) => place.split(':')[0])).toContain('docs/life-cycle.md');
});

it.each(examples)('$place runs, and ends by itself', async ({ code }) => {
  expect(code, 'A runnable example must need no server').not.toMatch(
    /['"`](?:https?|rtsp):\/\/(?!127\.0\.0\.1|localhost)/,
  );
  const folder = temporaryFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(checkout, join(folder, 'node_modules', 'playclock'));
  for (const [, name = ''] of code.matchAll(MEDIA_NAME)) makeMedia(join(folder, name));
  const broker = code.includes(BROKER) ? (await Mosquitto.start()).url : BROKER;
  writeFileSync(join(folder, 'example.mjs'), code.replaceAll(BROKER, broker));
  const env = { ...process.env, PLAYCLOCK_OUTPUT: 'null', SDL_VIDEODRIVER: 'dummy' };
  const run = promisify(execFile)(process.execPath, ['example.mjs'], {
    cwd: folder,
    env,
    timeout: 30_000,
  });
  expect((await run).stderr).toBe('');
});
