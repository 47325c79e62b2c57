import { setImmediate as nextTurn } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { Duration, IOException, Manager } from 'playclock';
import { URLDataSource } from 'playclock/protocol';
import type { ConnectOptions } from 'playclock/protocol';
import {
  digest,
  everythingIn,
  failureOf,
  noise,
  readBytes,
  streamOf,
} from '../support/data-sources.js';
import {
  certificate,
  file,
  freePort,
  inTurn,
  serve,
  serveRaw,
  status,
} from '../support/http-server.js';
import type { Faults } from '../support/http-server.js';

const bytes = noise(200_000);
const quick = { retry: { attempts: 2, delay: 0.001 } };

async function download(url: string, options: ConnectOptions = quick): Promise<string> {
  return digest(await readBytes(await Manager.createDataSource(url, options)));
}

describe('a download', () => {
  it.each<[string, Faults]>([
    ['a good server', {}],
    ['a server without ranges', { ranges: false }],
    ['a server without ranges or lengths', { ranges: false, length: false }],
    ['a server that cuts every response', { cutAfter: 7001 }],
    ['a server that cuts every chunked response', { cutAfter: 7001, length: false }],
    ['a server that gives less than the range', { maxRange: 30_000 }],
    ['a server that trickles', { trickle: 333 }],
  ])('is whole from %s', async (_, faults) => {
    expect(await download((await serve(file(bytes, faults))).url)).toBe(digest(bytes));
  });

  it('gives a slow reader every byte that came before a cut', async () => {
    const sent = noise(600_000);
    const server = await serve((request, response) => {
      // All at once, and in small chunks of the encoding.
      for (let at = 0; at < sent.length; at += 1000) response.write(sent.subarray(at, at + 1000));
      response.write('', () => request.socket.end());
    });
    const source = await Manager.createDataSource(server.url, { retry: { attempts: 0 } });
    const parts: Buffer[] = [];
    const readSlowly = async (): Promise<void> => {
      for (;;) {
        parts.push(await readBytes(source, 1000));
        await nextTurn();
      }
    };
    expect((await failureOf(readSlowly())).message).toMatch(/the connection was cut/);
    expect(Buffer.concat(parts).length).toBe(sent.length);
    expect(digest(Buffer.concat(parts))).toBe(digest(sent));
  });

  it('gets on even if every response is cut after three bytes', async () => {
    const small = bytes.subarray(0, 60);
    expect(await download((await serve(file(small, { cutAfter: 3 }))).url)).toBe(digest(small));
  });

  it('resumes after a stall, and through a passing 503', async () => {
    const server = await serve(inTurn(file(bytes, { stallAfter: 5000 }), status(503), file(bytes)));
    expect(await download(server.url, { timeout: 0.5, retry: { delay: 0.001 } })).toBe(
      digest(bytes),
    );
    expect(server.requests.at(-1)?.headers.range).toBe('bytes=4744-');
  });

  it('resumes without ranges by fetching it again', async () => {
    const cut = file(bytes, { ranges: false, cutAfter: 90_000 });
    const server = await serve(inTurn(cut, file(bytes, { ranges: false })));
    expect(await download(server.url)).toBe(digest(bytes));
  });

  it('is unpacked if the server compresses it unasked', async () => {
    const headers = { 'content-encoding': 'gzip' };
    const server = await serve(file(gzipSync(bytes), { ranges: false, headers }));
    expect(await download(server.url)).toBe(digest(bytes));
  });

  it('seeks by range', async () => {
    const server = await serve(file(bytes));
    const source = await Manager.createDataSource(server.url);
    expect(streamOf(source).getContentLength()).toBe(bytes.length);
    await streamOf(source).seek(199_990);
    expect(await readBytes(source)).toEqual(bytes.subarray(199_990));
  });

  it('can go back only to its start without ranges', async () => {
    const source = await Manager.createDataSource(
      (await serve(file(bytes, { ranges: false }))).url,
    );
    const stream = streamOf(source);
    await readBytes(source, 10);
    expect([stream.isRandomAccess(), await stream.seek(500), await stream.seek(0)]).toEqual([
      false,
      10,
      0,
    ]);
    expect(digest(await readBytes(source))).toBe(digest(bytes));
  });

  const other = noise(bytes.length, 1);
  const changed = (headers: Faults['headers']): Faults => ({
    cutAfter: 50_000,
    headers: headers ?? {},
  });
  const modified = (day: number) => ({ 'last-modified': new Date(2020, 0, day).toUTCString() });
  it.each([
    ['bytes and tag', file(bytes, changed({ etag: '"1"' })), file(other, changed({ etag: '"2"' }))],
    ['bytes and date', file(bytes, changed(modified(1))), file(other, changed(modified(2)))],
    ['length', file(bytes, changed({})), file(bytes.subarray(0, 150_000))],
    ['length, to less than was read', file(bytes, changed({})), file(bytes.subarray(0, 99))],
    ['bytes alone', file(bytes, changed({})), file(other)],
  ])('notices a file whose %s changed', async (_, before, after) => {
    const server = await serve(inTurn(before, after));
    await expect(download(server.url)).rejects.toThrow(/the file changed on the server/);
  });

  it('gives up when the policy is spent, and never calls that the end', async () => {
    const server = await serve(inTurn(file(bytes, { cutAfter: 5000 }), status(503)));
    await expect(download(server.url)).rejects.toThrow(/HTTP 503.*gave up after 2 more tries/);
    expect(server.requests).toHaveLength(3);
  });

  it('is cut off at the server when disconnected, and fails a waiting read', async () => {
    const server = await serve(file(bytes, { stallAfter: 100 }));
    const source = await Manager.createDataSource(server.url);
    await readBytes(source, 100);
    const waiting = failureOf(Promise.resolve(streamOf(source).read(null, 0, 1)));
    source.disconnect();
    expect(await waiting).toBeInstanceOf(IOException);
    await server.drained();
    expect(server.requests).toHaveLength(1);
  });

  it.each([
    ['audio/x-Tune; q=1', 'a', bytes, 'audio.x_tune'],
    ['application/octet-stream', 'a.mp3', bytes, 'audio.mpeg'],
    ['audio/x-mpegurl', 'a', 'OggS\0\x02 and so on and on', 'audio.ogg'],
    ['text/html', 'a', '#EXTM3U\n#EXT-X-STREAM-INF:\n', 'application.vnd.apple.mpegurl'],
  ])('served as %s gets a fitting content type', async (type, name, content, expected) => {
    const server = await serve(file(Buffer.from(content), { headers: { 'content-type': type } }));
    expect((await Manager.createDataSource(`${server.url}/${name}`)).getContentType()).toBe(
      expected,
    );
  });
});

describe('a request', () => {
  it('takes headers and the password to its own origin, and to no other', async () => {
    const other = await serve(file(bytes));
    const home = await serve(
      inTurn(status(302, { location: '/b' }), status(307, { location: `${other.url}/c` })),
    );
    const url = home.url.replace('//', '//m%C3%A9:p%40ss@');
    const source = await Manager.createDataSource(url, { headers: { 'X-Key': 'k' } });
    const authorization = `Basic ${Buffer.from('mé:p@ss').toString('base64')}`;
    expect(home.requests).toHaveLength(2);
    for (const { headers } of home.requests)
      expect(headers).toMatchObject({ authorization, 'x-key': 'k' });
    const { headers } = other.requests[0] ?? {};
    expect([headers?.authorization, headers?.['x-key']]).toEqual([undefined, undefined]);
    expect(source instanceof URLDataSource && source.getURL().href).toBe(`${other.url}/c`);
  });

  it('goes over HTTPS to a server that is trusted', async () => {
    const server = await serve(file(bytes, { cutAfter: 80_000 }), { secure: true });
    expect(await download(server.url, { ca: certificate().cert })).toBe(digest(bytes));
  });

  it('can be abandoned', async () => {
    const abort = new AbortController();
    const server = await serve(() => abort.abort(new Error('enough')));
    await expect(Manager.createPlayer(server.url, { signal: abort.signal })).rejects.toThrow(
      'enough',
    );
    await server.drained();
  });

  it('refuses a header that would break into another, without showing it', async () => {
    const server = await serve(file(bytes));
    const headers = { 'X-Key': 'SECRET\r\nHost: other' };
    const error = await failureOf(Manager.createPlayer(server.url, { headers }));
    expect(error).toBeInstanceOf(TypeError);
    expect(everythingIn(error)).not.toContain('SECRET');
    expect(server.requests).toEqual([]);
  });
});

describe('a first connection that fails is an IOException with the cause and no credentials', () => {
  const at = async (...args: Parameters<typeof serve>): Promise<string> =>
    (await serve(...args)).url;

  it.each<[string, () => Promise<string>, RegExp, object | undefined]>([
    ['404', () => at(status(404)), /HTTP 404 Not Found/, { status: 404 }],
    ['401', () => at(status(401)), /HTTP 401 Unauthorized/, { status: 401 }],
    [
      'refusal',
      async () => `http://127.0.0.1:${String(await freePort())}`,
      /refused/,
      { code: 'ECONNREFUSED' },
    ],
    [
      'bad certificate',
      () => at(file(bytes), { secure: true }),
      /self.signed/,
      { code: 'DEPTH_ZERO_SELF_SIGNED_CERT' },
    ],
    ['empty file', () => at(file(Buffer.alloc(0))), /it is empty/, undefined],
    ['redirect loop', () => at(status(302, { location: '/?SECRET' })), /more than 10/, undefined],
    [
      'redirect to a file',
      () => at(status(302, { location: import.meta.url })),
      /not HTTP/,
      undefined,
    ],
    [
      'not HTTP',
      async () => (await serveRaw((socket) => socket.end('SSH-2.0\r\n'))).url,
      /Parse Error/,
      {},
    ],
  ])('%s', async (_, start, message, cause) => {
    const origin = await start();
    const url = `${origin.replace('//', '//me:SECRET@')}/a.mp3?token=SECRET`;
    const error = await failureOf(Manager.createPlayer(url, { headers: { 'x-key': 'SECRET' } }));
    expect(error).toBeInstanceOf(IOException);
    expect(error.message).toMatch(message);
    expect(error.message).toContain(`Cannot read ${origin}/a.mp3?…: `);
    if (cause) expect(error.cause).toMatchObject(cause);
    expect(everythingIn(error)).not.toContain('SECRET');
  });

  it('silence', async () => {
    const { url } = await serve(() => undefined);
    await expect(Manager.createPlayer(url, { timeout: 0.05 })).rejects.toThrow(
      /timed out.*0\.05 s/,
    );
  });
});

describe('a broadcast', () => {
  it("is understood in SHOUTcast 1's dialect, and has no end", async () => {
    const server = await serveRaw((socket) => {
      socket.write('ICY 200 OK\r\nicy-name:Old\r\nicy-metaint:20\r\n\r\n');
      socket.write(Buffer.concat([bytes.subarray(0, 20), Buffer.of(0), bytes.subarray(20, 40)]));
    });
    const source = await Manager.createDataSource(server.url);
    expect(source.getDuration()).toBe(Duration.DURATION_UNBOUNDED);
    expect(await readBytes(source, 40)).toEqual(bytes.subarray(0, 40));
    source.disconnect();
    await server.drained();
  });

  it('is rejoined through a 404, without what the server repeats', async () => {
    const radio = { ranges: false, length: false, headers: { 'icy-name': 'A' } };
    const first = file(bytes.subarray(0, 100_000), radio);
    const server = await serve(inTurn(first, status(404), file(bytes.subarray(60_000), radio)));
    const source = await Manager.createDataSource(server.url, quick);
    expect(digest(await readBytes(source, bytes.length))).toBe(digest(bytes));
    source.disconnect();
  });

  it('is not a file that merely has a station name', async () => {
    const server = await serve(file(bytes, { headers: { 'icy-name': 'Podcast' } }));
    expect(await download(server.url)).toBe(digest(bytes));
  });
});
