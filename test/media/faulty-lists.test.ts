// Lists that were once played in part, with no word of the rest.
import { join } from 'node:path';
import { Manager, RealizeCompleteEvent } from 'playclock';
import { describe, expect, test } from 'vitest';
import { excerpt, pitchOf, samplesOf } from '../support/listen.js';

const folder = process.env.PLAYCLOCK_FAULTS;
const fault = (name: string): string => join(folder ?? '', name);

describe.runIf(folder)('the faults', () => {
  test('list-hash-name.m3u has two items, of 1.25 s in all', async () => {
    const list = await Manager.createPlaylist([fault('list-hash-name.m3u')]);
    list.realize();
    await list.waitFor(RealizeCompleteEvent);
    const found = [list.length, (await list.measure()).getSeconds()];
    list.close();
    expect(found).toEqual([2, 1.25]);
  });

  test('hls-advert has 2 s at 880 Hz and 2 s at 440 Hz', async () => {
    const heard = await samplesOf(fault('hls-advert/list.m3u8'), 4);
    const pitches = [0.1, 1.7, 2.2, 3.7].map((at) => pitchOf(excerpt(heard, at, 0.25)));
    expect(pitches.map((pitch) => 20 * Math.round(pitch / 20))).toEqual([880, 880, 440, 440]);
  });
});
