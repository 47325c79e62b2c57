import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { Controller, DataStarvedEvent, Manager, PlaylistOutageEvent } from 'playclock';
import type { PlaylistPlayer } from 'playclock';
import { describe, expect, test } from 'vitest';
import { file, serve, status } from '../support/http-server.js';
import { eventsOf } from '../support/rig.js';
import { numberedClip, range, rigFor } from '../support/video.js';
import { Folder } from './folder.js';
import { bench, clip, concat, cut, expectSamples, RATE, silence } from './support.js';

const a = clip(RATE, 1);
const b = clip(RATE / 2, 2);
const both = concat(a.samples, b.samples);
const TRYING = { loop: Infinity, keepTrying: true };

/** A folder of files that can be taken away whole, as a drive can. */
function drive(files: Record<string, string>) {
  const folder = new Folder();
  mkdirSync(folder.of('media'));
  return {
    folder,
    paths: Object.entries(files).map(([name, from]) => folder.put(`media/${name}`, from)),
    unplug: () => renameSync(folder.of('media'), folder.of('away')),
    plugIn: () => renameSync(folder.of('away'), folder.of('media')),
  };
}

/** Checks that `expected` begins within five seconds, after nothing but silence. */
function expectReturn(heard: Float32Array, expected: Float32Array): void {
  const lead = expected.findIndex((sample) => sample !== 0);
  const first = (heard.findIndex((sample) => sample !== 0) - lead) / 2;
  expect(first).toBeGreaterThanOrEqual(0);
  expect(first).toBeLessThan(5 * RATE);
  expectSamples(cut(heard, first, first + expected.length / 2), expected);
}

describe('when every item has failed', () => {
  test('an endless list that once worked ends the showing that is on, says so and closes', async () => {
    const { paths, unplug } = drive({ 'a.flac': a.path, 'b.flac': b.path });
    const { rig, list, log } = await bench(paths, { loop: Infinity });
    list.start();
    await rig.render(1.5 * RATE + 100);
    unplug();
    expectSamples(await rig.render(2 * RATE), concat(cut(a.samples, 100), silence(RATE + 100)));
    expect(log.at(-1)).toMatch(/^error: No item of the playlist can be played.*No such file/i);
    expect(list.isClosed()).toBe(true);
  });

  test.each([true, false])('so does one of pictures alone, watched: %s', async (watched) => {
    const { paths, unplug } = drive({ 'a.mp4': numberedClip('five.mp4', { frames: 5 }) });
    const rig = await rigFor((output) => Manager.createPlaylist(paths, { loop: Infinity, output }));
    if (watched) await rig.watch();
    await rig.play(0.3);
    unplug();
    await rig.advance(0.2);
    expect(rig.numbers).toEqual(watched ? [...range(5), ...range(5)] : []);
    expect(rig.player.isClosed()).toBe(true);
  });

  test('a file that is rewritten in a moment does not close its loop', async () => {
    const path = new Folder().put('a.flac', a.path);
    const { rig, list } = await bench([path], { loop: Infinity });
    list.start();
    await rig.render(RATE - 10);
    writeFileSync(path, '');
    list.on(DataStarvedEvent, () => writeFileSync(path, readFileSync(b.path)));
    expectSamples(
      await rig.render(10 + RATE),
      concat(cut(a.samples, RATE - 10), b.samples, b.samples),
    );
  });
});

describe('with keepTrying', () => {
  test('each outage is reported once, and the list plays again when its folder is back', async () => {
    const { paths, unplug, plugIn } = drive({ 'a.flac': a.path, 'b.flac': b.path });
    const { rig, list, log } = await bench(paths, TRYING);
    const outages = eventsOf(rig, list, PlaylistOutageEvent);
    list.start();
    await rig.render(100);
    for (const count of [1, 2]) {
      unplug();
      expectSamples(cut(await rig.render(14 * RATE), RATE), silence(13 * RATE));
      expect(list.getState()).toBe(Controller.Prefetching);
      expect(outages).toHaveLength(count);
      expect(log.filter((line) => line.startsWith('failed'))).toHaveLength(2 * count);
      plugIn();
      expectReturn(await rig.render(8 * RATE), concat(both, both));
    }
    expect(outages[0]?.event.getMessage()).toMatch(/a\.flac.*No such file/i);
  });

  test.each([1, Infinity])('content may be absent at the start, with loop %d', async (loop) => {
    const { paths, unplug, plugIn } = drive({ 'a.flac': a.path, 'b.flac': b.path });
    unplug();
    const { rig, list } = await bench(paths, { loop, keepTrying: true });
    list.start();
    expectSamples(await rig.render(3 * RATE), silence(3 * RATE));
    plugIn();
    expectReturn(await rig.render(7 * RATE), both);
  });

  test('so may pictures', async () => {
    const { paths, unplug, plugIn } = drive({ 'a.mp4': numberedClip('five.mp4', { frames: 5 }) });
    unplug();
    const rig = await rigFor((output) => Manager.createPlaylist(paths, { ...TRYING, output }));
    await (await rig.watch()).play(3);
    plugIn();
    await rig.advance(3);
    expect(rig.numbers.slice(0, 10)).toEqual([...range(5), ...range(5)]);
  });

  test('so may a list file', async () => {
    const { folder, unplug, plugIn } = drive({ 'a.flac': a.path, 'b.flac': b.path });
    writeFileSync(folder.of('media/list.m3u'), 'a.flac\nb.flac\n');
    unplug();
    const { rig, list } = await bench([folder.of('media/list.m3u')], TRYING);
    list.start();
    await rig.render(3 * RATE);
    plugIn();
    expectReturn(await rig.render(8 * RATE), concat(both, both));
  });

  test('so may a server', async () => {
    let handler = status(503);
    const { url } = await serve((request, response) => handler(request, response));
    const { rig, list } = await bench([`${url}/a.flac`], { ...TRYING, retry: { attempts: 0 } });
    const outages = eventsOf(rig, list, PlaylistOutageEvent);
    list.start();
    await rig.render(5 * RATE);
    handler = file(readFileSync(a.path));
    expectReturn(await rig.render(7 * RATE), concat(a.samples, a.samples));
    expect(outages).toHaveLength(1);
  });

  test('a stop during the outage holds, and an added item ends it', async () => {
    const { paths, unplug, plugIn } = drive({ 'a.flac': a.path });
    unplug();
    const { rig, list } = await bench(paths, TRYING);
    list.start();
    await rig.render(RATE);
    list.add(b.path);
    expectReturn(await rig.render(6 * RATE), concat(b.samples, b.samples));
    list.remove(1);
    await rig.render(RATE);
    list.stop();
    plugIn();
    expectSamples(await rig.render(5 * RATE), silence(5 * RATE));
    list.start();
    expectReturn(await rig.render(6 * RATE), a.samples);
  });
});

describe('an endless list that is emptied', () => {
  const { path, samples } = clip(RATE, 7);
  const film = numberedClip('five.mp4', { frames: 5 });

  test.each<[string, (list: PlaylistPlayer) => void, number]>([
    ['replace', (list) => list.replace([]), RATE],
    ['remove', (list) => list.remove(0, 2), 100],
  ])('by %s comes to its end', async (_, empty, frames) => {
    const { rig, list, log } = await bench([path, film], { loop: Infinity });
    list.start();
    await rig.render(100);
    empty(list);
    const expected = concat(cut(samples, 100, frames), silence(RATE));
    expectSamples(await rig.render(expected.length / 2), expected);
    expect(log.at(-1)).toBe(`end at ${frames}`);
  });

  test('waits for new items, with keepTrying', async () => {
    const { rig, list } = await bench([film], { loop: Infinity, keepTrying: true, audio: true });
    const outages = eventsOf(rig, list, PlaylistOutageEvent);
    list.start();
    await rig.render(100);
    list.replace([]);
    await rig.render(5 * RATE);
    expect(list.getState()).toBe(Controller.Prefetching);
    expect(outages.map(({ event }) => event.getMessage())).toEqual([
      'No item of the playlist can be played: it has none',
    ]);
    list.add(path);
    expectSamples(await rig.render(RATE), samples);
  });
});
