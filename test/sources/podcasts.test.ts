import { copyFileSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  ConnectionErrorEvent,
  EndOfMediaEvent,
  Manager,
  MediaWarningEvent,
  ReconnectingEvent,
  Time,
} from 'playclock';
import { Link } from '../../lib/protocol/link.js';
import { digest, noise, readBytes } from '../support/data-sources.js';
import { audioFixture, temporaryFolder } from '../support/fixtures.js';
import {
  certificate,
  file,
  freePort,
  inTurn,
  serve,
  serveRaw,
  status,
} from '../support/http-server.js';
import type { Handler } from '../support/http-server.js';
import { listenTo, samplesOf } from '../support/listen.js';
import { expectExactPlayback, expectSeek, programme, tuneIn } from '../support/programme.js';
import { startNginx } from '../support/real-servers.js';

const { bytes, path } = programme();
const other = programme(1).bytes;

describe('an address that redirects to another copy each time', () => {
  /** The first visitor is sent to `/0`, the next to `/1`, and so on. */
  function adServer(copyAt: (index: number) => Handler): Handler {
    let visits = 0;
    return (request, response) => {
      const handler =
        request.url === '/'
          ? status(302, { location: `/${String(visits++)}` })
          : copyAt(Number(request.url?.slice(1)));
      handler(request, response);
    };
  }

  it('stays with its copy, through seeks and cuts', async () => {
    const server = await serve(adServer((i) => file(i ? other : bytes, { cutAfter: 400_000 })));
    await expectExactPlayback(server.url);
    expect(server.requests.filter(({ url }) => url === '/')).toHaveLength(1);
  });

  it('stays with it through a passing 503', async () => {
    const first = inTurn(file(bytes, { cutAfter: 50_000 }), status(503), file(bytes));
    const server = await serve(adServer((i) => (i ? file(other) : first)));
    await expectExactPlayback(server.url, { retry: { delay: 0.001 } });
  });

  it('is asked again when the copy expires, and goes on with the same bytes', async () => {
    const first = inTurn(file(bytes, { cutAfter: 50_000 }), status(403));
    await expectExactPlayback((await serve(adServer((i) => (i ? file(bytes) : first)))).url);
  });

  it('is asked for each request if a copy answers only once', async () => {
    const copies: Handler[] = [];
    const once = (i: number): Handler => (copies[i] ??= inTurn(file(bytes), status(403)));
    await expectExactPlayback((await serve(adServer(once))).url);
  });

  it('fails, and mixes no two copies, if the next one differs', async () => {
    let expired = false;
    const copyAt = (i: number): Handler => (i ? file(other) : expired ? status(410) : file(bytes));
    const listening = await tuneIn((await serve(adServer(copyAt))).url);
    await expectSeek(listening, 0);
    expired = true;
    listening.player.setMediaTime(new Time(11));
    expect((await listening.render(0.5)).every((sample) => sample === 0)).toBe(true);
    expect(listening.of(ConnectionErrorEvent)[0]?.getMessage()).toMatch(/the file changed/);
  });
});

describe('two nginx nodes with their own tags and dates', () => {
  async function startCdn(second: Buffer): Promise<{ url: string; move(): void }> {
    const folder = temporaryFolder();
    copyFileSync(path, join(folder, 'a'));
    writeFileSync(join(folder, 'b'), second);
    utimesSync(join(folder, 'a'), 1e9, 1e9);
    utimesSync(join(folder, 'b'), 1.1e9, 1.1e9);
    const directives = `root ${folder}; location / {
      if (-f ${folder}/moved) { rewrite ^ /b break; } rewrite ^ /a break; }`;
    const { url } = await startNginx(await freePort(), directives);
    return { url, move: () => writeFileSync(join(folder, 'moved'), '') };
  }

  it('play as one if they have the same bytes', async () => {
    const cdn = await startCdn(bytes);
    const listening = await tuneIn(cdn.url);
    await expectSeek(listening, 0);
    cdn.move();
    for (const seconds of [11, 6]) await expectSeek(listening, seconds);
  });

  it('are told apart if they do not', async () => {
    const cdn = await startCdn(other);
    const listening = await tuneIn(cdn.url);
    await expectSeek(listening, 0);
    cdn.move();
    await expect(expectSeek(listening, 11)).rejects.toThrow(/the file changed/);
  });
});

it.each(['etag', 'last-modified'])('a new %s in every answer does no harm', async (name) => {
  let count = 0;
  const server = await serve((request, response) => {
    const value = name === 'etag' ? `"${String(count++)}"` : new Date(count++ * 1e6).toUTCString();
    file(bytes, { cutAfter: 300_000, headers: { [name]: value } })(request, response);
  });
  await expectExactPlayback(server.url);
});

describe('a transcoder that states too great a length', () => {
  const song = audioFixture('mp3-bare', { seconds: 8 });
  const sent = readFileSync(song);
  const stated = sent.length + 30_000;

  /** With ranges, it goes on claiming the length. It hangs up where its bytes end. */
  const boastful =
    (ranges: boolean, length = stated): Handler =>
    (request, response) => {
      const start = ranges ? Number(/\d+/.exec(request.headers.range ?? '0')?.[0]) : 0;
      const range = `bytes ${String(start)}-${String(length - 1)}/${String(length)}`;
      response.writeHead(ranges ? 206 : 200, {
        'content-length': length - start,
        ...(ranges && { 'content-range': range }),
      });
      response.write(sent.subarray(start), () => response.socket?.end());
    };

  it.each<[string, () => Handler]>([
    ['sends the same again', () => boastful(false)],
    ['takes ranges', () => boastful(true)],
    ['then knows the true length', () => inTurn(boastful(false), file(sent))],
    [
      'then knows it, and takes no range',
      () => inTurn(boastful(false), file(sent, { ranges: false })),
    ],
    ['then refuses the range', () => inTurn(boastful(false), status(416), boastful(false))],
    ['is out by one byte', () => boastful(true, sent.length + 1)],
    ['is out by a factor of 100', () => boastful(true, sent.length * 100)],
  ])('and %s ends normally, with a notice', async (_, handler) => {
    const listening = await listenTo((await serve(handler())).url, { retry: { attempts: 3 } });
    listening.player.start();
    expect(digest(await listening.hear(8.5))).toBe(digest(await samplesOf(song, 8.5)));
    expect(listening.of(EndOfMediaEvent)).toHaveLength(1);
    const notices = listening.of(MediaWarningEvent).map((event) => event.getMessage());
    expect(notices).toEqual([expect.stringContaining(`has ${String(sent.length)} bytes, and its`)]);
  });

  it('and leaves the connection open ends after one time-out', async () => {
    const server = await serve((_request, response) => {
      response.writeHead(200, { 'content-length': stated }).end(sent);
    });
    const source = await Manager.createDataSource(server.url, { timeout: 1 });
    expect(digest(await readBytes(source))).toBe(digest(sent));
  });

  it('is not what a server is taken for that is cut twice, in different places', async () => {
    const cut = (cutAfter: number): Handler => file(sent, { ranges: false, cutAfter });
    const server = await serve(inTurn(cut(30_000), cut(20_000), file(sent, { ranges: false })));
    const source = await Manager.createDataSource(server.url, { retry: { delay: 0.001 } });
    expect(digest(await readBytes(source))).toBe(digest(sent));
  });
});

describe('a list', () => {
  const first = programme().samples.subarray(0, 48_000);

  it('that nginx sends gzipped as a 206 plays', async () => {
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'list.m3u'), gzipSync('#EXTM3U\nsong.wav\n'));
    const { url } = await startNginx(
      await freePort(),
      `location = /list.m3u { root ${folder}; add_header Content-Encoding gzip; }
       location = /song.wav { alias ${path}; }`,
    );
    expect((await fetch(`${url}/list.m3u`, { headers: { range: 'bytes=0-' } })).status).toBe(206);
    expect(digest(await samplesOf(`${url}/list.m3u`, 0.5))).toBe(digest(first));
  });

  it.each<[string, (text: Buffer) => Buffer]>([
    ['x-gzip', gzipSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync],
    ['br', brotliCompressSync],
    ['gzip, br', (text) => brotliCompressSync(gzipSync(text))],
    ['UTF-8', (text) => text],
  ])('in the coding %s plays, though it is cut', async (coding, pack) => {
    const list = pack(Buffer.from(`#EXTM3U\n${(await serve(file(bytes))).url}\n`));
    const headers = { 'content-encoding': coding };
    const whole = file(list, { headers });
    const source = await serve(whole);
    expect(digest(await samplesOf(source.url, 0.5))).toBe(digest(first));

    const long = noise(100_000);
    const cut = file(pack(long), { headers, cutAfter: 60_000 });
    const server = await serve(inTurn(cut, file(pack(long), { headers })));
    expect(digest(await readBytes(await Manager.createDataSource(server.url)))).toBe(digest(long));
  });
});

describe('a small server plays', () => {
  const song = audioFixture('wav', { seconds: 0.5 });
  const body = readFileSync(song);
  const length = String(body.length);

  it.each([
    ['with bare LFs', `HTTP/1.0 200 OK\nContent-Length: ${length}\n\n`],
    ['with both kinds of line end', `HTTP/1.1 200 OK\r\nA: b\nContent-Length: ${length}\r\n\n`],
    ['with no reason phrase or length', 'HTTP/1.0 200\n\n'],
    ['with a folded line', `HTTP/1.1 200 OK\r\nA: b\r\n c\r\nContent-Length: ${length}\r\n\r\n`],
    ['with its length twice', `HTTP/1.1 200 OK\r\nContent-Length: ${length}, ${length}\r\n\r\n`],
    ['with a line that is no header', 'HTTP/1.0 200 OK\r\nHello there\r\nA : b\r\n\r\n'],
    ['after an early hint', 'HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 200 OK\r\n\r\n'],
    ["in SHOUTcast's dialect with bare LFs", 'ICY 200 OK\nicy-name:A\n\n'],
  ])('%s', async (_, head) => {
    const server = await serveRaw((socket) => socket.end(Buffer.concat([Buffer.from(head), body])));
    expect(digest(await samplesOf(server.url, 0.25))).toBe(digest(await samplesOf(song, 0.25)));
  });
});

it.each([false, true])('bare LFs serve in a redirect and in chunks (TLS: %s)', async (secure) => {
  const server = await serve(
    ({ url, headers, socket }) => {
      if (url === '/') socket.end('HTTP/1.1 302 Found\nSet-Cookie: a=1\nLocation: /b\n\n');
      else if (headers.cookie !== 'a=1') socket.end('HTTP/1.1 403 Forbidden\n\n');
      else {
        socket.write(
          `HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n${bytes.length.toString(16)}\n`,
        );
        socket.end(Buffer.concat([bytes, Buffer.from('\n0\n\n')]));
      }
    },
    { secure },
  );
  const options = { ca: certificate().cert, retry: { attempts: 0 } };
  const source = await Manager.createDataSource(server.url, options);
  expect(digest(await readBytes(source))).toBe(digest(bytes));
});

describe('Retry-After', () => {
  const date = 'Sun, 06 Nov 1994 08:49:37 GMT';

  it.each([
    [503, { 'retry-after': '60' }, 60],
    [429, { 'retry-after': 'Sun, 06 Nov 1994 08:51:07 GMT', date }, 90],
    [503, { 'retry-after': 'Sunday, 06-Nov-94 08:50:37 GMT', date }, 60],
    [503, { 'retry-after': 'Sun Nov  6 08:50:37 1994', date }, 60],
    [503, { 'retry-after': '999999999' }, 3600],
    [503, { 'retry-after': 'soon' }, 0.25],
  ])('with %i and %j is heeded', async (code, headers, seconds) => {
    const waits = vi.spyOn(Link.prototype, 'sleep').mockResolvedValue();
    onTestFinished(() => waits.mockRestore());
    const cut = file(bytes, { cutAfter: 50_000 });
    const server = await serve(inTurn(cut, status(code, headers), file(bytes)));
    expect(digest(await samplesOf(server.url, 1))).toBe(digest(await samplesOf(path, 1)));
    expect(waits.mock.calls).toEqual([[seconds]]);
  });

  it('may be longer than the time-out', async () => {
    const cut = file(bytes, { cutAfter: 50_000 });
    const server = await serve(inTurn(cut, status(503, { 'retry-after': '2' }), file(bytes)));
    const listening = await tuneIn(server.url, { timeout: 1 });
    await vi.waitUntil(() => server.requests.length >= 3, 20_000);
    await vi.waitUntil(() => (listening.stats()?.bytesReceived ?? 0) > 400_000, 20_000);
    await expectSeek(listening, 1);
  });

  it('holds back a playlist that would try the item at every pass', async () => {
    const server = await serve(status(503, { 'retry-after': '60' }));
    const song = audioFixture('wav');
    const options = { loop: Infinity, timeout: 30 };
    const heard = await samplesOf([song, `${server.url}/a.wav`], 12, options);
    expect(digest(heard)).toBe(digest(await samplesOf([song], 12, options)));
    expect(server.requests).toHaveLength(1);
  });

  it('holds back the next request, while the buffer plays', async () => {
    const cut = file(bytes, { cutAfter: 500_000 });
    const server = await serve(inTurn(cut, status(503, { 'retry-after': '60' })));
    const listening = await tuneIn(server.url, { retry: { delay: 0.001 } });
    await vi.waitFor(() => expect(listening.of(ReconnectingEvent)).toHaveLength(2), 20_000);
    await expectSeek(listening, 0);
    expect(listening.of(ReconnectingEvent)[1]?.getCause().message).toMatch(/asks to wait 60 s/);
    expect(server.requests).toHaveLength(2);
  });
});
