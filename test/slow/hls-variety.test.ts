// More members of each kind of fault in HLS, and what RFC 8216 asks of a client.
import { createCipheriv } from 'node:crypto';
import { Manager, Time } from 'playclock';
import { describe, expect, it } from 'vitest';
import {
  ADVERT,
  BeepFinder,
  Channel,
  expectInStep,
  expectWhole,
  JOINED,
  packaged,
  secondsFrom,
  send,
  split,
  variant,
  watch,
} from '../support/hls-channel.js';
import type { Ask, Packaging } from '../support/hls-channel.js';
import { file, serve, status } from '../support/http-server.js';
import { listenTo } from '../support/listen.js';
import { range } from '../support/video.js';

const paced = { paced: true };
const AC3 = '-c:a ac3 -f ac3';
const MP3 =
  '-c:a libmp3lame -compression_level 9 -reservoir 0 -write_xing 0 -id3v2_version 0 -f mp3';
const MP4_ADVERT = '-output_ts_offset 9000';

/** Puts other segments in place of those from 20 to 26 s, with a discontinuity at each end. */
function withAdvert(channel: Channel, adverts: Record<string, Packaging>): Channel {
  const segmentsOf = (name: string) => adverts[name] && packaged(adverts[name]).segments;
  const all = new Map(Object.keys(adverts).map((name) => [name, segmentsOf(name)]));
  channel.bytes = (name, n) => (n >= 10 && n < 13 ? all.get(name)?.[n]?.bytes : undefined);
  channel.tags = (_, n) => ([10, 13].includes(n) ? ['#EXT-X-DISCONTINUITY'] : []);
  return channel;
}

describe.each([true, false])('an advert (live: %s)', (live) => {
  const first = live ? JOINED : 0;
  const muxed = (packaging: Packaging = {}): Channel =>
    Object.assign(new Channel({ a: packaged(packaging) }), { live });

  it.each([
    ['AC-3 among AAC', {}, { codec: AC3 }],
    ['AAC among AC-3', { codec: AC3 }, {}],
    ['MP3 among AAC', {}, { codec: MP3 }],
  ])('in %s is heard', async (_, programme, advert) => {
    const channel = withAdvert(muxed(programme), { a: { ...advert, args: ADVERT } });
    expectWhole(await channel.watch(paced), first);
  });

  it('in another codec of pictures is seen', async () => {
    const channel = withAdvert(muxed(), {
      a: {
        pictures: 'libx265 -preset ultrafast -x265-params log-level=0:open-gop=0:scenecut=0',
        args: ADVERT,
      },
    });
    const viewing = await channel.watch();
    expectInStep(viewing, secondsFrom(first));
    expect(viewing.warnings).toEqual([]);
    // A demuxer holds back the last two pictures before each change.
    expect(viewing.pictures.length).toBeGreaterThanOrEqual(5 * (64 - first) - 4);
  });

  it('in separate renditions keeps them in step', async () => {
    const channel = withAdvert(Object.assign(split(), { live }), {
      v: { only: 'pictures', args: ADVERT },
      s: { only: 'sound', args: ADVERT },
    });
    expectWhole(await channel.watch(paced), first);
  });

  it('in MP4, with a header of its own, is played whole', async () => {
    const advert = { mp4: true, width: 192, args: MP4_ADVERT };
    const channel = withAdvert(muxed({ mp4: true }), { a: advert });
    channel.tags = (_, n) => [
      ...([10, 13].includes(n) ? ['#EXT-X-DISCONTINUITY'] : []),
      `#EXT-X-MAP:URI="${n >= 10 && n < 13 ? 'advert' : 'header'}"`,
    ];
    channel.fault = (ask) =>
      ask.request.url === '/a/advert' && send(ask, packaged(advert).header ?? '');
    expectWhole(await channel.watch(paced), first);
  });

  it('that is in the clear, in an encrypted programme, is played whole', async () => {
    const channel = withAdvert(muxed(), { a: { args: ADVERT } });
    const { bytes: advertAt, tags } = channel;
    const key = Buffer.alloc(16, 7);
    channel.tags = (name, n) => [
      ...tags(name, n),
      `#EXT-X-KEY:METHOD=${advertAt(name, n) ? 'NONE' : 'AES-128,URI="key"'}`,
    ];
    channel.bytes = (name, n) => {
      const cipher = createCipheriv('aes-128-cbc', key, Buffer.alloc(16).fill(n, 15));
      const plain = channel.renditions.a?.segments[n]?.bytes ?? '';
      return advertAt(name, n) ?? Buffer.concat([cipher.update(plain), cipher.final()]);
    };
    channel.fault = (ask) => ask.request.url === '/a/key' && send(ask, key);
    expectWhole(await channel.watch(paced), first);
  });

  it.each(['sound', 'pictures'] as const)('that has only %s keeps its time', async (only) => {
    const viewing = await withAdvert(muxed(), { a: { only, args: ADVERT } }).watch();
    expectInStep(viewing, secondsFrom(first, ...(only === 'sound' ? [] : [10, 11, 12])));
    expect(viewing.pictures).toHaveLength(5 * (64 - first - (only === 'sound' ? 6 : 0)));
    expect((viewing.beeps.at(-1)?.at ?? NaN) - (viewing.beeps[0]?.at ?? NaN)).toBeCloseTo(
      63 - first,
      0,
    );
  });

  it('whose first segment is lost is played from its second', async () => {
    const channel = withAdvert(muxed(), { a: { args: ADVERT } });
    const { tags } = channel;
    channel.tags = (name, n) => [...tags(name, n), ...(n === 10 ? ['#EXT-X-GAP'] : [])];
    expectInStep(await channel.watch(paced), secondsFrom(first, 10));
  });

  it('whose clock wraps round is played whole', async () => {
    // 2^33 ticks of 90 kHz are 95,443.7 s.
    const channel = withAdvert(muxed(), { a: { args: '-output_ts_offset 95420.5' } });
    expectWhole(await channel.watch(paced), first);
  });
});

it('a seek into an advert in another codec, and out of it, is exact', async () => {
  const channel = Object.assign(new Channel({ a: packaged({ only: 'sound' }) }), { live: false });
  withAdvert(channel, { a: { only: 'sound', codec: AC3, args: ADVERT } });
  const listening = await listenTo(`${(await channel.serve()).url}/a/list.m3u8`);
  listening.player.start();
  await listening.hear(0.1);
  for (const second of [23, 5, 25, 19, 40]) {
    listening.player.setMediaTime(new Time(second));
    const finder = new BeepFinder();
    finder.push(await listening.hear(3));
    expect(finder.beeps.map(({ time }) => time)).toEqual(range(3, second + 0.25));
    expect(Math.abs((finder.beeps[2]?.at ?? NaN) - 2.25)).toBeLessThan(0.04);
  }
});

describe.each([true, false])('gaps (live: %s)', (live) => {
  const first = live ? JOINED : 0;
  const gapsIn = (channel: Channel, rendition: string, gaps: number[]): Channel =>
    Object.assign(channel, {
      live,
      tags: (name: string, n: number) =>
        name === rendition && gaps.includes(n) ? ['#EXT-X-GAP'] : [],
    });

  it.each([
    ['at the start', [first / 2]],
    ['at the end', [31]],
    ['for 20 s', range(10, 10)],
  ])('in separate sound %s leave the pictures whole', async (_, gaps) => {
    const viewing = await gapsIn(split(), 's', gaps).watch(paced);
    expectInStep(viewing, secondsFrom(first, ...gaps));
    expect(viewing.pictures).toHaveLength(5 * (64 - first));
    expect(viewing.longestStill).toBeLessThan(0.25);
    expect(viewing.warnings).toHaveLength(gaps.length);
  });

  it.each([
    ['at the start', [first / 2]],
    ['at the end', [31]],
    ['for 20 s', range(10, 10)],
  ])('in separate pictures %s leave the sound whole', async (_, gaps) => {
    const viewing = await gapsIn(split(), 'v', gaps).watch();
    expectInStep(viewing, secondsFrom(first));
    expect(viewing.pictures).toHaveLength(5 * (64 - first - 2 * gaps.length));
  });

  it.each([
    ['at the start', [first / 2]],
    ['in the middle', [10]],
  ])('in separate AC-3 %s leave it in step', async (_, gaps) => {
    const channel = gapsIn(split(), 's', gaps);
    channel.renditions.s = packaged({ only: 'sound', codec: AC3 });
    channel.master = () => variant('v', 1, 's', 'CODECS="avc1.64000a,ac-3"');
    const viewing = await channel.watch(paced);
    expectInStep(viewing, secondsFrom(first, ...gaps));
    expect(viewing.longestStill).toBeLessThan(0.25);
  });
});

it('separate sound that is cut at other times, and numbered otherwise, is in step', async () => {
  const channel = split();
  channel.renditions.s = packaged({ only: 'sound', segmentSeconds: 3 });
  channel.numbering = (name) => (name === 's' ? 700 : 0);
  channel.fault = ({ name, segment }) => name === 's' && segment === 7 && 404;
  const viewing = await channel.watch();
  expectInStep(
    viewing,
    secondsFrom(JOINED).filter((second) => second < 21 || second > 23),
  );
});

describe('a backup', () => {
  function withBackup(): Channel {
    const channel = new Channel({ a: packaged(), b: packaged() });
    channel.master = () => [...variant('a'), ...variant('b')];
    return channel;
  }

  it.each([0, 5000])(
    'whose first copy is stale repeats nothing (numbers differ by %i)',
    async (by) => {
      const channel = withBackup();
      channel.numbering = (name) => (name === 'b' ? by : 0);
      let copies = 0;
      channel.fault = (ask) => {
        if (ask.name === 'a') return ask.seconds > 29 && 503;
        return ask.isList && copies++ === 0 && send(ask, channel.list(ask, ask.seconds - 20));
      };
      expectWhole(await channel.watch());
    },
  );

  it('that fails in its turn gives way to the first, which is back', async () => {
    const channel = withBackup();
    channel.fault = ({ name, seconds }) =>
      (name === 'a' ? seconds > 9 && seconds < 13 : name === 'b' && seconds > 17) && 503;
    expectWhole(await channel.watch(paced));
  });

  it('that has moved on, to an advert, says what was missed', async () => {
    const channel = withAdvert(withBackup(), { b: { args: ADVERT } });
    // The clock leaps from 5 to 20 s, so the backup begins with the advert.
    channel.fault = ({ name, seconds }) => {
      if (name !== 'a' || seconds < 5) return false;
      channel.clock.seconds = Math.max(seconds, 20);
      return 503;
    };
    const viewing = await channel.watch();
    const resumed = viewing.heard[10] ?? NaN;
    expectInStep(viewing, [...range(10, JOINED), ...secondsFrom(resumed)]);
    expect(viewing.warnings).toEqual([expect.stringContaining(`${resumed - 16} s are left out`)]);
  });

  it('that has stopped growing too is an error', async () => {
    const channel = withBackup();
    channel.fault = (ask) => ask.isList && ask.seconds > 9 && send(ask, channel.list(ask, 8));
    const viewing = await channel.watch({ retry: { attempts: 3 }, timeout: 3 });
    expect(viewing.failure).toMatch(/stopped growing/);
    expect(viewing.heard).toEqual(range(viewing.heard.length, JOINED));
  });
});

describe('a session', () => {
  it.each<[string, (ask: Ask, channel: Channel) => number | boolean]>([
    ['a 404', () => 404],
    ['a page', (ask) => send(ask, '<html>Please log in')],
    ['a playlist that stops growing', (ask, all) => ask.isList && send(ask, all.list(ask, 18))],
  ])('that ends with %s is renewed', async (_, strike) => {
    const channel = new Channel({ a: packaged() });
    const session = (): string => `?s=${Number(channel.clock.seconds > 19)}`;
    channel.master = () => variant('a').map((line) => line.replace('.m3u8', `.m3u8${session()}`));
    channel.fault = (ask) => ask.name !== '' && ask.query !== session() && strike(ask, channel);
    expectWhole(await channel.watch(paced));
  });

  it('that a redirect begins is kept until it ends', async () => {
    const channel = new Channel({ a: packaged() });
    const { url } = await channel.serve();
    let sessions = 0;
    const door = await serve((request, response) => {
      status(302, { location: `${url}/a/list.m3u8?s=${++sessions}` })(request, response);
    });
    // Each session has numbers of its own.
    channel.numbering = () => 100 * sessions;
    channel.fault = ({ query, seconds }) => query === '?s=1' && seconds > 19 && 403;
    expectWhole(await watch(door.url));
    expect(sessions).toBeLessThanOrEqual(3);
  });

  it('is not assumed where each redirect leads to one copy of the playlist', async () => {
    const channel = new Channel({ a: packaged() });
    const { url } = await channel.serve();
    const door = await serve((request, response) => {
      status(302, { location: `${url}/a/list.m3u8?${channel.clock.seconds}` })(request, response);
    });
    channel.fault = (ask) => ask.isList && send(ask, channel.list(ask, Number(ask.query.slice(1))));
    expectWhole(await watch(door.url, {}, channel.clock));
  });
});

describe('a server that trickles', () => {
  /** Sends a byte for each simulated second, and never finishes. */
  const trickle = ({ response }: Ask, { clock }: Channel): true => {
    response.writeHead(200, { 'content-length': 100_000 });
    const timer = setInterval(() => {
      clock.seconds += 0.25;
      response.write('#');
    }, 2);
    response.on('close', () => clearInterval(timer));
    return true;
  };

  it.each([
    ['a segment', (ask: Ask) => ask.segment === 10],
    ['a playlist', (ask: Ask) => ask.isList && ask.seconds > 9 && ask.seconds < 11],
  ])('%s is given up, and the broadcast goes on', async (_, matches) => {
    const channel = Object.assign(new Channel({ a: packaged() }), { window: 30 });
    channel.fault = (ask) => matches(ask) && trickle(ask, channel);
    const viewing = await channel.watch({ timeout: 2 });
    const lost = channel.asked.some((ask) => matches(ask) && !ask.isList) ? [10] : [];
    expectInStep(viewing, secondsFrom(JOINED, ...lost));
    expect(viewing.warnings).toEqual(lost.map(() => expect.stringMatching(/too slowly/) as string));
  });

  it('gives way to its backup', async () => {
    const channel = Object.assign(new Channel({ a: packaged(), b: packaged() }), { window: 30 });
    channel.master = () => [...variant('a'), ...variant('b')];
    channel.fault = (ask) => ask.name === 'a' && (ask.segment ?? 0) >= 10 && trickle(ask, channel);
    expectWhole(await channel.watch());
  });
});

describe('a master playlist', () => {
  const media = '#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\na.ts\n#EXT-X-ENDLIST\n';
  /** The media playlists that a Player asks for. */
  async function chosenFrom(lines: string[], options = {}): Promise<string> {
    const master = ['#EXTM3U', ...lines].join('\r\n');
    const server = await serve((request, response) => {
      file(Buffer.from(request.url === '/' ? master : media))(request, response);
    });
    (await Manager.createPlayer(server.url, options)).close();
    return server.requests
      .map(({ url = '' }) => url.split('/')[1])
      .sort()
      .join(' ')
      .trim();
  }
  const sound = (name: string, more: string): string =>
    `#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="g",URI="${name}",${more}`;
  const pictures = variant('v', 1, '', 'AUDIO="g"');

  it.each([
    ['a codec that cannot be decoded', variant('x', 9, '', 'CODECS="avc1.64000a,ac-4.02.01.01"')],
    ['a variant that is not HTTP', ['#EXT-X-STREAM-INF:BANDWIDTH=9', 'rtmp://host/x']],
    ['a rendition of an unknown type', ['#EXT-X-MEDIA:TYPE=SMELL,GROUP-ID="g",NAME="n"']],
    ['a comma at the end of a tag', variant('x', 1, '', ' ').map((line) => line.trim())],
    ['a damaged tag that is not needed', ['#EXT-X-DATERANGE:ID="a",DURATION=1,END-DATE="x"']],
  ])('with %s is played', async (_, lines) => {
    expect(await chosenFrom([...lines, ...variant('a', 2)])).toBe('a');
  });

  it('cannot change the prototypes of the program', async () => {
    const lines = ['__proto__', 'constructor'].flatMap((name) => [
      `#EXT-X-DATERANGE:ID="${name}",CLASS="c",X-ODD="x",START-DATE="2020-01-01T00:00:00Z"`,
      `#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="${name}",NAME="${name}",URI="x"`,
    ]);
    expect(await chosenFrom([...lines, ...variant('a')])).toBe('a');
    expect([Object.keys(Object.prototype), Object.keys(Object)]).toEqual([[], []]);
  });

  it.each([
    [undefined, 'en'],
    ['de', 'ger'],
    ['deu', 'ger'],
    ['pt-BR', 'br'],
    ['en-US', 'en'],
    ['ja', 'en'],
  ])('with language %s gives the sound %s', async (language, name) => {
    const lines = [
      sound('told', 'LANGUAGE="en",CHARACTERISTICS="public.accessibility.describes-video"'),
      sound('ger', 'LANGUAGE="ger",NAME="same"'),
      sound('en', 'LANGUAGE="en",AUTOSELECT=YES,NAME="same"'),
      sound('pt', 'LANGUAGE="pt-PT"'),
      sound('br', 'LANGUAGE="pt-BR"'),
    ];
    expect(await chosenFrom([...lines, ...pictures], { language })).toBe(`${name} v`);
  });
});

it('a playlist of too many segments is refused before they are read', async () => {
  const list = `#EXTM3U\n#EXT-X-TARGETDURATION:1\n${'a\n'.repeat(250_001)}`;
  const { url } = await serve(file(Buffer.from(list)));
  await expect(Manager.createPlayer(url)).rejects.toThrow(/more than 250000 segments/);
});
