import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { startCard } from '../support/card.js';
import { checkout } from '../support/checkout.js';
import { referenceDecode } from '../support/ffmpeg.js';
import { audioFixture } from '../support/fixtures.js';
import { Project } from './project.js';

const PROGRAM = `
  import { once } from 'node:events';
  import { buffer } from 'node:stream/consumers';
  import naudiodon from 'naudiodon';
  import { Manager, RealizeCompleteEvent } from 'playclock';

  const format = { channelCount: 2, sampleRate: 48000, sampleFormat: naudiodon.SampleFormatFloat32 };
  const queue = { maxQueue: 1, framesPerBuffer: 4800, closeOnError: false };
  const theirs = new naudiodon.AudioIO({ outOptions: { ...format, ...queue } });

  const player = await Manager.createPlayer(process.argv[2]);
  player.realize();
  await player.waitFor(RealizeCompleteEvent);
  const pushed = buffer(player.getFrameSource().getStreams()[0].toReadable());
  player.start();
  const sound = await pushed;

  // naudiodon can cut either end of what it is given, and drops it all if it is ended before its
  // first callback. Its queue holds one write, so the end waits for the earlier ones to be taken.
  const silence = Buffer.alloc(48000 * 2 * 4);
  for (const part of [silence, sound, silence]) theirs.write(part);
  theirs.end();
  theirs.start();
  await once(theirs, 'finish');
  player.close();`;

it('shares a process with naudiodon’s own PortAudio, and its pushed sound plays there', async () => {
  // naudiodon does not link in a path with a space.
  const project = new Project('playclock-user');
  onTestFinished(() => project.remove());
  const peers = JSON.parse(
    readFileSync(join(checkout, 'scripts/bench/peers/package.json'), 'utf8'),
  ) as { allowScripts: object; dependencies: { naudiodon: string } };
  project.write('package.json', JSON.stringify({ allowScripts: peers.allowScripts }));
  const tarball = await project.pack(checkout);
  await project.install([tarball.path, `naudiodon@${peers.dependencies.naudiodon}`]);

  const flac = audioFixture('flac', { sampleRate: 48000, channels: 2 });
  const card = await startCard();
  const recording = await card.record();
  await project.run([process.execPath, project.write('both.mjs', PROGRAM), flac], card.env);
  const heard = Buffer.from((await recording.stop()).buffer);

  const sound = Buffer.from(referenceDecode(flac).samples.buffer);
  expect(heard.indexOf(sound), 'where Playclock played it').toBeGreaterThan(0);
  expect(heard.lastIndexOf(sound), 'where naudiodon did').toBeGreaterThan(heard.indexOf(sound));
});
