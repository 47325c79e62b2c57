import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Controller, EndOfMediaEvent } from 'playclock';
import { describe, expect, test } from 'vitest';
import { BytesPullSource, BytesPushSource } from '../support/data-sources.js';
import { file, folder, serve } from '../support/http-server.js';
import {
  decodeImage,
  H264,
  numberedClip,
  numberOf,
  openVideo,
  range,
  withSound,
} from '../support/video.js';

const SOUND = `${withSound(4)} ${H264}`;
const clip = (name: string, args: string): string => numberedClip(name, { frames: 100, args });

describe('from a server', () => {
  test('a file plays and seeks as a local one does', async () => {
    const { url } = await serve(file(readFileSync(clip('remote.mp4', SOUND))));
    const rig = await (await openVideo(`${url}/film.mp4`)).watch();
    await rig.play(4.1);
    expect(rig.numbers).toEqual(range(100));
    expect(rig.worstTimingSeconds).toBeLessThan(1e-5);
    expect((await rig.seek(1.25)).numbers).toEqual([31]);
  });

  test('HLS plays across its segments, and seeks to the frame', async () => {
    const list = clip('list.m3u8', `${SOUND} -hls_time 0.9 -hls_playlist_type vod`);
    const { url } = await serve(folder(dirname(list)));
    const rig = await (await openVideo(`${url}/list.m3u8`)).watch();
    await rig.play(4.2);
    expect(rig.numbers).toEqual(range(100));
    const { frames } = rig;
    for (const number of [71, 5, 48, 47]) {
      await rig.seek(frames[number]?.mediaTime.getSeconds() ?? NaN);
      expect(rig.numbers).toEqual([number]);
    }
  });
});

describe.each([
  ['a pull source', (bytes: Buffer) => new BytesPullSource(bytes)],
  ['a push source', (bytes: Buffer) => new BytesPushSource(bytes)],
])('from %s that cannot seek', (_, sourceOf) => {
  const open = async (name: string, args: string) => {
    const source = sourceOf(readFileSync(clip(name, args)));
    await source.connect();
    return openVideo(source);
  };

  test.each([
    ['sound.ts', SOUND],
    ['silent.ts', H264],
  ])('%s gives every frame, and ends', async (name, args) => {
    const rig = await (await open(name, args)).watch();
    const ended = rig.player.waitFor(EndOfMediaEvent);
    await rig.play(4.5);
    await ended;
    expect(rig.numbers).toEqual(range(100));
  });

  test('a viewer can join late, having cost nothing until then', async () => {
    const rig = await (await open('silent.ts', H264)).play(2.5);
    expect(rig.player.getStats().video?.decodedFrames).toBe(0);
    expect(numberOf(decodeImage(await rig.player.snapshot()))).toBe(62);
    await (await rig.watch()).advance(2);
    expect(rig.numbers).toEqual(range(38, 62));
    expect(rig.player.getStats().video?.decodedFrames).toBeLessThan(45);
  });

  test('with no viewer it ends where its pictures do', async () => {
    const rig = await (await open('silent.ts', H264)).play(5);
    expect(rig.player.getState()).toBe(Controller.Prefetched);
    expect(rig.player.getMediaTime().getSeconds()).toBe(4);
  });
});
