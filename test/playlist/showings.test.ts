import { readFileSync } from 'node:fs';
import {
  ControllerClosedEvent,
  Manager,
  PlaylistChangeEvent,
  PlaylistItemEndedEvent,
} from 'playclock';
import { PlaylistItemEvent, Time } from 'playclock';
import { describe, expect, test } from 'vitest';
import { audioFixture } from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';
import { eventsOf } from '../support/rig.js';
import { numberedClip, range, rigFor } from '../support/video.js';
import { showingsOf } from './folder.js';
import { bench, clip, concat, cut, expectSamples, RATE, renderList, silence } from './support.js';

const a = clip(RATE, 1);
const b = clip(RATE / 2, 2);
const c = clip(RATE / 4, 3);

describe('the end of each showing', () => {
  test('says when it began and how long it was heard', async () => {
    const { rig, list } = await bench([a.path, { source: b.path, title: 'Advert' }], { loop: 2 });
    const ends = eventsOf(rig, list, PlaylistItemEndedEvent);
    const before = Date.now();
    list.start();
    await rig.render(4 * RATE);
    const rows = ends.map(({ event, frame }) => [
      event.getItem().title,
      event.getPass(),
      event.getMediaTime().getSeconds(),
      event.getPresentedTime().getSeconds(),
      event.getReason(),
      frame / RATE,
    ]);
    expect(rows).toEqual([
      [null, 0, 0, 1, 'ended', 1],
      ['Advert', 0, 1, 0.5, 'ended', 1.5],
      [null, 1, 1.5, 1, 'ended', 2.5],
      ['Advert', 1, 2.5, 0.5, 'ended', 3],
    ]);
    expect(ends[0]?.event.getDate().getTime()).toBeGreaterThanOrEqual(before - 1);
  });

  test('leaves out pauses and what was skipped, and names why it ended', async () => {
    const { rig, list } = await bench([a.path, a.path, a.path, a.path]);
    const showings = showingsOf(list);
    const tenth = async (): Promise<unknown> => rig.render(RATE / 10);
    list.start();
    await tenth();
    list.stop();
    await tenth();
    list.setMediaTime(new Time(0.5));
    list.start();
    await tenth();
    list.next();
    await tenth();
    list.remove(1);
    list.setRate(2);
    await rig.render(0.6 * RATE);
    list.close();
    await list.waitFor(ControllerClosedEvent);
    expect(showings).toEqual(['0 skipped 0.2', '1 removed 0.1', '1 ended 0.5', '2 closed 0.1']);
  });

  test('counts both sides of a crossfade, and playing backwards', async () => {
    const { rig, list } = await bench([a.path, b.path], { crossfade: 0.2 });
    const showings = showingsOf(list);
    list.start();
    await rig.render(2 * RATE);
    expect(showings).toEqual(['0 ended 1', '1 ended 0.5']);
    list.setRate(-1);
    list.start();
    await rig.render(2 * RATE);
    expect(showings.slice(2).map((line) => line.slice(0, 7))).toEqual(['1 ended', '0 ended']);
  });

  test('counts the pictures that were dropped in it', async () => {
    const film = numberedClip('five.mp4', { frames: 5 });
    const video = { width: 3840, height: 2160, format: 'RGBA' } as const;
    const rig = await rigFor((output) => Manager.createPlaylist([film, film], { video, output }));
    const ends = eventsOf(rig.output, rig.player, PlaylistItemEndedEvent);
    rig.stream.setTransferHandler(() => undefined);
    await rig.player.getFrameSource().start();
    await rig.play(0.5);
    const dropped = ends.map(({ event }) => event.getDroppedFrames());
    expect(dropped.reduce((sum, count) => sum + count)).toBe(8);
    expect(Math.min(...dropped)).toBeGreaterThanOrEqual(3);
  });
});

describe('replace', () => {
  test('lets the item that is on play to its end, and goes on from the top', async () => {
    const { rig, list, log } = await bench([c.path, a.path, c.path], { loop: Infinity });
    const showings = showingsOf(list);
    list.start();
    await rig.render(RATE / 2);
    list.replace([b.path, c.path]);
    expect([list.length, list.getIndex()]).toEqual([2, -1]);
    const expected = concat(cut(a.samples, RATE / 4), b.samples, c.samples, b.samples);
    expectSamples(await rig.render(2 * RATE), expected);
    expect(log.slice(2)).toEqual([
      'item 0 at 60000',
      'item 1 at 84000',
      'item 0 at 96000',
      'item 1 at 120000',
    ]);
    expect(showings.slice(0, 3)).toEqual(['0 ended 0.25', '1 ended 1', '0 ended 0.5']);
  });

  test('fades into the new list, also from a download, and twice in a row', async () => {
    const { url } = await serve(file(readFileSync(a.path)));
    const options = { crossfade: 0.1 };
    const { rig, list } = await bench([`${url}/a.flac`, c.path], options);
    list.start();
    const first = await rig.render(100);
    list.replace([c.path]);
    list.replace([b.path, c.path]);
    const expected = await renderList([a.path, b.path, c.path], 2 * RATE, options);
    expectSamples(concat(first, await rig.render(2 * RATE - 100)), expected);
    expect(list.getDuration().getSeconds()).toBe(1.55);
  });

  test('takes effect at once before the start, and after the end', async () => {
    const { rig, list } = await bench([a.path]);
    list.replace([b.path]);
    list.start();
    expectSamples(await rig.render(RATE), concat(b.samples, silence(RATE / 2)));
    list.replace([c.path]);
    list.start();
    expectSamples(await rig.render(RATE / 2), concat(c.samples, silence(RATE / 4)));
  });

  test('with nothing ends the media after the item that is on', async () => {
    const { rig, list, log } = await bench([a.path, b.path], { loop: Infinity });
    list.start();
    await rig.render(100);
    list.replace([]);
    expectSamples(await rig.render(RATE), concat(cut(a.samples, 100), silence(100)));
    expect(log.at(-1)).toBe(`end at ${RATE}`);
  });

  test('with the same items changes nothing, and with a bad one throws', async () => {
    const { rig, list } = await bench([c.path, b.path, a.path]);
    const changes = eventsOf(rig, list, PlaylistChangeEvent);
    list.start();
    await rig.render(RATE / 2);
    list.replace([c.path, b.path, { source: a.path }]);
    expect(() => list.replace([{ source: b.path, start: -1 }])).toThrow(RangeError);
    expectSamples(await rig.render(1.25 * RATE), concat(cut(b.samples, RATE / 4), a.samples));
    expect(changes).toHaveLength(0);
  });

  test('keeps the pictures of the item that is on', async () => {
    const [one, two] = [0, 100].map((first) => numberedClip('ten.mp4', { frames: 10, first }));
    const rig = await rigFor((output) => Manager.createPlaylist([one!, one!], { output }));
    await (await rig.watch()).play(0.1);
    rig.player.replace([two!]);
    await rig.advance(1);
    expect(rig.numbers).toEqual([...range(10), ...range(10, 100)]);
  });
});

test.each([48_000, 44_100])(
  'removing what has played, as the next item begins, changes no sample at %d Hz',
  async (sampleRate) => {
    const items = range(4).map((seed) => audioFixture('flac', { seconds: 0.5, seed, sampleRate }));
    for (const crossfade of [0, 0.2]) {
      const { rig, list } = await bench(items, { crossfade });
      list.on(PlaylistItemEvent, (event) => list.remove(0, event.getIndex()));
      list.start();
      expectSamples(await rig.render(2 * RATE), await renderList(items, 2 * RATE, { crossfade }));
      expect(list.length).toBe(1);
    }
  },
);
