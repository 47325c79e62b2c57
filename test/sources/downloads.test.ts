import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { describe, expect, it, vi } from 'vitest';
import {
  CachingControl,
  CachingControlEvent,
  ConnectionErrorEvent,
  DataStarvedEvent,
  EndOfMediaEvent,
  IOException,
  ReconnectingEvent,
  StartEvent,
} from 'playclock';
import { digest, everythingIn } from '../support/data-sources.js';
import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';
import { file, inTurn, serve, status } from '../support/http-server.js';
import type { Handler } from '../support/http-server.js';
import { excerpt, listenTo, samplesOf } from '../support/listen.js';

const signal = { seconds: 4 };
const path = audioFixture('wav', signal);
const bytes = readFileSync(path);
const expected = testSignalAsFloat(signal);
const half = { cutAfter: bytes.length / 2 };

/** A server that gives the first half of the file, and no more until it is mended. */
async function brokenServer(): Promise<{ url: string; mend(): void }> {
  let mended = false;
  const handler: Handler = (request, response) => {
    const first = request.headers.range === 'bytes=0-';
    (mended ? file(bytes) : first ? file(bytes, half) : status(503))(request, response);
  };
  return { url: (await serve(handler)).url, mend: () => (mended = true) };
}

describe('CachingControl', () => {
  it.each([true, false])('follows a download to its end (length stated: %s)', async (length) => {
    const server = await serve(file(bytes, { ranges: length, length, trickle: 20_000 }));
    const listening = await listenTo(server.url);
    const states: [boolean, number][] = [];
    listening.player.on(CachingControlEvent, (event) => {
      const control = event.getCachingControl();
      states.push([control.isDownloading(), control.getContentLength()]);
    });
    listening.player.start();
    await listening.hear(4.1);

    const control = listening.player.getControl('javax.media.CachingControl');
    expect(listening.player.getControls()).toContain(control);
    expect(states[0]).toEqual([true, length ? bytes.length : CachingControl.LENGTH_UNKNOWN]);
    expect(states.at(-1)).toEqual([false, bytes.length]);
    const progress = listening.of(CachingControlEvent).map((event) => event.getContentProgress());
    expect(progress).toEqual(progress.toSorted((a, b) => a - b));
    expect([progress.at(-1), control?.getContentProgress()]).toEqual([bytes.length, bytes.length]);
    expect(control?.getProgressBarComponent().kind).toBe('web');
    expect(control?.getControlComponent()).toBeNull();
  });

  it('is absent for a local file and for bytes', async () => {
    for (const input of [path, bytes]) {
      const listening = await listenTo(input);
      listening.player.realize();
      await listening.hear(0.01);
      expect(listening.player.getControl('CachingControl')).toBeNull();
    }
  });
});

describe('a download that is lost', () => {
  it('starves, starts again by itself, and loses no sample', async () => {
    const server = await brokenServer();
    const retry = { attempts: Infinity, delay: 0.01, maxDelay: 0.01 };
    const listening = await listenTo(server.url, { retry, timeout: 0.5 });
    listening.player.start();
    await listening.renderUntil(() => listening.of(DataStarvedEvent).length > 0);
    const stoppedAt = listening.player.getMediaTime().getSeconds();
    expect(stoppedAt).toBeCloseTo(2, 1);
    expect(listening.of(ReconnectingEvent)[1]?.getCause().message).toMatch(/HTTP 503/);

    server.mend();
    const heard = await listening.renderUntil(() => listening.of(EndOfMediaEvent).length > 0);
    const rest = excerpt(expected, stoppedAt, 4);
    const from = heard.findIndex((sample) => sample !== 0);
    expect(digest(heard.subarray(from, from + rest.length))).toBe(digest(rest));
    expect(listening.of(StartEvent)).toHaveLength(2);
    expect(listening.stats()?.reconnects).toBe(1);
  });

  it('for good is DataStarvedEvent and then ConnectionErrorEvent, never the end', async () => {
    const url = (await brokenServer()).url.replace('//', '//me:SECRET@');
    const listening = await listenTo(url, { retry: { attempts: 3, delay: 0.001 } });
    listening.player.start();
    const heard = await listening.render(4.5);
    expect(digest(excerpt(heard, 0, 1.9))).toBe(digest(excerpt(expected, 0, 1.9)));
    const endings = [DataStarvedEvent, ConnectionErrorEvent, EndOfMediaEvent];
    const kinds = listening.events.map((event) => endings.find((kind) => event instanceof kind));
    expect(kinds.filter(Boolean)).toEqual([DataStarvedEvent, ConnectionErrorEvent]);
    expect(listening.of(ReconnectingEvent).map((event) => event.getAttempt())).toEqual([1, 2, 3]);
    const [event] = listening.of(ConnectionErrorEvent);
    expect(event?.getMessage()).toMatch(/^Cannot read http:.*HTTP 503.*gave up after 3 more tries/);
    expect(event?.cause).toBeInstanceOf(IOException);
    expect(everythingIn([event?.getMessage(), event?.cause])).not.toContain('SECRET');
  });

  it('is tried again when its buffer runs out, if it was given up long before', async () => {
    const server = await brokenServer();
    const listening = await listenTo(server.url, { retry: { attempts: 0 } });
    listening.player.start();
    await listening.hear(0.5);
    await vi.waitFor(() => expect(listening.stats()?.bytesReceived).toBe(half.cutAfter));
    await samplesOf((await serve(file(bytes))).url, 0.1); // Time enough for the cut to be seen.
    server.mend();
    const now = performance.now.bind(performance);
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + 60_000);
    const rest = await listening.hear(3.5).finally(() => clock.mockRestore());
    expect(digest(rest)).toBe(digest(excerpt(expected, 0.5, 3.5)));
  });

  it('because the file changed is an error, and not a mix of two files', async () => {
    const other = readFileSync(audioFixture('wav', { ...signal, seed: 1 }));
    const listening = await listenTo((await serve(inTurn(file(bytes, half), file(other)))).url);
    listening.player.start();
    await listening.render(4.5);
    expect(listening.of(ConnectionErrorEvent)[0]?.getMessage()).toMatch(/file changed/);
  });
});

describe('sixteen stalled sources', () => {
  it('hold up neither a local file nor fs, and are cut off by close', async () => {
    const server = await serve(file(bytes, { stallAfter: 20 }));
    const stalled = await Promise.all(
      Array.from({ length: 16 }, () => listenTo(server.url, { timeout: 600 })),
    );
    for (const { player } of stalled) player.start();
    expect(digest(await samplesOf(path, 4))).toBe(digest(expected));
    expect(await readFile(path)).toHaveLength(bytes.length);
    for (const { player } of stalled) player.close();
    await server.drained();
    expect(server.requests).toHaveLength(16);
  });
});

describe('downloads in a playlist', () => {
  it('are joined exactly, skip one that is missing, and are not fetched until near', async () => {
    const short = { seconds: 0.5 };
    const server = await serve((request, response) => {
      (request.url === '/missing' ? status(404) : file(readFileSync(audioFixture('flac', short))))(
        request,
        response,
      );
    });
    const urls = ['/first', '/missing', ...Array.from({ length: 200 }, (_, i) => `/${String(i)}`)];
    const heard = await samplesOf(
      urls.map((url) => server.url + url),
      1.5,
    );
    for (const at of [0, 0.5, 1]) {
      expect(digest(excerpt(heard, at, 0.5))).toBe(digest(testSignalAsFloat(short)));
    }
    expect(server.requests.length).toBeLessThan(30);
  });
});
