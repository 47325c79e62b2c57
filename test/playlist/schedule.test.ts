import { readFileSync } from 'node:fs';
import { Controller, PlaylistItemEvent, PrefetchCompleteEvent, Time } from 'playclock';
import type { PlaylistInput, PlaylistOptions } from 'playclock';
import { describe, expect, test } from 'vitest';
import { withLengths } from '../../lib/sync/lengths.js';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture } from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';
import { eventsOf } from '../support/rig.js';
import { SimulatedNode } from '../sync/simulated-node.js';
import { Folder } from './folder.js';
import { bench, clip, concat, cut, expectSamples, RATE, renderList, silence } from './support.js';

const a = clip(RATE, 1);
const b = clip(RATE / 2 + 7, 2);
const gap = silence(RATE / 2 + 7);

async function scheduled(items: PlaylistInput[], options: PlaylistOptions = {}) {
  const made = await bench(items, { loop: Infinity, holdSchedule: true, ...options });
  made.list.prefetch();
  await made.list.waitFor(PrefetchCompleteEvent);
  made.list.syncStart(new Time(0));
  return made;
}

describe('in a list that holds its schedule', () => {
  test('an item that has gone keeps the slot of its earlier showing, and is not announced', async () => {
    const folder = new Folder();
    const { rig, list } = await scheduled([folder.put('b.flac', b.path), a.path]);
    const items = eventsOf(rig, list, PlaylistItemEvent);
    await rig.render(RATE / 2 + 107);
    folder.remove('b.flac');
    const rest = cut(a.samples, 100);
    const expected = concat(rest, gap, a.samples, gap, cut(a.samples, 0, 100));
    expectSamples(await rig.render(expected.length / 2), expected);
    folder.put('b.flac', b.path);
    expectSamples(await rig.render(1.5 * RATE - 93), concat(rest, b.samples));
    expect(items.map(({ event }) => event.getIndex())).toEqual([0, 1, 1, 1, 0, 1]);
  });

  test('an item that was never there keeps its duration', async () => {
    const { rig } = await scheduled([{ source: '/no/such.flac', duration: 0.25 }, a.path]);
    const once = concat(silence(RATE / 4), a.samples);
    expectSamples(await rig.render(2.5 * RATE), concat(once, once));
  });

  test('the neighbours of a held slot fade as they would have', async () => {
    const folder = new Folder();
    const options = { crossfade: 0.1 };
    const { rig } = await scheduled([a.path, folder.put('b.flac', b.path)], options);
    const first = await rig.render(100);
    folder.remove('b.flac');
    const muted = [a.path, { source: b.path, gain: -Infinity }];
    const expected = await renderList(muted, 4 * RATE, { ...options, loop: Infinity });
    expectSamples(concat(first, await rig.render(4 * RATE - 100)), expected);
  });

  test('a download that fails part-way keeps the rest of its slot', async () => {
    const bytes = readFileSync(audioFixture('wav', { seconds: 8 }));
    const { url } = await serve(file(bytes, { cutAfter: 600_000, ranges: false }));
    const { rig, log } = await scheduled([`${url}/a.wav`, a.path], { retry: { attempts: 0 } });
    const heard = await rig.render(9 * RATE);
    expectSamples(cut(heard, 4 * RATE), concat(silence(4 * RATE), a.samples));
    expect(log).toContain('failed 0');
  });

  test('a file of unknown length that turns up puts the list where others have it', async () => {
    const folder = new Folder();
    const { rig } = await scheduled([a.path, folder.of('b.flac')]);
    await rig.render(2.5 * RATE);
    folder.put('b.flac', b.path);
    await rig.render(1.5 * RATE);
    const expected = await renderList([a.path, b.path], 7 * RATE, { loop: Infinity });
    expectSamples(await rig.render(3 * RATE), cut(expected, 4 * RATE));
  });

  test('after an outage it joins at the position that is due', async () => {
    const folder = new Folder();
    const { rig, list } = await scheduled([folder.put('a.flac', a.path)], { keepTrying: true });
    await rig.render(100);
    folder.remove('a.flac');
    await rig.render(3.5 * RATE - 100);
    expect(list.getState()).toBe(Controller.Prefetching);
    folder.put('a.flac', a.path);
    await rig.render(3.5 * RATE);
    expectSamples(await rig.render(2 * RATE), concat(a.samples, a.samples));
  });
});

test("a follower that lacks a file stays in step by the leader's length", async () => {
  const [leader, node] = [new Folder(), new Folder()];
  for (const folder of [leader, node]) folder.put('a.flac', a.path);
  leader.put('b.flac', b.path);
  const sources = [{ source: 'b.flac' }, { source: 'a.flac' }, { source: 'nowhere.flac' }];
  const items = await withLengths(sources, leader.path);
  expect(items.map(({ length }) => length)).toEqual([
    expect.closeTo(0.5 + 7 / RATE, 8),
    1,
    undefined,
  ]);

  const follower = new SimulatedNode(node.path);
  follower.hear(0.25, { playlist: { items, loop: Infinity, crossfade: 0 } });
  await follower.output.render(RATE / 4 + 3 * (1.5 * RATE + 7));
  const heard = await follower.output.render(1.5 * RATE + 7);
  // Following a clock resamples, so the edges ring.
  const inner = (samples: Float32Array): Float32Array =>
    cut(samples, RATE / 2 + 100, (1.4 * RATE) | 0);
  expect(maxDifference(inner(heard), inner(concat(gap, a.samples)))).toBeLessThan(0.005);
  expectSamples(cut(heard, 100, RATE / 2 - 100), silence(RATE / 2 - 200));
  expect(follower.problems).toHaveLength(2);
});
