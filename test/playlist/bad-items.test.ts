import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Duration, PlaylistItemFailedEvent, Time } from 'playclock';
import { describe, expect, test } from 'vitest';
import { BytesPullSource } from '../support/data-sources.js';
import { referenceDecode } from '../support/ffmpeg.js';
import {
  audioFixture,
  ffmpegFixture,
  temporaryFile,
  temporaryFolder,
} from '../support/fixtures.js';
import { serve, status } from '../support/http-server.js';
import { bench, clip, concat, cut, expectSamples, RATE, silence } from './support.js';

const a = clip(4801, 1);
const c = clip(3333, 3);

describe('bad items', () => {
  test('are reported once with their cause, and leave no gap', async () => {
    const server = await serve(status(404));
    const text = temporaryFile('notes.flac', 'not sound at all\n'.repeat(50));
    const items = ['/no/such.flac', a.path, text, `${server.url}/x`, { source: a.path, start: 9 }];
    const { rig, list, log } = await bench([...items, c.path], { loop: 2 });
    list.start();
    const once = concat(a.samples, c.samples);
    expectSamples(await rig.render(16_269), concat(once, once, silence(1)));
    const failures = log.filter((line) => line.startsWith('failed'));
    expect(failures).toEqual(['failed 0', 'failed 2', 'failed 3', 'failed 4']);
    expect(log.at(-1)).toBe('end at 16268');
    expect(list.getItems().map(({ error }) => error?.message)).toEqual([
      expect.stringMatching(/such\.flac.*no such file/i),
      undefined,
      expect.stringMatching(/notes\.flac/),
      expect.stringMatching(/404/),
      expect.stringMatching(/ends before the item's start/),
      undefined,
    ]);
  });

  test('a list of nothing else fails to realize, even an endless one', async () => {
    await expect(bench(['/no/one.flac', '/no/two.flac'], { loop: Infinity })).rejects.toThrow(
      /no item of the playlist can be played.*one\.flac/i,
    );
  });

  test('a list whose items all fail part-way plays what it can, and ends with an error', async () => {
    const bytes = readFileSync(audioFixture('wav', { frames: 200_000, seed: 5 }));
    const broken = (): BytesPullSource =>
      new BytesPullSource(bytes, { statesLength: true, failAt: 600_000 });
    const { rig, list, log } = await bench([broken(), broken()]);
    list.start();
    await rig.render(310_000);
    expect(log.slice(0, -1).join()).toMatch(/^item 0 at 0,failed 0,item 1 at \d+,failed 1$/);
    expect(log.at(-1)).toMatch(/^error: No item of the playlist can be played.*the tape snapped/);
  });

  test('a truncated file plays as far as it goes, and the next follows at once', async () => {
    const whole = readFileSync(audioFixture('flac', { frames: 40_000 }));
    const truncated = temporaryFile('cut.flac', whole.subarray(0, whole.length / 2));
    const once = concat(referenceDecode(truncated).samples, c.samples);
    const { rig, list, log } = await bench([truncated, c.path], { loop: 2 });
    list.start();
    expectSamples(await rig.render(once.length + 1), concat(once, once, silence(1)));
    expect(log.at(-1)).toBe(`end at ${String(once.length)}`);
  });

  test('one that fails part-way is cut there', async () => {
    const long = { frames: 200_000, seed: 5 };
    const bytes = readFileSync(audioFixture('wav', long));
    const source = new BytesPullSource(bytes, { statesLength: true, failAt: 600_000 });
    const { rig, list, log } = await bench([source, c.path]);
    const failed = list.waitFor(PlaylistItemFailedEvent);
    list.start();
    const played = await rig.render(160_000);
    expect((await failed).getMessage()).toMatch(/the tape snapped/);
    const joint = Number(/^item 1 at (\d+)$/.exec(log.at(-2) ?? '')?.[1]);
    expect(joint).toBeGreaterThan(140_000);
    const expected = concat(cut(clip(long.frames, long.seed).samples, 0, joint), c.samples);
    expectSamples(cut(played, 0, joint + 3333), expected);
  });

  test('a video whose pictures end early is followed at once, by sound too', async () => {
    const args = ['-f', 'lavfi', '-i', 'testsrc=32x32:r=25:d=0.4', '-c:v', 'mjpeg'];
    const whole = readFileSync(ffmpegFixture('ten.mov', [...args, '-movflags', 'faststart']));
    const { rig, list, log } = await bench([
      temporaryFile('cut.mov', whole.subarray(0, whole.length * 0.6)),
      a.path,
    ]);
    const frames = list.getFrameSource();
    for (const stream of frames.getStreams()) {
      stream.setTransferHandler({ transferData: () => stream.readFrame() });
    }
    await frames.start();
    list.start();
    const played = await rig.render(RATE / 2);
    const joint = Number(/^item 1 at (\d+)$/.exec(log.at(-2) ?? '')?.[1]);
    expect(joint).toBeLessThan(0.3 * RATE);
    expectSamples(cut(played, 0, joint + 4801), concat(silence(joint), a.samples));
  });

  test('an endless loop takes up a file that has appeared since', async () => {
    const late = join(temporaryFolder(), 'late.flac');
    const { rig, list, log } = await bench([a.path, late], { loop: Infinity });
    list.start();
    await rig.render(100);
    copyFileSync(c.path, late);
    expectSamples(await rig.render(8034), concat(cut(a.samples, 100), c.samples));
    expect(log.some((line) => line.startsWith('item 1'))).toBe(true);
    expect(list.getItem(1).error).toBeNull();
  });
});

describe('items of a long list', () => {
  const long = clip(12 * RATE, 4);
  const opened = (list: { getItems(): { duration: number | null }[] }): number[] =>
    list.getItems().flatMap(({ duration }, index) => (duration === null ? [] : [index]));

  test('open only near the playhead, also after a far jump', async () => {
    const { rig, list } = await bench(Array.from({ length: 10_000 }, () => long.path));
    expect(list.getDuration()).toBe(Duration.DURATION_UNKNOWN);
    list.start();
    await rig.render(100);
    expect(opened(list)).toEqual([0]);
    list.jump(9000);
    const expected = concat(long.samples, cut(long.samples, 0, 100));
    expectSamples(await rig.render(12 * RATE + 100), expected);
    expect(opened(list)).toEqual([0, 9000, 9001]);
  });

  test('are all opened by measure, which gives the duration', async () => {
    const { list } = await bench(Array.from({ length: 100 }, () => long.path));
    expect((await list.measure()).getSeconds()).toBe(1200);
  });

  test('open for a seek only as far as it goes', async () => {
    const { rig, list } = await bench(Array.from({ length: 10_000 }, () => long.path));
    list.setMediaTime(new Time(3 * 12 + 0.25));
    list.start();
    expectSamples(await rig.render(100), cut(long.samples, 12_000, 12_100));
    expect(opened(list)).toEqual([0, 1, 2, 3]);
  });
});
