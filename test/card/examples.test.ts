import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startCard, trimSilence } from '../support/card.js';
import { startProgram } from '../support/child.js';
import { audioFixture, ffmpegFixture, temporaryFolder } from '../support/fixtures.js';

/** The amplitude of one frequency in the left channel, over 50 ms. */
function levelOf(samples: Float32Array, hertz: number, seconds: number): number {
  const first = Math.round(seconds * 48_000);
  let [real, imaginary] = [0, 0];
  for (let frame = first; frame < first + 2400; frame++) {
    const angle = (2 * Math.PI * hertz * frame) / 48_000;
    real += samples[2 * frame]! * Math.cos(angle);
    imaginary += samples[2 * frame]! * Math.sin(angle);
  }
  return Math.hypot(real, imaginary) / 1200;
}

it('the announcement example ducks the music under the voice', async () => {
  const music = audioFixture('flac', { tone: 400, seconds: 3.2 });
  const voice = audioFixture('flac', { tone: 1000, seconds: 0.5 });
  const card = await startCard();
  const recording = await card.record();
  const example = startProgram(
    process.execPath,
    ['examples/announcement.mjs', music, voice],
    card.env,
  );
  expect(await example.exited).toMatchObject({ code: 0, stderr: '' });
  const heard = trimSilence(await recording.stop());
  const ducked = 0.5 * 10 ** (-18 / 20);
  for (const [seconds, musicLevel, voiceLevel] of [
    [1.5, 0.5, 0],
    [2.01, ducked, 0.5],
    [2.44, ducked, 0.5],
    [3, 0.5, 0],
  ] as const) {
    expect(levelOf(heard, 400, seconds)).toBeCloseTo(musicLevel, 2);
    expect(levelOf(heard, 1000, seconds)).toBeCloseTo(voiceLevel, 2);
  }
});

it('the signage example loops a folder in order, past a damaged file', async () => {
  const folder = temporaryFolder();
  const colour = (name: string) =>
    ffmpegFixture(name, [
      '-filter_complex',
      'color=red:s=64x36:r=5:d=0.4',
      ...(name.endsWith('png') ? ['-frames:v', '1'] : []),
    ]);
  copyFileSync(colour('red.mp4'), join(folder, '2 clip.mp4'));
  copyFileSync(colour('red.png'), join(folder, '10 poster.PNG'));
  writeFileSync(join(folder, '3 damaged.jpg'), 'not a picture');
  writeFileSync(join(folder, 'notes.txt'), 'not media');
  const env = { SDL_VIDEODRIVER: 'dummy', PLAYCLOCK_OUTPUT: 'null' };
  const example = startProgram(process.execPath, ['examples/signage.mjs', folder, '0.3'], env);
  let log = '';
  example.process.stdout.on('data', (text: string) => (log += text));
  const shown = () => [...log.matchAll(/showing (.*)\n/g)].slice(0, 4).map((match) => match[1]);
  const pass = ['2 clip.mp4', '10 poster.PNG'];
  await expect.poll(shown, { timeout: 20_000 }).toEqual([...pass, ...pass]);
  expect((await fetch(/Control panel: (\S+)/.exec(log)![1]!)).status).toBe(200);
  example.process.kill('SIGTERM');
  const { code, stderr } = await example.exited;
  expect(code).toBe(0);
  expect(stderr).toMatch(/^Skipped: .*3 damaged\.jpg.*\n$/);
});
