import { createHash } from 'node:crypto';
import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Manager } from 'playclock';
import { Cookies } from '../../lib/protocol/url/cookies.js';
import { runScript } from '../support/child.js';
import { digest, everythingIn, failureOf } from '../support/data-sources.js';
import { file, freePort, inTurn, serve, serveRaw, status } from '../support/http-server.js';
import type { Handler } from '../support/http-server.js';
import { samplesOf } from '../support/listen.js';
import { startLighttpd, startNginx } from '../support/real-servers.js';
import { expectExactPlayback, programme } from '../support/programme.js';

const { bytes, path, samples } = programme();

describe('a cookie', () => {
  it('that nginx sets in a redirect opens the file, for seeks too', async () => {
    const { url } = await startNginx(
      await freePort(),
      `location = /start { add_header Set-Cookie "pass=yes; Path=/media"; return 302 /media; }
       location = /media { if ($cookie_pass != yes) { return 403; } alias ${path}; }`,
    );
    await expect(Manager.createPlayer(`${url}/media`)).rejects.toThrow(/HTTP 403/);
    await expectExactPlayback(`${url}/start`);
    await expect(Manager.createPlayer(`${url}/media`), 'another source').rejects.toThrow(/403/);
  });

  it('that comes with a list goes to its entries at that origin, and to no other', async () => {
    const other = await serve(status(404));
    const list = Buffer.from(`#EXTM3U\n${other.url}/a.wav\n/b.wav\n`);
    const home = await serve((request, response) => {
      const song = request.headers.cookie === 'a=1' ? file(bytes) : status(403);
      const index = file(list, { headers: { 'set-cookie': 'a=1' } });
      (request.url === '/list.m3u' ? index : song)(request, response);
    });
    const heard = await samplesOf([`${home.url}/list.m3u`], 1);
    expect(digest(heard)).toBe(digest(samples.subarray(0, heard.length)));
    expect(new Set(other.requests.map(({ headers }) => headers.cookie))).toEqual(
      new Set([undefined]),
    );
  });

  it('goes to no other port, and joins the user’s own', async () => {
    const other = await serve(file(bytes));
    const home = await serve(
      inTurn(
        status(302, { location: '/b', 'set-cookie': ['a=new', 'c=3; Domain=127.0.0.1'] }),
        status(302, { location: other.url }),
      ),
    );
    const heard = await samplesOf(home.url, 1, { headers: { Cookie: 'a=old; b=2' } });
    expect(digest(heard)).toBe(digest(samples.subarray(0, heard.length)));
    expect(home.requests.map(({ headers }) => headers.cookie)).toEqual([
      'a=old; b=2',
      'b=2; a=new; c=3',
    ]);
    expect(new Set(other.requests.map(({ headers }) => headers.cookie))).toEqual(
      new Set([undefined]),
    );
  });

  it.each([
    ['a=1', 'http://www.a.co.uk/x/z', true],
    ['a=1', 'https://www.a.co.uk/x/z', true],
    ['a=1', 'http://www.a.co.uk/z', false],
    ['a=1', 'http://www.a.co.uk:81/x/z', false],
    ['a=1', 'http://cdn.www.a.co.uk/x/z', false],
    ['a=1; Domain=a.co.uk', 'http://cdn.a.co.uk/x/z', true],
    ['a=1; Domain=co.uk', 'http://b.co.uk/x/z', false],
    ['a=1; Domain=b.co.uk', 'http://b.co.uk/x/z', false],
    ['a=1; Secure', 'http://www.a.co.uk/x/z', false],
    ['a=1; Max-Age=0', 'http://www.a.co.uk/x/z', false],
  ])('%s from http://www.a.co.uk/x/y goes to %s: %s', (cookie, to, goes) => {
    const cookies = new Cookies();
    cookies.keep(new URL('http://www.a.co.uk/x/y'), [cookie]);
    expect(cookies.pairsFor(new URL(to))).toEqual(goes ? ['a=1'] : []);
  });

  it('is forgotten once a hundred newer ones have come', () => {
    const [cookies, url] = [new Cookies(), new URL('http://a.org/')];
    const all = Array.from({ length: 150 }, (_, i) => `c${String(i)}=1`);
    for (const cookie of all) cookies.keep(url, [cookie]);
    expect(cookies.pairsFor(url)).toEqual(all.slice(50));
  });

  it('is in no error, even from an answer that cannot be parsed', async () => {
    const head = 'HTTP/1.1 200 OK\r\nSet-Cookie: a=SECRET\r\nContent-Length: 1, 2\r\n\r\n';
    const error = await failureOf(Manager.createPlayer((await serveRaw((s) => s.end(head))).url));
    expect(error.message).toMatch(/Parse Error/);
    expect(error.cause).not.toHaveProperty('rawPacket');
    expect(everythingIn(error)).not.toContain('SECRET');
  });
});

describe('Digest', () => {
  const login = (url: string, pair: string): string => url.replace('//', `//${pair}@`);

  it.each(['MD5', 'SHA-256'] as const)('in %s opens a file on lighttpd', async (algorithm) => {
    const account = { user: 'mé', password: 'p@ss:SECRET', algorithm };
    const server = await startLighttpd(await freePort(), dirname(path), account);
    const url = `${server.url}/wav.wav?a=b,c`;
    await expectExactPlayback(login(url, 'm%C3%A9:p%40ss%3ASECRET'));
    const error = await failureOf(Manager.createPlayer(login(url, 'm%C3%A9:SECRET')));
    expect(error.message).toMatch(/HTTP 401/);
    expect(everythingIn(error)).not.toContain('SECRET');
  });

  /** As a camera of RFC 2069's time, with no qop. Each nonce is good for one request. */
  function camera(granted: Handler): Handler {
    const md5 = (text: string): string => createHash('md5').update(text).digest('hex');
    let nonce = 0;
    return (request, response) => {
      const right = md5(
        `${md5('me:a "b":pw')}:${String(nonce)}:${md5(`GET:${request.url ?? ''}`)}`,
      );
      if (request.headers.authorization?.includes(`response="${right}"`)) {
        nonce++;
        granted(request, response);
        return;
      }
      const challenge = `digest Realm="a \\"b\\"", nonce=${String(nonce)}`;
      const offers = ['Basic realm="nonce=9"', 'Digest nonce="8", algorithm=SHA-1', challenge];
      status(401, { 'www-authenticate': offers })(request, response);
    };
  }

  it('is picked from among other challenges, and follows new nonces', async () => {
    const server = await serve(camera(file(bytes, { cutAfter: 700_000 })));
    await expectExactPlayback(login(server.url, 'me:pw'));
  });

  it('tries a wrong password once', async () => {
    const server = await serve(camera(file(bytes)));
    await expect(Manager.createPlayer(login(server.url, 'me:no'))).rejects.toThrow(/HTTP 401/);
    const schemes = server.requests.map(({ headers }) => headers.authorization?.split(' ')[0]);
    expect(schemes).toEqual(['Basic', 'Digest']);
  });

  it('is not answered for another origin', async () => {
    const other = await serve(camera(file(bytes)));
    const home = await serve(camera(status(302, { location: other.url })));
    await expect(Manager.createPlayer(login(home.url, 'me:pw'))).rejects.toThrow(/HTTP 401/);
    expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  });
});

it('loads the libraries for cookies, Digest and proxies only when it needs them', async () => {
  const refuse = `export const resolve = (name, context, next) =>
    /^(tough-cookie|digest-fetch|https-proxy-agent)$/.test(name)
      ? Promise.reject(new Error('loaded ' + name))
      : next(name, context);`;
  const plain = await serve(file(bytes));
  const baker = await serve(file(bytes, { headers: { 'set-cookie': 'a=1' } }));
  const { stdout } = await runScript(`
    import { register } from 'node:module';
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(refuse)}`)});
    const { probe } = await import('playclock');
    for (const url of ['${plain.url}', '${baker.url}']) {
      console.log(await probe(url).then(() => 'read', (error) => error.message));
    }`);
  expect(stdout).toMatch(/^read\n.*loaded tough-cookie/);
});
