import { Manager, PlaylistChangeEvent, Time } from 'playclock';
import { describe, expect, test } from 'vitest';
import { bench, clip, concat, cut, expectSamples, RATE, silence } from './support.js';

const a = clip(4801, 1);
const b = clip(7000, 2);
const c = clip(3333, 3);

describe('moving about', () => {
  test('next, previous and jump start an item from its first frame, with no crossfade', async () => {
    const { rig, list, log } = await bench([a.path, b.path, c.path], { crossfade: 0.01 });
    list.start();
    await rig.render(100);
    list.next();
    expectSamples(await rig.render(1000), cut(b.samples, 0, 1000));
    list.previous();
    expectSamples(await rig.render(1000), cut(a.samples, 0, 1000));
    list.jump(2);
    expect(list.getIndex()).toBe(2);
    expect(list.getItemStart().getNanoseconds()).toBe(list.getMediaNanoseconds());
    expectSamples(await rig.render(1000), cut(c.samples, 0, 1000));
    list.next();
    expectSamples(await rig.render(10), silence(10));
    const items = ['item 0 at 0', 'item 1 at 100', 'item 0 at 1100', 'item 2 at 2100'];
    expect(log).toEqual([...items, 'end at 3100']);
  });

  test('a looping list wraps round, and calls in one turn add up', async () => {
    const { rig, list } = await bench([a.path, b.path, c.path], { loop: Infinity });
    list.start();
    for (let count = 0; count < 4; count++) list.next();
    expect(list.getMediaTime().getSeconds()).toBeCloseTo((15_134 + 4801) / RATE, 8);
    expectSamples(await rig.render(100), cut(b.samples, 0, 100));
    list.previous();
    list.previous();
    expectSamples(await rig.render(3433), concat(c.samples, cut(a.samples, 0, 100)));
  });

  test('previous steps over a bad item, and restarts the first', async () => {
    const { rig, list } = await bench([a.path, '/no/such.flac', c.path]);
    list.jump(2);
    list.start();
    for (let count = 0; count < 2; count++) {
      await rig.render(50);
      list.previous();
      expectSamples(await rig.render(100), cut(a.samples, 0, 100));
    }
  });
});

describe('edits while playing', () => {
  test('an item added behind the one that is on joins it with no gap', async () => {
    const { rig, list, log } = await bench([a.path, b.path]);
    list.start();
    const first = await rig.render(4700);
    const changed = list.waitFor(PlaylistChangeEvent);
    list.add(c.path, 1);
    await changed;
    const expected = concat(a.samples, c.samples, b.samples, silence(1));
    expectSamples(concat(first, await rig.render(10_435)), expected);
    expect(log).toEqual(['item 0 at 0', 'item 1 at 4801', 'item 2 at 8134', 'end at 15134']);
  });

  test('an item added to the last one, whose end was already known, is played', async () => {
    const { rig, list } = await bench([a.path]);
    list.start();
    const first = await rig.render(4800);
    list.add([c.path]);
    expectSamples(concat(first, await rig.render(3334)), concat(a.samples, c.samples));
  });

  test('edits before the item that is on move neither it nor the clock', async () => {
    const { rig, list, log } = await bench([a.path, b.path], { loop: 2 });
    list.start();
    await rig.render(5801);
    list.remove(0);
    list.add([c.path, c.path], 0);
    expect([list.length, list.getIndex()]).toEqual([3, 2]);
    expect(list.getMediaTime().getSeconds()).toBeCloseTo(5801 / RATE, 8);
    const rest = concat(cut(b.samples, 1000), c.samples, c.samples, b.samples, silence(1));
    expectSamples(await rig.render(rest.length / 2), rest);
    expect(log.slice(2, 4)).toEqual(['item 0 at 11801', 'item 1 at 15134']);

    list.setMediaTime(new Time(0));
    list.start();
    expectSamples(await rig.render(3333), c.samples);
  });

  test('removing the item that is on starts the next from its first frame', async () => {
    const { rig, list, log } = await bench([a.path, b.path, c.path]);
    list.start();
    await rig.render(5000);
    list.remove(1);
    expectSamples(await rig.render(3334), concat(c.samples, silence(1)));
    expect(log.slice(2)).toEqual(['item 1 at 5000', 'end at 8333']);
  });

  test('removing what follows brings the end forward', async () => {
    const { rig, list, log } = await bench([a.path, b.path, c.path]);
    list.start();
    await rig.render(4000);
    list.remove(1, 2);
    expectSamples(await rig.render(1000), concat(cut(a.samples, 4000), silence(199)));
    expect(log.at(-1)).toBe('end at 4801');
  });

  test('a crossfade into a late addition takes only the time that is left', async () => {
    const { rig, list, log } = await bench([b.path], { crossfade: 0.05 });
    list.start();
    await rig.render(6000);
    list.add(a.path);
    const played = await rig.render(4802);
    expectSamples(cut(played, 0, 1), cut(b.samples, 6000, 6001), 1e-6);
    expectSamples(cut(played, 1000), concat(cut(a.samples, 1000), silence(1)));
    expect(log.at(-1)).toBe('end at 10801');
  });
});

describe('edits while stopped', () => {
  test('an item put first in a prefetched list plays first', async () => {
    const { rig, list } = await bench([a.path]);
    list.prefetch();
    await rig.render(10);
    list.add(c.path, 0);
    list.start();
    expectSamples(await rig.render(8134), concat(c.samples, a.samples));
  });

  test('a list that has ended, or was emptied, serves as a queue', async () => {
    const { rig, list, log } = await bench([c.path]);
    list.start();
    await rig.render(4000);
    list.add(a.path);
    list.start();
    expectSamples(await rig.render(5000), concat(a.samples, silence(199)));
    list.remove(0, 2);
    list.add(b.path);
    list.start();
    expectSamples(await rig.render(7001), concat(b.samples, silence(1)));
    expect(log.filter((line) => line.startsWith('end'))).toHaveLength(3);
  });

  test('an Unrealized list can be edited', async () => {
    const list = await Manager.createPlaylist([a.path, b.path]);
    list.add({ source: c.path, title: 'C', start: 1, duration: 2 }, 1);
    list.remove(0);
    expect(list.getItems()).toMatchObject([
      { title: 'C', end: 3, duration: null },
      { name: b.path },
    ]);
    list.close();
    expect(() => list.add(a.path)).toThrow(/closed/);
  });
});

test('a copy of the items and the anchor gives the same samples elsewhere', async () => {
  const options = { loop: Infinity, crossfade: 0.01 };
  const leader = await bench([a.path, b.path], options);
  leader.list.start();
  await leader.rig.render(20_000);
  leader.list.add(c.path, 0);
  const follower = await bench([c.path, a.path, b.path], options);
  follower.list.setAnchor(leader.list.getAnchor());
  follower.list.setMediaTime(leader.list.getMediaTime());
  follower.list.start();
  expectSamples(await follower.rig.render(20_000), await leader.rig.render(20_000));
});

test('bad arguments are named', async () => {
  const create = (items: unknown, options = {}): Promise<unknown> =>
    Manager.createPlaylist(items as string[], options);
  await expect(create(a.path)).rejects.toThrow(/items must be an array/);
  await expect(create([])).rejects.toThrow(/items must be .*at least one/);
  await expect(create([a.path, 7])).rejects.toThrow(/items\[1\]/);
  await expect(create([{ source: a.path, start: 2, end: 1 }])).rejects.toThrow(/items\[0\]\.end/);
  await expect(create([{ source: a.path, gain: NaN }])).rejects.toThrow(/items\[0\]\.gain/);
  await expect(create([a.path], { loop: 0 })).rejects.toThrow(/loop/);
  await expect(create([a.path], { crossfade: -1 })).rejects.toThrow(/crossfade/);
  const { list } = await bench([a.path]);
  expect(() => list.jump(1)).toThrow(RangeError);
  expect(() => list.remove(0, 2)).toThrow(/count/);
  expect(() => list.add([a.path, ''])).toThrow(TypeError);
  expect(list.length).toBe(1);
});
