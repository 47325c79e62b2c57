import { readFileSync } from 'node:fs';
import type { OutgoingHttpHeaders } from 'node:http';
import { Manager, PlaylistItemChangedEvent } from 'playclock';
import { describe, expect, test } from 'vitest';
import { file, serve, status } from '../support/http-server.js';
import { eventsOf } from '../support/rig.js';
import { gridOf, quadrantFixture, rigFor } from '../support/video.js';
import { bench, clip, concat, cut, expectSamples, RATE } from './support.js';

// Bitmaps of one size, so that no length gives a change away.
const plain = readFileSync(quadrantFixture('plain.bmp'));
const flipped = readFileSync(quadrantFixture('flipped.bmp', '-vf hflip'));

describe('a still at a URL', () => {
  async function sign(headersOf: (version: number) => OutgoingHttpHeaders) {
    const state = { version: 0, bodies: 0 };
    const server = await serve((request, response) => {
      const headers = headersOf(state.version);
      const { 'if-none-match': tag, 'if-modified-since': since } = request.headers;
      if (tag ? tag === headers.etag : since && since === headers['last-modified']) {
        response.writeHead(304, headers).end();
        return;
      }
      state.bodies++;
      file(state.version === 0 ? plain : flipped, { headers })(request, response);
    });
    const options = { loop: Infinity, stillDuration: 3, video: { format: 'RGBA' } } as const;
    const items = [`${server.url}/now.bmp`];
    const rig = await rigFor((output) => Manager.createPlaylist(items, { ...options, output }));
    const changes = eventsOf(rig.output, rig.player, PlaylistItemChangedEvent);
    await (await rig.watch()).play(1);
    const shown = (): string[] => rig.frames.map((frame) => gridOf(frame));
    return { rig, state, server, changes, shown };
  }

  test.each<[string, (version: number) => OutgoingHttpHeaders]>([
    ['no-store', () => ({ 'cache-control': 'no-store' })],
    ['no header at all', () => ({})],
    ['an entity tag', (version) => ({ etag: `"${version}"` })],
    ['a date', (version) => ({ 'last-modified': new Date(1e12 + version * 1e6).toUTCString() })],
  ])('with %s is the new picture at its next showing', async (_, headersOf) => {
    const { rig, state, changes, shown } = await sign(headersOf);
    await rig.advance(6);
    expect(changes).toHaveLength(0);
    state.version = 1;
    await rig.advance(6);
    expect(shown()).toEqual(['RG/BY', 'RG/BY', 'RG/BY', 'GR/YB', 'GR/YB']);
    expect(changes).toHaveLength(1);
  });

  test('is not sent again while its tag holds', async () => {
    const { rig, state, server } = await sign(() => ({ etag: '"one"' }));
    const before = state.bodies;
    await rig.advance(9);
    expect(state.bodies).toBe(before);
    expect(server.requests.filter(({ headers }) => headers['if-none-match'])).toHaveLength(3);
  });

  test('is not asked about while it is fresh', async () => {
    const { rig, server } = await sign(() => ({ etag: '"one"', 'cache-control': 'max-age=600' }));
    const before = server.requests.length;
    await rig.advance(9);
    expect(server.requests).toHaveLength(before);
  });
});

describe('a download in a loop', () => {
  const [before, after, other] = [clip(RATE, 1), clip(1.5 * RATE, 2), clip(3 * RATE, 3)];

  async function loop() {
    const server = { handler: file(readFileSync(before.path)) };
    const { url } = await serve((request, response) => server.handler(request, response));
    const made = await bench([`${url}/a.flac`, other.path], { loop: Infinity });
    made.list.start();
    await made.rig.render(2 * RATE);
    return { ...made, server };
  }

  test('plays whole at its new length', async () => {
    const { rig, server } = await loop();
    server.handler = file(readFileSync(after.path));
    const expected = concat(cut(other.samples, RATE), after.samples, other.samples, after.samples);
    expectSamples(await rig.render(expected.length / 2), expected);
  });

  test('is skipped while it has gone, and plays again when it is back', async () => {
    const { rig, server, log, list } = await loop();
    server.handler = status(404);
    const rest = cut(other.samples, RATE);
    expectSamples(await rig.render(3 * RATE), concat(rest, cut(other.samples, 0, RATE)));
    server.handler = file(readFileSync(after.path));
    expectSamples(await rig.render(3.5 * RATE), concat(rest, after.samples));
    expect(log.filter((line) => line.startsWith('failed'))).toEqual(['failed 0']);
    expect(list.getItem(0).error).toBeNull();
  });
});

test('a short file with no length is not taken for a camera, and does not fill its duration', async () => {
  const { path, samples } = clip(RATE / 2, 8);
  const { url } = await serve(file(readFileSync(path), { length: false, ranges: false }));
  const { rig, list } = await bench([{ source: `${url}/a`, duration: 3 }], { loop: 3 });
  list.start();
  expectSamples(await rig.render(1.5 * RATE), concat(samples, samples, samples));
});
