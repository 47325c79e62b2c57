import { readFileSync } from 'node:fs';
import { json } from 'node:stream/consumers';
import { BasePlayer, Controller, RealizeCompleteEvent, Time, controlPanelFor } from 'playclock';
import type { WebComponent } from 'playclock';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ffmpeg } from '../support/ffmpeg.js';
import { ffmpegFixture } from '../support/fixtures.js';
import { ask, command, openRig, playlistOf, serve, song, watch } from './support.js';

const peak = (samples: Float32Array): number => Math.max(...samples.subarray(-800));

async function openAlone(component: WebComponent): Promise<URL> {
  await component.open();
  onTestFinished(() => component.close());
  return component.getURL()!;
}

describe('the API', () => {
  it('describes the Player', async () => {
    const { url } = await openRig(song('First'), { title: 'Lobby' });
    expect((await ask(url, '/api/state')).json).toEqual({
      version: 1,
      name: 'Lobby',
      player: {
        ...{ activity: 'paused', time: 0, duration: 40, item: { start: 0, end: 40 }, rate: 1 },
        ...{ seekable: true, title: 'First', artist: 'The Test Tones', album: null },
        ...{ video: false, error: null },
      },
      gain: { db: 0, level: expect.any(Number), mute: false },
      download: null,
      playlist: null,
    });
  });

  it('plays, pauses and seeks', async () => {
    const { url, player, advance } = await openRig(song('First'));
    await command(url, 'play');
    expect(peak(await advance(1))).toBeCloseTo(0.5, 2);
    expect((await command(url, 'pause')).json.player).toMatchObject({
      activity: 'paused',
      time: 1,
    });
    expect(peak(await advance(1))).toBe(0);
    await command(url, 'seek', { time: 12.5 });
    await command(url, 'seek', { by: -2 });
    expect(player.getMediaTime().getSeconds()).toBe(10.5);
    expect((await command(url, 'seek', { by: -99 })).json.player?.time).toBe(0);
  });

  it('plays again from the top once the media has ended', async () => {
    const { url, player, advance } = await openRig(song('Short', 1));
    player.start();
    await advance(2);
    expect((await ask(url, '/api/state')).json.player?.activity).toBe('ended');
    await command(url, 'play');
    expect(peak(await advance(0.5))).toBeCloseTo(0.5, 2);
  });

  it.each([{ db: 1e9 }, { db: 25 }, { db: -1e9 }, { level: 2 }, { db: 1e9, mute: true }])(
    'refuses a gain of %j, and changes nothing',
    async (fields) => {
      const { url, player, advance } = await openRig(song('First'));
      player.start();
      expect((await command(url, 'gain', fields)).status).toBe(400);
      expect(peak(await advance(1))).toBeCloseTo(0.5, 2);
    },
  );

  it('keeps to maxGain, which does not bind the program', async () => {
    const { url, player, advance } = await openRig(song('First'), { maxGain: -6 });
    player.start();
    for (const fields of [{ db: 3 }, { level: 1 }]) {
      expect((await command(url, 'gain', fields)).json.gain?.db).toBeCloseTo(-6);
      expect(peak(await advance(1))).toBeCloseTo(0.25, 2);
    }
    await command(url, 'gain', { db: -12 });
    expect(peak(await advance(1))).toBeCloseTo(0.125, 2);
    player.getGainControl()?.setDB(0);
    expect(peak(await advance(1))).toBeCloseTo(0.5, 2);
  });

  it('sets the gain and the rate', async () => {
    const { url, player, advance } = await openRig(song('First'));
    player.start();
    await command(url, 'gain', { db: -20 });
    expect(peak(await advance(0.5))).toBeCloseTo(0.05, 3);
    expect((await command(url, 'gain', { mute: true })).json.gain).toMatchObject({
      db: -20,
      mute: true,
    });
    expect(peak(await advance(0.5))).toBe(0);
    expect((await command(url, 'gain', { level: 0 })).json.gain?.level).toBe(0);
    await command(url, 'rate', { rate: 2 });
    await advance(1);
    expect(player.getMediaTime().getSeconds()).toBeCloseTo(3, 3);
  });

  it('lists a playlist in pages, and moves about in it', async () => {
    const { url, advance } = await openRig([
      song('First'),
      { source: song('Short', 1), title: 'Given' },
      song('First'),
    ]);
    await advance(0);
    expect((await ask(url, '/api/playlist?offset=1&limit=1')).json).toEqual({
      length: 3,
      offset: 1,
      items: [{ title: 'Given', duration: 1, failed: false }],
    });
    expect((await ask(url, '/api/playlist?offset=9')).json).toMatchObject({ items: [] });
    for (const [name, fields, index] of [
      ['next', {}, 1],
      ['jump', { index: 2 }, 2],
      ['previous', {}, 1],
    ] as const) {
      expect((await command(url, name, fields)).json.playlist).toEqual({ length: 3, index });
    }
    await advance(0);
    const { player } = (await ask(url, '/api/state')).json;
    expect(player).toMatchObject({ title: 'Given', time: 40, item: { start: 40, end: 41 } });
    expect((await command(url, 'jump', { index: 3 })).status).toBe(400);
  });

  it('previews the picture that is due', async () => {
    const colours = 'color=red:s=1280x720:r=2:d=1[a];color=blue:s=1280x720:r=2:d=1[b];[a][b]concat';
    const { url, player } = await openRig(
      ffmpegFixture('red-blue.mp4', ['-filter_complex', colours]),
    );
    player.setMediaTime(new Time(1.5));
    const jpeg = new Uint8Array(await (await fetch(new URL('api/preview', url))).arrayBuffer());
    const rgb = ffmpeg(['-i', '-', '-f', 'rawvideo', '-pix_fmt', 'rgb24', '-'], jpeg);
    expect(rgb.length).toBe(640 * 360 * 3);
    expect([...rgb.subarray(0, 3)].map((value) => Math.round(value / 255))).toEqual([0, 0, 1]);
  });

  it.each([
    ['seek', '{"time":-1}', 400, 'time must be a number from 0'],
    ['seek', '{"time":"3"}', 400, "but it is '3'"],
    ['seek', '{"time":1,"by":1}', 400, 'Give either time or by'],
    ['gain', '{"db":-6,"mute":"yes"}', 400, 'mute must be true or false'],
    ['gain', '{"volume":1}', 400, 'gain has no field "volume"'],
    ['rate', '{"rate":1e999}', 400, 'but it is Infinity'],
    ['play', '[]', 400, 'must be a JSON object'],
    ['play', '{', 400, 'not valid JSON'],
    ['next', '', 409, 'no playlist'],
    ['state', '', 405, 'Use GET'],
    ['toString', '', 404, 'no such path'],
  ])('refuses %s %s, and changes nothing', async (name, body, status, message) => {
    const { url } = await openRig(song('First'));
    const before = (await ask(url, '/api/state')).json;
    const answer = await ask(url, `/api/${name}`, { body });
    expect(answer.status).toBe(status);
    expect(answer.json.error?.message).toContain(message);
    expect((await ask(url, '/api/state')).json).toEqual(before);
  });
});

describe('the event stream', () => {
  it('reports what the program does, and ends with the Player', async () => {
    const { url, player, panel } = await openRig(song('First'));
    const events = await watch(url);
    player.start();
    expect(await events.until((state) => state.player?.activity === 'playing')).toBeDefined();
    player.getGainControl()!.setDB(-3);
    expect(await events.until((state) => state.gain?.db === -3)).toBeDefined();
    player.close();
    expect(await events.until((state) => state.player?.activity === 'closed')).toBeDefined();
    expect(await events.until(() => true)).toBeUndefined();
    expect([panel.isOpen(), panel.getURL()]).toEqual([false, null]);
    await expect(ask(url, '/')).rejects.toThrow('ECONNREFUSED');
    await expect(panel.open()).rejects.toThrow('has closed');
  });

  it('tells of an item that fails', async () => {
    const { url, player, advance } = await openRig([song('Short', 1)]);
    const events = await watch(url);
    playlistOf(player).add('gone.mp3');
    player.start();
    await advance(2);
    expect((await events.until(({ message }) => message))?.message).toContain('gone.mp3');
  });
});

describe('components', () => {
  it("a GainControl's controls the gain and nothing else", async () => {
    const { player } = await openRig(song('First'));
    const gain = player.getGainControl()!;
    const url = await openAlone(gain.getControlComponent() as WebComponent);
    expect((await command(url, 'gain', { db: -9 })).json).toMatchObject({ player: null });
    expect(gain.getDB()).toBe(-9);
    expect((await command(url, 'play')).status).toBe(409);
  });

  it("a CachingControl's shows the download, as the whole panel does", async () => {
    const bytes = readFileSync(song('Short', 1));
    const server = await serve((_, response) => response.end(bytes));
    const rig = await openRig(new URL('a.flac', server).href);
    const control = rig.player.getControl('CachingControl')!;
    const url = await openAlone(control.getProgressBarComponent() as WebComponent);
    const download = { bytes: bytes.length, totalBytes: bytes.length };
    expect((await ask(url, '/api/state')).json).toMatchObject({
      player: null,
      gain: null,
      download,
    });
    expect((await ask(rig.url, '/api/state')).json).toMatchObject({ download });
  });

  it("a panel serves a user's own Player, from before it is Realized", async () => {
    using player = new BasePlayer();
    const url = await openAlone(controlPanelFor(player));
    expect((await ask(url, '/api/state')).json.player?.activity).toBe('loading');
    expect((await command(url, 'rate', { rate: 2 })).json.error?.code).toBe('WRONG_STATE');
    const realized = player.waitFor(RealizeCompleteEvent);
    await command(url, 'play');
    await realized;
    expect(player.getTargetState()).toBe(Controller.Started);
  });

  it('a panel can be closed while it opens, and opened again', async () => {
    const { panel } = await openRig(song('First'));
    panel.close();
    const abandoned = panel.open();
    panel.close();
    await expect(abandoned).rejects.toThrow('closed while it was opening');
    await panel.open();
    expect((await ask(panel.getURL()!, '/api/state')).status).toBe(200);
  });

  it('a panel does not outlive a Player that closes while it opens', async () => {
    const player = new BasePlayer();
    const opening = controlPanelFor(player).open();
    player.close();
    await expect(opening).rejects.toThrow('closed while it was opening');
    expect(controlPanelFor(player).isOpen()).toBe(false);
  });

  it('a port that is taken is named', async () => {
    const { panel } = await openRig(song('First'));
    const port = Number((await serve(() => undefined)).port);
    panel.close();
    await expect(panel.open({ port })).rejects.toThrow(`port ${port}: the port is in use`);
    expect(panel.isOpen()).toBe(false);
  });
});

describe('a handler', () => {
  it('serves its own path, and passes on the rest', async () => {
    const { panel } = await openRig(song('First'));
    const handler = panel.createHandler({ path: '/kiosk' });
    const url = await serve((request, response) =>
      handler(request, response, () => response.end('mine')),
    );
    expect((await ask(url, '/kiosk')).headers.location).toBe('./kiosk/');
    expect((await ask(url, '/kiosk/')).body).toContain('<!doctype html>');
    expect((await ask(url, '/kiosk/api/state')).json.player?.title).toBe('First');
    expect((await ask(url, '/kiosks')).body).toBe('mine');
  });

  it('works behind middleware that has cut the path and parsed the body', async () => {
    const { panel, player } = await openRig(song('First'));
    const handler = panel.createHandler();
    const url = await serve((request, response) => {
      void json(request).then((body) => {
        const rest = request.url!.slice('/kiosk'.length);
        handler(Object.assign(request, { body, originalUrl: request.url, url: rest }), response);
      });
    });
    await ask(url, '/kiosk/api/seek', { body: '{"time":7}' });
    expect(player.getMediaTime().getSeconds()).toBe(7);
  });
});
