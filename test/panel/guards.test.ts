import { once } from 'node:events';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { Controller } from 'playclock';
import { describe, expect, it } from 'vitest';
import { MAX_STREAMS } from '../../lib/component/server/event-streams.js';
import { checkAccess, checkHost } from '../../lib/component/server/guards.js';
import { ask, openRig, song, watch } from './support.js';

const token = 'correct-horse';
const seeded = { seed: 5, numRuns: 300 };

describe('a panel', () => {
  it('listens on loopback with no token, unless told otherwise', async () => {
    const { url } = await openRig(song('First'));
    expect([url.hostname, url.hash]).toEqual(['127.0.0.1', '']);
  });

  it('makes a token when it listens on every interface, and asks for it', async () => {
    const { url } = await openRig(song('First'), { host: '0.0.0.0' });
    const made = new URLSearchParams(url.hash.slice(1)).get('token')!;
    expect(made).toMatch(/^[\w-]{22}$/);
    expect((await ask(url, '/api/state')).status).toBe(401);
    expect((await ask(url, `/api/state?token=${made}`)).status).toBe(200);
  });

  it('shows and does nothing without its token', async () => {
    const { url, player } = await openRig([song('First')], { token });
    for (const headers of [{}, { authorization: `Bearer ${token}x` }, { authorization: token }]) {
      for (const path of ['state', 'events', 'playlist', 'preview']) {
        expect((await ask(url, `/api/${path}`, { headers })).json.error?.code).toBe('BAD_TOKEN');
      }
      expect((await ask(url, '/api/play', { headers, body: '' })).status).toBe(401);
    }
    expect(player.getState()).toBe(Controller.Prefetched);
    await ask(url, '/api/play', { headers: { authorization: `bearer ${token}` }, body: '' });
    expect(player.getTargetState()).toBe(Controller.Started);
  });

  it('refuses a weak token without quoting it', async () => {
    const { panel } = await openRig(song('First'));
    expect(() => panel.createHandler({ token: 'abc' })).toThrow(/^token must be 8 to .* spaces$/);
  });

  it.each([
    [{ host: 'other.example' }, 'FOREIGN_HOST'],
    [{ host: 'localhost.other.example' }, 'FOREIGN_HOST'],
    [{ host: '127.0.0.1.other.example' }, 'FOREIGN_HOST'],
    [{ host: 'other.example:80@localhost' }, 'FOREIGN_HOST'],
    [{ origin: 'http://other.example' }, 'FOREIGN_ORIGIN'],
    [{ origin: 'http://127.0.0.1:1' }, 'FOREIGN_ORIGIN'],
    [{ origin: 'null' }, 'FOREIGN_ORIGIN'],
    [{ 'sec-fetch-site': 'same-site' }, 'FOREIGN_ORIGIN'],
    [{ 'x-forwarded-for': '192.0.2.1' }, 'TOKEN_REQUIRED'],
  ])('refuses %j', async (headers, code) => {
    const { url, player } = await openRig(song('First'));
    const { status, json } = await ask(url, '/api/play', { headers, body: '' });
    expect([status, json.error?.code]).toEqual([403, code]);
    expect(player.getTargetState()).toBe(Controller.Prefetched);
  });

  it('accepts its own names, and those that it was given', async () => {
    const { url } = await openRig(song('First'), { allowedHosts: ['Kiosk.example'] });
    for (const host of ['localhost:1', '[::1]:80', 'KIOSK.example.']) {
      const headers = { host, origin: `https://${host}` };
      expect((await ask(url, '/api/state', { headers })).status).toBe(200);
    }
  });

  it('limits the size of a request, stated or not', async () => {
    const { url } = await openRig(song('First'));
    const body = `{"time":1}${' '.repeat(5000)}`;
    for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
      expect((await ask(url, '/api/seek', { headers, body })).status).toBe(413);
    }
    expect((await ask(url, '/', { headers: { cookie: 'x'.repeat(20_000) } })).status).toBe(431);
  });

  it('limits the number of event streams', async () => {
    const { url } = await openRig(song('First'));
    const streams = await Promise.all(Array.from({ length: MAX_STREAMS }, () => watch(url)));
    expect(streams.every(({ status }) => status === 200)).toBe(true);
    expect((await ask(url, '/api/events')).status).toBe(503);
  });

  it.each(['/../panel.js', '/%2e%2e/panel.js', '//main.js', '/tsconfig.json', '/main.js/'])(
    'serves no file for %s',
    async (path) => {
      const { url } = await openRig(song('First'));
      expect((await ask(url, path)).status).toBe(404);
    },
  );
});

describe('for arbitrary input', () => {
  it('a caller from another machine needs the token', () => {
    const outer = fc.oneof(
      fc.ipV4(),
      fc.ipV6(),
      fc.ipV4().map((ip) => `::ffff:${ip}`),
    );
    const elsewhere = outer.filter((ip) => !/^(::ffff:)?127\.|^::1$/.test(ip));
    fc.assert(
      fc.property(fc.option(elsewhere, { nil: undefined }), fc.string(), (remoteAddress, guess) => {
        const caller = { socket: { remoteAddress }, headers: { authorization: `Bearer ${guess}` } };
        const query = new URLSearchParams({ token: guess });
        expect(() => checkAccess(caller, query, {})).toThrow('only its own machine');
        expect(() => checkAccess(caller, query, { token })).toThrow('missing or wrong');
      }),
      seeded,
    );
  });

  it('no name that anybody could register passes as a Host', () => {
    const prefix = fc.constantFrom('', 'localhost.', '127.0.0.1.', '[::1].', 'localhost:80.');
    fc.assert(
      fc.property(prefix, fc.domain(), (before, domain) => {
        const caller = { socket: {}, headers: { host: before + domain } };
        expect(() => checkHost(caller, { token })).toThrow('not among the allowed hosts');
      }),
      seeded,
    );
  });

  it('a request is carried out or refused with a reason, and never fails', async () => {
    const { url, player, advance } = await openRig([song('First'), song('Short', 1)]);
    const fields = {
      seek: ['time', 'by'],
      gain: ['db', 'level', 'mute'],
      rate: ['rate'],
      jump: ['index'],
    };
    const names = [
      'play',
      'pause',
      'next',
      'previous',
      'state',
      'playlist',
      'preview',
      '__proto__',
    ];
    const anyValue = fc.oneof(
      fc.double(),
      fc.integer({ min: -4, max: 4 }),
      fc.nat(1),
      fc.boolean(),
      fc.jsonValue(),
    );
    const nearlyRight = Object.entries(fields).map(([name, keys]) =>
      fc.record({
        path: fc.constant(`/api/${name}`),
        body: fc
          .dictionary(fc.constantFrom(...keys), anyValue, { maxKeys: 2 })
          .map((body) => JSON.stringify(body)),
      }),
    );
    const wild = fc.record({
      method: fc.constantFrom('GET', 'POST', 'POST', 'PUT', 'OPTIONS'),
      path: fc
        .tuple(
          fc.oneof(
            fc.constantFrom(...names).map((name) => `/api/${name}`),
            fc.webPath(),
          ),
          fc.constantFrom('', '?offset=', '?limit=', '?%'),
          fc.webQueryParameters(),
        )
        .map(([path, key, rest]) => (path || '/') + (key && key + rest)),
      body: fc.oneof(fc.constant(''), fc.json(), fc.string({ unit: 'binary' })),
    });
    const carriedOut = new Set<string>();
    await fc.assert(
      fc.asyncProperty(fc.oneof({ arbitrary: wild, weight: 3 }, ...nearlyRight), async (call) => {
        const headers = { 'content-length': Buffer.byteLength(call.body) };
        const { status, json } = await ask(url, call.path, { ...call, headers });
        expect([200, 400, 404, 405, 409]).toContain(status);
        if (status === 200) carriedOut.add(call.path);
        else expect(json.error).toEqual({ code: expect.any(String), message: expect.any(String) });
        await advance(0.01);
        expect(player.isClosed()).toBe(false);
      }),
      seeded,
    );
    for (const name of Object.keys(fields)) expect(carriedOut).toContain(`/api/${name}`);
  });

  it('bytes on the socket never get past the token, or stop the server', async () => {
    const { url, player } = await openRig(song('First'), { token });
    const head = 'POST /api/play HTTP/1.1\r\nHost: localhost\r\n';
    const pieces = fc.oneof(
      fc.constantFrom(head, '\r\n', 'Authorization: Bearer ', 'Content-Length: 3\r\n', 'Host: '),
      fc.constantFrom(
        'Transfer-Encoding: chunked\r\n',
        'Expect: 100-continue\r\n',
        'Upgrade: h2c\r\n',
      ),
      fc.string({ unit: 'binary-ascii' }),
    );
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(head, head, ''), fc.array(pieces), async (first, rest) => {
        const socket = connect(Number(url.port), '127.0.0.1');
        await once(socket, 'connect');
        const answer = await buffer(socket.end(`${first}${rest.join('')}\r\n\r\n`)).catch(() => '');
        expect(String(answer)).not.toMatch(/HTTP\/1\.1 [25]/);
      }),
      { ...seeded, numRuns: 150 },
    );
    expect(player.getTargetState()).toBe(Controller.Prefetched);
    expect((await ask(url, `/api/state?token=${token}`)).status).toBe(200);
  });
});
