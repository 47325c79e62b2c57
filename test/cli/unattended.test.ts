import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { audioFixture, temporaryFolder } from '../support/fixtures.js';
import { playclock, start } from './run.js';

const blip = audioFixture('flac', { seconds: 0.2 });
const silently = ['--output', 'null'];

const linesOf = (text: string) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line) as Record<string, unknown>);

const logged = (path: string) => (existsSync(path) ? linesOf(readFileSync(path, 'utf8')) : []);

describe('--play-log', () => {
  it('appends a line for each showing, in which a name stays text', async () => {
    const folder = temporaryFolder();
    const [log, odd] = [join(folder, 'log'), join(folder, 'a"\n{b}.flac')];
    copyFileSync(blip, odd);
    writeFileSync(log, '{"old":true}\n');
    const before = Date.now();
    const { status } = await playclock([
      'play',
      odd,
      '--loop',
      '2',
      '--play-log',
      log,
      ...silently,
    ]);
    expect(status).toBe(0);
    const showing = { name: odd, index: 0, presented: 0.2, droppedFrames: 0, reason: 'ended' };
    const lines = logged(log);
    expect(lines).toMatchObject([
      { old: true },
      { ...showing, pass: 0, mediaTime: 0 },
      { ...showing, pass: 1, mediaTime: 0.2 },
    ]);
    expect(Date.parse(String(lines[1]?.began))).toBeGreaterThanOrEqual(before);
  });

  it('has the showing that a signal cuts short', async () => {
    const long = audioFixture('flac', { seconds: 40, sampleRate: 8000, channels: 1, tone: 440 });
    const running = start(['play', long, '--play-log', '-', '--progress', ...silently]);
    await running.said(/0:01/);
    running.child.kill('SIGTERM');
    const lines = linesOf((await running.result).stdout);
    expect(lines).toMatchObject([{ reason: 'closed' }]);
    expect(lines[0]?.presented).toBeGreaterThan(0.4);
  });

  it('is refused before anything plays if it cannot be written', async () => {
    const log = join(temporaryFolder(), 'missing', 'log');
    const { status, stderr } = await playclock(['play', blip, '--play-log', log, ...silently]);
    expect(status).toBe(2);
    expect(stderr).toMatch(/--play-log cannot be written.*no such file/);
  });
});

describe('--keep-trying', () => {
  it.each([
    ['a file', 'a.flac'],
    ['a list file', 'list.m3u'],
  ])('waits for %s that is absent at the start, and says so once', async (_, name) => {
    const folder = temporaryFolder();
    const log = join(folder, 'log');
    const options = ['--loop', 'inf', '--keep-trying', '--play-log', log, ...silently];
    const running = start(['play', join(folder, name), ...options]);
    await running.said(/Trying again/);
    copyFileSync(blip, join(folder, 'a.flac'));
    writeFileSync(join(folder, 'list.m3u'), 'a.flac\n');
    await vi.waitUntil(() => logged(log).length > 0, { timeout: 20_000 });
    running.child.kill('SIGTERM');
    expect(logged(log)[0]).toMatchObject({ presented: 0.2, reason: 'ended' });
    expect((await running.result).stderr.match(/Trying again/g)).toHaveLength(1);
  });
});

it('--at keeps the slot of a file that is missing, if its length is given', async () => {
  const folder = temporaryFolder();
  const list = join(folder, 'list.m3u');
  writeFileSync(list, `#EXTVLCOPT:stop-time=3\nmissing.flac\n${blip}\n`);
  const at = new Date(Date.now() + 500).toISOString();
  const { stdout } = await playclock(['play', list, '--at', at, '--play-log', '-', ...silently]);
  expect(linesOf(stdout)).toMatchObject([{ index: 1, mediaTime: 3 }]);
});
