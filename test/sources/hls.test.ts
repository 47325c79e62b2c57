import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import {
  ConnectionErrorEvent,
  Duration,
  EndOfMediaEvent,
  IOException,
  Manager,
  probe,
  Time,
} from 'playclock';
import { failureOf } from '../support/data-sources.js';
import { ffmpeg, maxDifference, referenceDecode } from '../support/ffmpeg.js';
import { certificate, file, folder, serve, status } from '../support/http-server.js';
import type { Handler, TestServer } from '../support/http-server.js';
import { HLS_AAC, HLS_SECONDS, hlsFixture, timestampTag } from '../support/hls.js';
import { excerpt, isSilent, listenTo, RATE, samplesOf } from '../support/listen.js';

const SOUND = `-map 0:a ${HLS_AAC}`;
const PICTURES = '-map 1:v -c:v libx264 -preset veryfast -pix_fmt yuv420p -g 10';
const FMP4 = '-hls_segment_type fmp4';
const SPLIT = '-master_pl_name list.m3u8 -var_stream_map a:0,agroup:g+v:0,agroup:g';
const quick = { retry: { attempts: 2, delay: 0.001 } };

const reference = (path: string): Float32Array => referenceDecode(join(path, 'list.m3u8')).samples;
const text = (lines: string[]): Handler => file(Buffer.from(['#EXTM3U', ...lines, ''].join('\n')));
const paths = (server: TestServer): string[] => server.requests.map(({ url }) => url ?? '');

/** Serves a folder, with `list` at /mine.m3u8. */
function serveWith(path: string, list: Handler): Promise<TestServer> {
  return serve((request, response) =>
    (request.url === '/mine.m3u8' ? list : folder(path))(request, response),
  );
}

/** The frame of `whole` at which `part` begins, or -1. */
function positionIn(whole: Float32Array, part: Float32Array): number {
  for (let at = 0; at + part.length <= whole.length; at += 2) {
    if (part.every((sample, i) => Math.abs(sample - (whole[at + i] ?? NaN)) < 1e-3)) return at / 2;
  }
  return -1;
}

describe.each([
  ['MPEG-TS', SOUND],
  ['MPEG-TS with pictures', `${SOUND} ${PICTURES}`],
  ['fragmented MP4', `${SOUND} ${FMP4}`],
  ['byte ranges of one file', `${SOUND} ${FMP4} -hls_flags single_file`],
  ['AES-128', `${SOUND} -hls_key_info_file DIR/key.info`],
  ['separate renditions in MPEG-TS', `${SOUND} ${PICTURES} ${SPLIT}`],
  ['separate renditions in MP4', `${SOUND} ${PICTURES} ${FMP4} ${SPLIT}`],
])('HLS on demand in %s', (name, args) => {
  const split = args.includes(SPLIT);
  const fixture = (): string => hlsFixture(args, split ? 'part%v.m3u8' : undefined);

  it("plays ffmpeg's decode of it to the end, though every response is cut", async () => {
    const server = await serve(folder(fixture(), { cutAfter: 9000 }));
    const listening = await listenTo(`${server.url}/list.m3u8`);
    listening.player.start();
    const heard = await listening.hear(HLS_SECONDS + 0.5);
    const expected = excerpt(
      reference(name === 'AES-128' ? hlsFixture(SOUND) : fixture()),
      0.1,
      11.8,
    );
    // Pictures, and priming that was not marked, may begin a little before the sound.
    const start = positionIn(excerpt(heard, 0, 0.5), expected.subarray(0, 2000));
    if (!args.includes(PICTURES)) expect(start).toBe(0.1 * RATE);
    expect(maxDifference(excerpt(heard, start / RATE, 11.8), expected)).toBeLessThan(1e-4);
    expect(listening.player.getDuration().getSeconds()).toBeCloseTo(HLS_SECONDS, 0);
    expect(listening.of(EndOfMediaEvent)).toHaveLength(1);
    const kinds = (await probe(`${server.url}/list.m3u8`)).streams.map(({ kind }) => kind);
    expect(kinds.includes('video')).toBe(args.includes(PICTURES));
  });

  it('seeks to the exact frame', async () => {
    const url = `${(await serve(folder(fixture()))).url}/list.m3u8`;
    const straight = await samplesOf(url, HLS_SECONDS);
    const listening = await listenTo(url);
    listening.player.start();
    await listening.hear(0.1);
    for (const seconds of [9.3, 5, 0.5, 7.01]) {
      listening.player.setMediaTime(new Time(seconds));
      const heard = await listening.hear(1.2);
      expect(maxDifference(heard, excerpt(straight, seconds, 1.2)), String(seconds)).toBeLessThan(
        1e-3,
      );
    }
  });
});

describe('an HLS playlist', () => {
  const segments = (...names: string[]): string[] => [
    '#EXT-X-TARGETDURATION:1',
    ...names.flatMap((name) => (name.startsWith('#') ? [name] : ['#EXTINF:1,', name])),
    '#EXT-X-ENDLIST',
  ];

  it('plays over HTTPS, with the headers on every request, and from disk', async () => {
    const path = hlsFixture(SOUND);
    const server = await serve(folder(path), { secure: true });
    const options = { ca: certificate().cert, headers: { 'x-key': 'k' } };
    for (const input of [`${server.url}/list.m3u8`, join(path, 'list.m3u8')]) {
      const heard = await samplesOf(input, 3, options);
      expect(maxDifference(heard, excerpt(reference(path), 0, 3))).toBeLessThan(1e-4);
    }
    expect(new Set(server.requests.map(({ headers }) => headers['x-key']))).toEqual(new Set(['k']));
  });

  it.each([
    [{}, '/high.m3u8'],
    [{ maxBandwidth: 150 }, '/low.m3u8'],
    [{ maxBandwidth: 1 }, '/lowest.m3u8'],
    [{ maxBandwidth: 250 }, '/en.m3u8'],
    [{ maxBandwidth: 250, language: 'DE' }, '/de.m3u8'],
  ])('of variants, given %j, leads to %s', async (options, chosen) => {
    const master = text([
      '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="g",NAME="de",LANGUAGE="de-AT",URI="de.m3u8"',
      '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="g",NAME="en",LANGUAGE="en",DEFAULT=YES,URI="en.m3u8"',
      ...[
        '#EXT-X-STREAM-INF:BANDWIDTH=100',
        'low.m3u8',
        '#EXT-X-STREAM-INF:BANDWIDTH=300',
        'high.m3u8',
      ],
      ...['#EXT-X-STREAM-INF:BANDWIDTH=200,CODECS="mp4a.40.2",AUDIO="g"', 'en.m3u8'],
      ...['#EXT-X-STREAM-INF:BANDWIDTH=50', 'lowest.m3u8'],
    ]);
    const server = await serve((request, response) => {
      (request.url === '/' ? master : text(segments('a.ts')))(request, response);
    });
    await listenTo(server.url, options);
    expect(paths(server)).toEqual(['/', chosen]);
  });

  it.each([
    ['MPEG-TS', SOUND, [], 'ts'],
    ['MP4', `${SOUND} ${FMP4}`, ['#EXT-X-MAP:URI="init.mp4"'], 'm4s'],
  ])('in %s plays through a discontinuity', async (_, args, map, extension) => {
    const path = hlsFixture(args);
    const [before, after] = [
      [7, 8],
      [1, 2],
    ].map((list) => list.map((n) => `list${String(n)}.${extension}`));
    const list = text(
      segments(...map, ...(before ?? []), '#EXT-X-DISCONTINUITY', ...(after ?? [])),
    );
    const heard = await samplesOf(`${(await serveWith(path, list)).url}/mine.m3u8`, 4);
    const whole = reference(path);
    expect(positionIn(whole, excerpt(heard, 1, 0.02)) / RATE).toBeCloseTo(8, 1);
    expect(positionIn(whole, excerpt(heard, 3, 0.02)) / RATE).toBeCloseTo(2, 1);
  });

  it.each([false, true])('of packed audio plays in step (beside pictures: %s)', async (beside) => {
    const path = hlsFixture(`${SOUND} ${PICTURES}`);
    const packed = hlsFixture(SOUND);
    const numbers = [0, 1, 2, 3];
    const routes: Record<string, Handler> = {
      '/both.m3u8': text([
        '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="g",NAME="a",URI="sound.m3u8"',
        '#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="g"',
        'list.m3u8',
      ]),
      '/sound.m3u8': text(segments(...numbers.map((n) => `${String(n)}.aac`))),
    };
    // ffmpeg stamps its first picture 1.6 s, and these say that the sound begins a second later.
    let ticks = 2.6 * 90_000;
    for (const n of numbers) {
      const adts = ffmpeg([
        '-i',
        join(packed, `list${String(n)}.ts`),
        ...'-c copy -f adts -'.split(' '),
      ]);
      routes[`/${String(n)}.aac`] = file(Buffer.concat([timestampTag(ticks), adts]));
      ticks += 90_000;
    }
    const { url } = await serve((request, response) => {
      (routes[request.url ?? ''] ?? folder(path))(request, response);
    });
    const heard = await samplesOf(`${url}/${beside ? 'both' : 'sound'}.m3u8`, 4);
    const expected = excerpt(reference(packed), 0.1, 2.5);
    const start = positionIn(heard, expected.subarray(0, 2000)) / RATE;
    expect(start).toBeCloseTo(beside ? 1.1 : 0.1, 2);
    expect(maxDifference(excerpt(heard, start, 2.5), expected)).toBeLessThan(1e-4);
  });

  it('from a server cannot name a local file, as a segment, key, header or variant', async () => {
    const local = pathToFileURL(join(hlsFixture(SOUND), 'list0.ts')).href;
    for (const lines of [
      segments(local),
      segments(`concat:${local}`),
      segments(`#EXT-X-KEY:METHOD=AES-128,URI="${local}"`, 'a.ts'),
      segments(`#EXT-X-MAP:URI="${local}"`, 'a.m4s'),
      ['#EXT-X-STREAM-INF:BANDWIDTH=1', local],
    ]) {
      const error = await failureOf(Manager.createPlayer((await serve(text(lines))).url));
      expect(error).toBeInstanceOf(IOException);
      expect(error.message).toMatch(/which is not HTTP or HTTPS/);
    }
  });

  it.each([
    [segments('#EXT-X-KEY:METHOD=SAMPLE-AES,URI="k"', 'a.ts'), /encrypted with SAMPLE-AES/],
    [segments(), /has no segments/],
  ])('that cannot be played says why', async (lines, message) => {
    await expect(Manager.createPlayer((await serve(text(lines))).url)).rejects.toThrow(message);
  });

  it('with a missing segment is an error, not an early end', async () => {
    const list = text(segments('list0.ts', 'list1.ts', 'gone.ts', 'list3.ts'));
    const listening = await listenTo(`${(await serveWith(hlsFixture(SOUND), list)).url}/mine.m3u8`);
    listening.player.start();
    await listening.render(5);
    expect(listening.of(ConnectionErrorEvent)[0]?.getMessage()).toMatch(/gone\.ts.*HTTP 404/);
    expect(listening.of(EndOfMediaEvent)).toEqual([]);
  });
});

describe.each([
  ['MPEG-TS', SOUND, [], 'ts'],
  ['MP4', `${SOUND} ${FMP4}`, ['#EXT-X-MAP:URI="init.mp4"'], 'm4s'],
])('live HLS in %s', (_, args, map, extension) => {
  /** Each request gets the next window, as [first, last] segment or an HTTP status. */
  function live(windows: (readonly [number, number, 'end'?] | number)[]): Promise<TestServer> {
    let turn = 0;
    return serveWith(hlsFixture(args), (request, response) => {
      const window = windows[Math.min(turn++, windows.length - 1)] ?? 500;
      if (typeof window === 'number') {
        status(window)(request, response);
        return;
      }
      const [first, last, end] = window;
      const lines = ['#EXT-X-TARGETDURATION:0', `#EXT-X-MEDIA-SEQUENCE:${String(first)}`, ...map];
      // The segments claim to be short, so that the test need not wait for them.
      for (let n = first; n <= last; n++)
        lines.push('#EXTINF:0.1,', `list${String(n)}.${extension}`);
      text(end ? [...lines, '#EXT-X-ENDLIST'] : lines)(request, response);
    });
  }
  const fetched = (server: TestServer): number[] =>
    paths(server).flatMap((path) => /list(\d+)/.exec(path)?.slice(1).map(Number) ?? []);

  it('is joined near its edge, and followed through an outage with no sample lost', async () => {
    const server = await live([[0, 4], [1, 5], 404, [1, 5], [3, 8], [6, 11, 'end']]);
    const listening = await listenTo(`${server.url}/mine.m3u8`, quick);
    listening.player.start();
    const heard = excerpt(await listening.hear(9), 0.1, 8.9);
    expect(listening.player.getDuration()).toBe(Duration.DURATION_UNBOUNDED);
    const whole = reference(hlsFixture(args));
    const start = positionIn(whole, heard.subarray(0, 2000)) / RATE;
    expect(start).toBeCloseTo(2.1, 1);
    expect(maxDifference(heard, excerpt(whole, start, 8.9))).toBeLessThan(1e-4);
    await listening.hear(2);
    expect(listening.of(EndOfMediaEvent)).toHaveLength(1);
  });

  it('goes to the edge again when it has fallen behind, or the numbering starts afresh', async () => {
    const server = await live([
      [0, 2],
      [5, 11],
      [0, 2],
      [0, 3, 'end'],
    ]);
    const heard = await samplesOf(`${server.url}/mine.m3u8`, 9.5, quick);
    expect(fetched(server)).toEqual([0, 1, 2, 9, 10, 11, 0, 1, 2, 3]);
    for (let at = 0.5; at < 9; at++) expect(isSilent(excerpt(heard, at, 0.1))).toBe(false);
  });

  it('that stops growing is an error, not the end', async () => {
    const server = await live([[0, 2]]);
    const listening = await listenTo(`${server.url}/mine.m3u8`, { ...quick, timeout: 0.5 });
    listening.player.start();
    await listening.renderUntil(() => listening.player.isClosed());
    expect(listening.of(ConnectionErrorEvent)[0]?.getMessage()).toMatch(/stopped growing/);
    expect(listening.of(EndOfMediaEvent)).toEqual([]);
  });
});
