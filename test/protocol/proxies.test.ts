import { readFileSync } from 'node:fs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { Manager, StreamTitleEvent } from 'playclock';
import { proxyFor } from '../../lib/protocol/url/proxy-settings.js';
import { everythingIn, failureOf } from '../support/data-sources.js';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture } from '../support/fixtures.js';
import { certificate, file, freePort, serve, serveRaw } from '../support/http-server.js';
import { listenTo, samplesOf } from '../support/listen.js';
import { expectExactPlayback, programme } from '../support/programme.js';
import { startSquid } from '../support/real-servers.js';
import { station } from '../support/station.js';

const { bytes } = programme();
const ca = certificate().cert;

function useProxy(url: string): void {
  vi.stubEnv('HTTP_PROXY', url);
  vi.stubEnv('https_proxy', url);
}

afterEach(() => {
  vi.unstubAllEnvs();
});

describe('Squid', () => {
  it('carries HTTP, HTTPS and radio for its user, and refuses anybody else', async () => {
    const squid = await startSquid(await freePort(), 'p@ssSECRET');
    const plain = await serve(file(bytes));
    const secure = await serve(file(bytes), { secure: true });
    useProxy(squid.url.replace('http://', 'me:p%40ssSECRET@'));

    await expectExactPlayback(plain.url.replace('//', '//you:yours@'));
    expect(plain.requests.filter(({ headers }) => !headers.via?.includes('squid'))).toEqual([]);
    expect(plain.requests[0]?.headers.authorization).toBe(`Basic ${btoa('you:yours')}`);
    await expectExactPlayback(secure.url, { ca });
    await vi.waitFor(() => expect(squid.log()).toContain(`CONNECT ${new URL(secure.url).host}`));
    for (const { headers } of [...plain.requests, ...secure.requests]) {
      expect(headers).not.toHaveProperty('proxy-authorization');
    }
    await expect(Manager.createPlayer(secure.url)).rejects.toThrow(/self.signed/);

    const song = audioFixture('mp3-bare', { seconds: 8 });
    const radio = await listenTo((await serve(station(readFileSync(song), () => 'One'))).url);
    radio.player.start();
    expect(maxDifference(await radio.hear(2), await samplesOf(song, 2))).toBe(0);
    expect(radio.of(StreamTitleEvent).map((event) => event.getTitle())).toEqual(['One']);

    useProxy(squid.url.replace('//', '//me:SECRET@'));
    for (const { url } of [plain, secure]) {
      const error = await failureOf(Manager.createPlayer(url, { ca }));
      expect(error.message).toMatch(/the proxy 127.0.0.1:\d+ answered HTTP 407/);
      expect(everythingIn(error)).not.toContain('SECRET');
    }
    vi.stubEnv('NO_PROXY', 'example.org, 127.0.0.0/8');
    await expectExactPlayback(plain.url);
  });
});

describe('a proxy', () => {
  it.each([false, true])('that is down is named, and not gone round (TLS: %s)', async (secure) => {
    const server = await serve(file(bytes), { secure });
    useProxy(`http://me:SECRET@127.0.0.1:${String(await freePort())}`);
    const error = await failureOf(Manager.createPlayer(server.url, { ca }));
    expect(error.message).toMatch(/the proxy 127.0.0.1:\d+ failed: connection refused/);
    expect(everythingIn(error)).not.toContain('SECRET');
    expect(server.requests).toEqual([]);
  });

  it('cannot answer in an HTTPS server’s place', async () => {
    const server = await serve(file(bytes), { secure: true });
    const answer = `HTTP/1.1 302 Found\r\nLocation: ${server.url}/other\r\n\r\n`;
    useProxy((await serveRaw((socket) => socket.end(answer))).url);
    await expect(Manager.createPlayer(server.url, { ca })).rejects.toThrow(/proxy.*HTTP 302/);
  });

  it('that never opens the tunnel is hung up on', async () => {
    const server = await serve(file(bytes), { secure: true });
    const proxy = await serveRaw(() => undefined);
    useProxy(proxy.url);
    await expect(Manager.createPlayer(server.url, { timeout: 0.2 })).rejects.toThrow(/timed out/);
    await proxy.drained();
  });

  it('may itself be reached over TLS', async () => {
    const target = `http://127.0.0.1:${String(await freePort())}/a?b`;
    const proxy = await serve(file(bytes), { secure: true });
    useProxy(proxy.url);
    await expectExactPlayback(`${target}#c`, { ca });
    expect(proxy.requests[0]).toMatchObject({
      url: target,
      headers: { host: new URL(target).host },
    });
  });
});

describe('the variables', () => {
  it.each([
    ['*', 'http://a.org', true],
    ['a.org', 'http://cdn.A.org', true],
    ['.a.org', 'http://a.org', true],
    ['b.org, *.A.org', 'https://cdn.a.org.', true],
    ['a.org', 'http://data.org', false],
    ['a.org:443', 'https://a.org', true],
    ['a.org:443', 'http://a.org', false],
    ['10.0.0.0/8', 'http://10.2.3.4:81', true],
    ['10.0.0.0/8,0.0.1,10.0.0.0/99', 'http://11.0.0.1', false],
    ['::1', 'http://[::1]:81', true],
    ['[::1]:82', 'http://[::1]:81', false],
    ['fd00::/8', 'http://[fd12::1]', true],
    [',', 'http://a.org', false],
  ])('NO_PROXY=%s exempts %s: %s', (NO_PROXY, url, exempt) => {
    const env = { HTTP_PROXY: 'p:1', HTTPS_PROXY: 'p:1', NO_PROXY };
    expect(proxyFor(new URL(url), env)?.url.href).toBe(exempt ? undefined : 'http://p:1/');
  });

  it('go by the protocol, and lower case counts first', () => {
    const env = { http_proxy: 'a:1', HTTP_PROXY: 'b:1' };
    expect(proxyFor(new URL('http://x'), env)?.url.host).toBe('a:1');
    expect(proxyFor(new URL('https://x'), env)).toBeUndefined();
  });

  it('are refused, and not shown, if they name another kind of proxy', () => {
    expect(() => proxyFor(new URL('http://x'), { HTTP_PROXY: 'socks5://me:SECRET@p' })).toThrow(
      /^Cannot read http:\/\/x\/: HTTP_PROXY is not the address of an HTTP or HTTPS proxy$/,
    );
  });
});
