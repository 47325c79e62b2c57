import { spawn, spawnSync } from 'node:child_process';
import { accessSync, constants, copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { Manager, Output, PlaylistItemFailedEvent, RealizeCompleteEvent } from 'playclock';
import { expect, onTestFinished, test, vi } from 'vitest';
import { temporaryFolder } from '../support/fixtures.js';
import { numberedClip, numberOf, range } from '../support/video.js';

function canMount(): boolean {
  try {
    accessSync('/dev/fuse', constants.W_OK);
    return spawnSync('bindfs', ['--version']).status === 0;
  } catch {
    return false;
  }
}

/** A FUSE mount of one file. Stopping its process hangs every call, as a lost NFS server does. */
async function mount(from: string) {
  const [real, point] = [temporaryFolder(), temporaryFolder()];
  copyFileSync(from, join(real, 'far.mp4'));
  const options = '-f --no-allow-other -o attr_timeout=0,entry_timeout=0'.split(' ');
  const server = spawn('bindfs', [...options, real, point], { stdio: 'ignore' });
  onTestFinished(() => {
    server.kill('SIGCONT');
    spawnSync('fusermount', ['-uz', point]);
    server.kill('SIGKILL');
  });
  const path = join(point, 'far.mp4');
  await vi.waitUntil(() => server.exitCode !== null || existsSync(path), { timeout: 10_000 });
  return server.exitCode === null ? { path, server } : undefined;
}

async function loop(items: string[], output: Output) {
  const list = await Manager.createPlaylist(items, { output, loop: Infinity });
  onTestFinished(() => list.close());
  const [numbers, failures]: [number[], string[]] = [[], []];
  list.on(PlaylistItemFailedEvent, (event) => failures.push(event.getMessage()));
  list.realize();
  await list.waitFor(RealizeCompleteEvent);
  const stream = list
    .getFrameSource()
    .getStreams()
    .find((one) => one.kind === 'video');
  stream?.setTransferHandler(() => {
    const frame = stream.readFrame();
    if (frame) numbers.push(numberOf(frame));
  });
  await list.getFrameSource().start();
  list.start();
  return { numbers, failures };
}

test.runIf(canMount())('a mount that hangs stalls only its own items', async ({ skip }) => {
  const near = numberedClip('near.mp4', { frames: 25 });
  const far = await mount(numberedClip('far.mp4', { frames: 25, first: 100 }));
  if (!far) return skip('this machine does not allow FUSE mounts');
  const output = new Output({ device: 'null' });
  onTestFinished(() => output.close());
  const [mixed, local] = [await loop([near, far.path], output), await loop([near], output)];
  const until = (done: () => boolean) => vi.waitUntil(done, { timeout: 30_000 });
  await until(() => mixed.numbers.includes(110));

  far.server.kill('SIGSTOP');
  await until(() => mixed.failures.length > 0);
  mixed.numbers.length = local.numbers.length = 0;
  await until(() => local.numbers.length >= 150);
  expect(mixed.failures).toEqual([expect.stringMatching(/far\.mp4: its file system does not/)]);
  expect(new Set(local.numbers)).toEqual(new Set(range(25)));
  expect(mixed.numbers.filter((number) => number < 25).length).toBeGreaterThan(90);

  far.server.kill('SIGCONT');
  mixed.numbers.length = 0;
  await until(() => mixed.numbers.includes(110));
});
