import {
  appendFileSync,
  copyFileSync,
  readFileSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { renameSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { DurationUpdateEvent, Manager, PlaylistItemChangedEvent } from 'playclock';
import { ControllerErrorEvent, PlaylistItemFailedEvent, Time } from 'playclock';
import type { VirtualOutput } from 'playclock/testing';
import { describe, expect, test } from 'vitest';
import { referenceDecode } from '../support/ffmpeg.js';
import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';
import { createRig, eventsOf, prefetchedOn } from '../support/rig.js';
import { gridOf, numberedClip, quadrantFixture, range, rigFor } from '../support/video.js';
import { Folder, showingsOf } from './folder.js';
import { bench, clip, concat, cut, expectSamples, RATE, renderList, silence } from './support.js';

const short = clip(1.5 * RATE, 1);
const long = clip(2.7 * RATE, 2);
const other = clip(RATE, 3);
const ENDLESS = { loop: Infinity };

describe('a file that is replaced', () => {
  test.each([
    ['a longer one', short, long],
    ['a shorter one', long, short],
  ])('by %s plays whole at its next showing', async (_, before, after) => {
    const folder = new Folder();
    const { rig, list } = await bench([folder.put('a.flac', before.path), other.path], ENDLESS);
    const changes = eventsOf(rig, list, PlaylistItemChangedEvent);
    const updates = eventsOf(rig, list, DurationUpdateEvent);
    list.start();
    const first = await rig.render(RATE / 2);
    folder.put('a.flac', after.path);
    const again = [after.samples, other.samples];
    const expected = concat(before.samples, other.samples, ...again, ...again);
    expectSamples(concat(first, await rig.render(expected.length / 2 - RATE / 2)), expected);
    expect(changes.map(({ event }) => [event.getIndex(), event.getItem().duration])).toEqual([
      [0, after.samples.length / 2 / RATE],
    ]);
    expect(updates).toHaveLength(1);
  });

  test('as the only item of a loop, even just before it is due, keeps the time of the one that is on', async () => {
    const folder = new Folder();
    const { rig, list } = await bench([folder.put('a.flac', short.path)], ENDLESS);
    list.start();
    await rig.render(4.5 * RATE - 10);
    folder.put('a.flac', long.path);
    const expected = concat(cut(short.samples, 1.5 * RATE - 10), long.samples, long.samples);
    const start = await rig.render(5);
    expect(list.getItemStart().getSeconds()).toBe(3);
    expectSamples(concat(start, await rig.render(expected.length / 2 - 5)), expected);
  });

  test('while it is on plays to its end, through a seek and an edit', async () => {
    const folder = new Folder();
    const { rig, list } = await bench([folder.put('a.flac', long.path)], ENDLESS);
    list.start();
    await rig.render(2 * RATE);
    folder.put('a.flac', short.path);
    list.add(other.path);
    list.setMediaTime(new Time(1));
    const expected = concat(cut(long.samples, RATE), other.samples, short.samples);
    expectSamples(await rig.render(expected.length / 2), expected);
  });

  test('changes the duration of a finite list', async () => {
    const folder = new Folder();
    const { rig, list, log } = await bench([folder.put('a.flac', short.path)], { loop: 3 });
    const updates = eventsOf(rig, list, DurationUpdateEvent);
    list.start();
    await rig.render(100);
    folder.put('a.flac', long.path);
    await rig.render(7 * RATE);
    expect(updates.map(({ event }) => event.getDuration().getSeconds())).toEqual([6.9]);
    expect(log.at(-1)).toBe(`end at ${Math.round(6.9 * RATE)}`);
  });

  test('by another format and rate, under a crossfade, sounds like a list that held it all along', async () => {
    const folder = new Folder();
    const mono = audioFixture('wav', { seconds: 0.3, sampleRate: 44_100, channels: 1 });
    const options = { crossfade: 0.25 };
    const items = [other.path, folder.put('a', short.path), long.path];
    const { rig, list } = await bench(items, options);
    list.start();
    const first = await rig.render(RATE / 2);
    folder.put('a', mono);
    const expected = await renderList([other.path, mono, long.path], 3 * RATE, options);
    expectSamples(concat(first, await rig.render(2.5 * RATE)), expected);
  });

  test.each<[string, (path: string, folder: Folder) => void]>([
    ['in place, with the same size', (path) => copyFileSync(wav(2), path)],
    [
      'in place, with the same size and time',
      (path) => {
        copyFileSync(wav(2), path);
        utimesSync(path, 1e9, 1e9);
      },
    ],
    [
      'by a link',
      (path, folder) => {
        symlinkSync(wav(2), folder.of('link'));
        renameSync(folder.of('link'), path);
      },
    ],
  ])('%s is noticed', async (_, change) => {
    const folder = new Folder();
    const path = folder.put('a.wav', wav(1));
    utimesSync(path, 1e9, 1e9);
    const { rig, list } = await bench([other.path, path], ENDLESS);
    const showings = showingsOf(list);
    list.start();
    await rig.render(2.9 * RATE);
    change(path, folder);
    const expected = concat(cut(other.samples, 0.9 * RATE), testSignalAsFloat({ seed: 2 }));
    expectSamples(await rig.render(52_800), expected);
    expect(showings.join()).not.toMatch(/failed/);
    expect(list.getItem(1).error).toBeNull();
  });

  test('behind a file: locator is noticed too', async () => {
    const folder = new Folder();
    const address = pathToFileURL(folder.put('a.flac', short.path)).href;
    const { rig, list } = await bench([address], ENDLESS);
    list.start();
    await rig.render(3 * RATE + 100);
    folder.put('a.flac', long.path);
    const expected = concat(cut(short.samples, 100), long.samples);
    expectSamples(await rig.render(expected.length / 2), expected);
  });

  test('shows its new pictures, be it a clip or a still', async () => {
    const folder = new Folder();
    const film = folder.put('a.mp4', numberedClip('five.mp4', { frames: 5 }));
    const rig = await rigFor((output) => Manager.createPlaylist([film], { ...ENDLESS, output }));
    await (await rig.watch()).play(0.1);
    folder.put('a.mp4', numberedClip('eight.mp4', { frames: 8, first: 100 }));
    await rig.advance(0.72);
    expect(rig.numbers).toEqual([...range(5), ...range(8, 100), ...range(8, 100)]);

    const still = folder.put('b.png', quadrantFixture('plain.png'));
    const options = { ...ENDLESS, stillDuration: 1, video: { format: 'RGBA' } } as const;
    const sign = await rigFor((output) => Manager.createPlaylist([still], { ...options, output }));
    await (await sign.watch()).play(1.9);
    folder.put('b.png', quadrantFixture('flipped.png', '-vf hflip'));
    await sign.advance(0.2);
    expect(sign.frames.map((frame) => gridOf(frame))).toEqual(['RG/BY', 'RG/BY', 'GR/YB']);
  });

  test('is timed by its new length where nobody watches', async () => {
    const folder = new Folder();
    const film = folder.put('a.mp4', numberedClip('five.mp4', { frames: 5 }));
    const { rig, list } = await bench([film], ENDLESS);
    const showings = showingsOf(list);
    list.start();
    await rig.render(100);
    folder.put('a.mp4', numberedClip('eight.mp4', { frames: 8, first: 100 }));
    await rig.render(RATE);
    expect(showings).toEqual(['0 ended 0.2', '0 ended 0.32', '0 ended 0.32']);
  });
});

test('a file that is only touched is no news', async () => {
  const folder = new Folder();
  const path = folder.put('a.flac', other.path);
  const { rig, list, log } = await bench([path], ENDLESS);
  list.start();
  const first = await rig.render(100);
  utimesSync(path, 1e9, 1e9);
  expectSamples(
    concat(first, await rig.render(2 * RATE - 100)),
    concat(other.samples, other.samples),
  );
  expect(log.join()).not.toMatch(/failed/);
});

describe('a file that is being written', () => {
  test('is whole at the showing after its copy is done', async () => {
    const whole = audioFixture('ts', { seconds: 3 });
    const bytes = readFileSync(whole);
    const path = new Folder().of('a.ts');
    const half = Math.floor(bytes.length / 2);
    writeFileSync(path, bytes.subarray(0, half));
    const { rig, list } = await bench([path, long.path], ENDLESS);
    list.start();
    await rig.render(2.5 * RATE);
    appendFileSync(path, bytes.subarray(half));
    list.next();
    const expected = concat(referenceDecode(whole).samples, cut(long.samples, 0, 100));
    expectSamples(await rig.render(expected.length / 2), expected, 1e-4);
  });

  test('is skipped while it cannot be opened, and reported once', async () => {
    const whole = audioFixture('alac', { seed: 4 });
    const bytes = readFileSync(whole);
    const path = new Folder().of('a.m4a');
    writeFileSync(path, bytes.subarray(0, 1000));
    const { rig, list, log } = await bench([other.path, path], ENDLESS);
    list.start();
    await rig.render(RATE / 2);
    appendFileSync(path, bytes.subarray(1000, 2000));
    await rig.render(2 * RATE);
    appendFileSync(path, bytes.subarray(2000));
    const expected = concat(cut(other.samples, RATE / 2), testSignalAsFloat({ seed: 4 }));
    expectSamples(await rig.render(1.5 * RATE), expected);
    expect(log.filter((line) => line.startsWith('failed'))).toEqual(['failed 1']);
    expect(list.getItem(1).error).toBeNull();
  });

  test.each(['ts', 'mp3-bare', 'wav', 'flac-mka'] as const)(
    'plays on as it grows, in %s',
    async (format) => {
      const whole = audioFixture(format, { seconds: 6 });
      const bytes = readFileSync(whole);
      const expected = concat(referenceDecode(whole).samples, other.samples);
      const path = new Folder().of('recording');
      const third = Math.floor(bytes.length / 3);
      writeFileSync(path, bytes.subarray(0, third));
      const { rig, list, log } = await bench([path, other.path]);
      list.start();
      const heard = [await rig.render(RATE / 2)];
      appendFileSync(path, bytes.subarray(third, 2 * third));
      heard.push(await rig.render(2 * RATE));
      appendFileSync(path, bytes.subarray(2 * third));
      heard.push(await rig.render(expected.length / 2 - 2.5 * RATE));
      expectSamples(concat(...heard), expected, 1e-4);
      expect(log.map((line) => line.replace(/ at .*/, ''))).toEqual(['item 0', 'item 1', 'end']);
    },
  );

  test('plays on in a Player of its own, too', async () => {
    const whole = audioFixture('ts', { seconds: 4 });
    const bytes = readFileSync(whole);
    const path = new Folder().of('recording.ts');
    writeFileSync(path, bytes.subarray(0, 188 * 200));
    const rig = createRig();
    const player = await prefetchedOn(rig, path);
    player.start();
    const first = await rig.render(RATE / 4);
    appendFileSync(path, bytes.subarray(188 * 200));
    const expected = referenceDecode(whole).samples;
    expectSamples(concat(first, await rig.render(expected.length / 2 - RATE / 4)), expected, 1e-4);
  });

  test.each([
    ['a list', (path: string, output: VirtualOutput) => Manager.createPlaylist([path], { output })],
    ['a Player', (path: string, output: VirtualOutput) => Manager.createPlayer(path, { output })],
  ])('shows every picture of a silent recording as it grows, in %s', async (_, create) => {
    const bytes = readFileSync(
      numberedClip('long.ts', { frames: 100, args: '-c:v libx264 -g 10 -bf 0' }),
    );
    const path = new Folder().of('recording.ts');
    const half = 188 * Math.floor(bytes.length / 376);
    writeFileSync(path, bytes.subarray(0, half));
    const rig = await rigFor((output) => create(path, output));
    await (await rig.watch()).play(1.5);
    appendFileSync(path, bytes.subarray(half));
    await rig.advance(4);
    expect(rig.numbers).toEqual(range(100));
  });
});

describe('a file that is overwritten while it plays', () => {
  const before = { seconds: 20, seed: 5 };

  test.each([
    ['longer', 30],
    ['shorter', 0.5],
  ])(
    'by a %s one is reported and skipped, and none of the new one is heard',
    async (_, seconds) => {
      const path = new Folder().put('a.wav', audioFixture('wav', before));
      const { rig, list, log } = await bench([path, other.path], ENDLESS);
      const showings = showingsOf(list);
      const failed = list.waitFor(PlaylistItemFailedEvent);
      list.start();
      const first = await rig.render(RATE);
      copyFileSync(audioFixture('wav', { seconds, seed: 6 }), path);
      const heard = concat(first, await rig.render(6 * RATE));
      expect((await failed).getMessage()).toMatch(/a\.wav: it was overwritten while it played/);
      const joint = Number(/item 1 at (\d+)/.exec(log.join())?.[1]);
      const next = cut(testSignalAsFloat({ seconds, seed: 6 }), 0, RATE / 2);
      const expected = concat(cut(testSignalAsFloat(before), 0, joint), other.samples, next);
      expectSamples(cut(heard, 0, expected.length / 2), expected);
      expect(showings[0]).toBe(`0 failed ${Number((joint / RATE).toFixed(4))}`);
    },
  );

  test('closes a Player of its own with that cause', async () => {
    const path = new Folder().put('a.wav', audioFixture('wav', before));
    const rig = createRig();
    const player = await prefetchedOn(rig, path);
    const errors = eventsOf(rig, player, ControllerErrorEvent);
    player.start();
    await rig.render(RATE);
    copyFileSync(audioFixture('wav', { seconds: 30, seed: 6 }), path);
    expectSamples(cut(await rig.render(5 * RATE), 4 * RATE), silence(RATE));
    expect(errors.map(({ event }) => event.getMessage())).toEqual([
      expect.stringMatching(/overwritten/),
    ]);
  });
});

function wav(seed: number): string {
  return audioFixture('wav', { seed });
}
