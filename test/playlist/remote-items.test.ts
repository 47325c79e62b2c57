import { readFileSync } from 'node:fs';
import { Duration, Manager, PlaylistPlayer } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { referenceDecode } from '../support/ffmpeg.js';
import { audioFixture, temporaryFile } from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';
import { bench, clip, concat, cut, expectSamples, RATE } from './support.js';

const a = clip(4801, 1);

describe('a broadcast in a list', () => {
  const mp3 = audioFixture('mp3-bare', { seconds: 20 });
  const opening = (frames: number): Float32Array => cut(referenceDecode(mp3).samples, 0, frames);

  async function station(): Promise<{ url: string; requests: unknown[] }> {
    const { url, requests } = await serve((_, response) => {
      response.writeHead(200, { 'content-type': 'audio/mpeg', 'icy-name': 'Test' });
      response.write(readFileSync(mp3));
    });
    return { url: `${url}/live`, requests };
  }

  test('plays until next, through edits, and previous tunes in again', async () => {
    const { url } = await station();
    const { rig, list, log } = await bench([url]);
    expect(list.getDuration()).toBe(Duration.DURATION_UNBOUNDED);
    expect(list.setRate(-1)).toBe(1);
    list.start();
    const first = await rig.render(5000);
    list.add(a.path);
    expectSamples(concat(first, await rig.render(5000)), opening(10_000), 1e-4);
    list.next();
    expectSamples(await rig.render(1000), cut(a.samples, 0, 1000));
    list.previous();
    expect(Math.max(...(await rig.render(5000)))).toBeGreaterThan(0.2);
    expect(log).toEqual(['item 0 at 0', 'item 1 at 10000', 'item 0 at 11000']);
  });

  test('gives way after its duration, on every pass', async () => {
    const { url } = await station();
    const { rig, list, log } = await bench([{ source: url, duration: 0.5 }, a.path], { loop: 2 });
    list.start();
    const played = await rig.render(RATE + 9603);
    expectSamples(cut(played, 0, 28_801), concat(opening(24_000), a.samples), 1e-4);
    expect(Math.max(...cut(played, 40_000, 45_000))).toBeGreaterThan(0.2);
    expect(log.slice(2)).toEqual(['item 0 at 28801', 'item 1 at 52801', 'end at 57602']);
  });
});

test('a download is requested ten seconds before it is due, and not sooner', async () => {
  const { url, requests } = await serve(file(readFileSync(a.path)));
  const { rig, list } = await bench([clip(12 * RATE, 4).path, `${url}/a.flac`]);
  list.start();
  await rig.render(RATE / 2);
  expect(requests).toHaveLength(0);
  await rig.render(2 * RATE);
  await expect
    .poll(() => list.getItem(1).duration, { timeout: 10_000 })
    .toBeCloseTo(4801 / RATE, 8);
});

test("headers reach a remote list's own items, and no others", async () => {
  const other = await serve(file(readFileSync(a.path)));
  const home = await serve((request, response) => {
    const isList = request.url === '/list.m3u';
    file(isList ? Buffer.from(`a.flac\n${other.url}/b`) : readFileSync(a.path))(request, response);
  });
  const rig = new VirtualOutput();
  const options = { output: rig, headers: { 'x-key': 'k' } };
  const player = await Manager.createPlayer(`${home.url}/list.m3u`, options);
  onTestFinished(() => player.close());
  expect(player).toBeInstanceOf(PlaylistPlayer);
  player.start();
  expectSamples(await rig.render(9602), concat(a.samples, a.samples));
  expect(new Set(home.requests.map(({ headers }) => headers['x-key']))).toEqual(new Set(['k']));
  expect(new Set(other.requests.map(({ headers }) => headers['x-key']))).toEqual(
    new Set([undefined]),
  );
});

test('a refusal of an address in a nested list refuses the playlist', async () => {
  const outer = temporaryFile('outer.m3u', temporaryFile('inner.m3u', a.path));
  const permit = (address: string | URL): void => {
    if (address === a.path) throw new Error('not that one');
  };
  await expect(Manager.createPlaylist([outer], { permit })).rejects.toThrow('not that one');
});

test('a local list given to add is a bad item that names the remedy', async () => {
  const { rig, list } = await bench([a.path]);
  list.add(temporaryFile('two.m3u', `${a.path}\n${a.path}`));
  list.start();
  await rig.render(5000);
  expect(list.getItem(1).error?.message).toMatch(/two\.m3u.*Manager\.readPlaylist/);
});
