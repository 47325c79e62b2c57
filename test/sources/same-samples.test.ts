import { createReadStream, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { ControllerErrorEvent, EndOfMediaEvent, Time } from 'playclock';
import type { MediaInput } from 'playclock';
import { BytesPullSource, BytesPushSource, digest } from '../support/data-sources.js';
import { maxDifference, referenceDecode } from '../support/ffmpeg.js';
import { audioFixture, encodedFixture, testSignalAsFloat } from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';
import type { Faults } from '../support/http-server.js';
import { excerpt, listenTo, samplesOf } from '../support/listen.js';

type Way = (bytes: Buffer, path: string) => MediaInput | Promise<MediaInput>;

const http =
  (faults: Faults): Way =>
  async (bytes) =>
    (await serve(file(bytes, faults))).url;

const ways: Record<string, Way> = {
  HTTP: http({}),
  'HTTP with a wrong content type': http({ headers: { 'content-type': 'text/html' } }),
  'HTTP without ranges or lengths': http({ ranges: false, length: false }),
  'HTTP that cuts every response': http({ cutAfter: 5000 }),
  'a data: URL': (bytes) => `data:;base64,${bytes.toString('base64')}`,
  memory: (bytes) => bytes,
  'a Node stream': (_, path) => createReadStream(path, { highWaterMark: 3000 }),
  'a web stream': (_, path) => Readable.toWeb(createReadStream(path)) as ReadableStream<Uint8Array>,
  'a pull source with short reads': (bytes) => new BytesPullSource(bytes, { reads: [1, 7, 900] }),
  'a Seekable pull source': (bytes) =>
    new BytesPullSource(bytes, { reads: [333], seek: 'random', statesLength: true }),
  'a push source': (bytes) => new BytesPushSource(bytes),
};

// ffmpeg writes the index of an M4A file at its end.
describe.each(['wav', 'flac', 'mp3-vbr', 'aac', 'vorbis', 'opus-webm', 'ts'] as const)(
  '%s',
  (format) => {
    const path = audioFixture(format);
    const bytes = readFileSync(path);

    it('gives the samples that it gives from disk, from every kind of source', async () => {
      const fromDisk = await samplesOf(path, 1.2);
      const reference = excerpt(referenceDecode(path).samples, 0, 0.9);
      expect(maxDifference(excerpt(fromDisk, 0, 0.9), reference)).toBeLessThan(1e-4);
      for (const [name, way] of Object.entries(ways)) {
        const listening = await listenTo(await way(bytes, path));
        listening.player.start();
        expect.soft(maxDifference(await listening.hear(1.2), fromDisk), name).toBe(0);
        expect.soft(listening.of(EndOfMediaEvent), name).toHaveLength(1);
      }
    });

    it.each(['HTTP', 'HTTP without ranges or lengths'])('seeks both ways in %s', async (name) => {
      const fromDisk = await samplesOf(path, 1);
      const listening = await listenTo((await ways[name]?.(bytes, path)) ?? '');
      listening.player.start();
      await listening.hear(0.1);
      for (const seconds of [0.7, 0.25]) {
        listening.player.setMediaTime(new Time(seconds));
        const heard = await listening.hear(0.2);
        expect(maxDifference(heard, excerpt(fromDisk, seconds, 0.2))).toBeLessThan(1e-3);
      }
    });
  },
);

describe('a file several times the size of the cache', () => {
  const signal = { seconds: 20 };
  const cacheSize = 1024 * 1024;
  const indexLast = (): Buffer =>
    readFileSync(encodedFixture('big.mov', { ...signal, args: ['-c:a', 'pcm_s16le'] }));

  it.each(['HTTP', 'a push source', 'a Node stream'])(
    'plays from %s in bounded memory',
    async (name) => {
      const path = audioFixture('wav', signal);
      const listening = await listenTo((await ways[name]?.(readFileSync(path), path)) ?? '', {
        cacheSize,
      });
      const expected = testSignalAsFloat(signal);
      listening.player.start();
      for (let at = 0; at < 20; at += 4) {
        expect(digest(await listening.hear(4))).toBe(digest(excerpt(expected, at, 4)));
        expect(listening.stats()?.bytesCached).toBeLessThanOrEqual(cacheSize);
        expect(listening.stats()?.bytesReceived).toBeLessThan((at + 5) * 192_000 + cacheSize);
      }
    },
  );

  it('with its index at the end is started, and sought in, without fetching it all', async () => {
    const bytes = indexLast();
    const listening = await listenTo((await serve(file(bytes))).url, { cacheSize });
    const expected = testSignalAsFloat(signal);
    listening.player.start();
    expect(digest(await listening.hear(0.5))).toBe(digest(excerpt(expected, 0, 0.5)));
    listening.player.setMediaTime(new Time(15));
    expect(digest(await listening.hear(0.5))).toBe(digest(excerpt(expected, 15, 0.5)));
    expect(listening.stats()?.bytesReceived).toBeLessThan(bytes.length * 0.75);
  });

  it('with its index at the end plays from a server without ranges', async () => {
    const server = await serve(file(indexLast(), { ranges: false }));
    const heard = await samplesOf(server.url, 20, { cacheSize });
    expect(digest(heard)).toBe(digest(testSignalAsFloat(signal)));
  });

  it('with its index at the end says why it cannot play from a stream', async () => {
    const listening = await listenTo(Readable.from([indexLast()]), { cacheSize });
    listening.player.start();
    await listening.render(5);
    expect(listening.of(ControllerErrorEvent)[0]?.getMessage()).toMatch(
      /Cannot go back in the stream/,
    );
  });
});
