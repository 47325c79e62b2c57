import { createCipheriv } from 'node:crypto';
import { join } from 'node:path';
import { Manager, StreamTitleEvent, Time } from 'playclock';
import { describe, expect, it } from 'vitest';
import { titleIn } from '../../lib/source/hls/id3.js';
import { startProgram } from '../support/child.js';
import { ffmpeg } from '../support/ffmpeg.js';
import { temporaryFolder } from '../support/fixtures.js';
import { timestampTag } from '../support/hls.js';
import {
  ADVERT,
  BeepFinder,
  Channel,
  packaged,
  secondsFrom,
  send,
  variant,
  watch,
} from '../support/hls-channel.js';
import type { Packaged, Viewing } from '../support/hls-channel.js';
import { file, serve, status } from '../support/http-server.js';
import { listenTo } from '../support/listen.js';
import { range } from '../support/video.js';

/** Its last three segments of sound are a little short of three target durations. */
const JOINED = 4;
const sound = (): Packaged => packaged({ only: 'sound' });
const recording = (renditions: Record<string, Packaged>): Channel =>
  Object.assign(new Channel(renditions), { live: false });

describe('a playlist', () => {
  it.each([
    ['EXT-X-MEDIA', '#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",NAME="n",URI="s.m3u8"'],
    ['comments', '# This line says nothing about the kind of list that it is in.'],
  ])('with over 16 KiB of %s before its first variant is HLS', async (_, line) => {
    const channel = recording({ a: sound(), b: sound() });
    channel.master = () => [
      ...Array<string>(400).fill(line),
      ...variant('a', 2),
      ...variant('b', 1),
    ];
    expect((await channel.watch()).heard).toEqual(secondsFrom(0));
    const url = `${(await channel.serve()).url}/master.m3u8`;
    await expect(Manager.readPlaylist(url)).rejects.toThrow(/HLS|not an M3U/);
    const listening = await listenTo([url]);
    listening.player.start();
    await listening.hear(0.1);
    expect(listening.player.getDuration().getSeconds()).toBeCloseTo(64, 0);
  });

  it.each(['HLS', 'PLS'])('in %s plays with live: true', async (kind) => {
    const channel = new Channel({ a: sound() });
    const hls = `${(await channel.serve()).url}/a/list.m3u8`;
    const pls = await serve(file(Buffer.from(`[playlist]\nFile1=${hls}\nLength1=-1\n`)));
    const viewing = await watch(kind === 'HLS' ? hls : pls.url, { live: true });
    expect(viewing.heard).toEqual(secondsFrom(JOINED));
  });

  it.each([
    [false, 'TIME-OFFSET=21', 20],
    [false, 'TIME-OFFSET=21,PRECISE=YES', 21],
    [false, 'TIME-OFFSET=-7.1,PRECISE=YES', 57],
    [false, 'TIME-OFFSET=999', 62],
    [true, 'TIME-OFFSET=0', 0],
    [true, 'TIME-OFFSET=-9', 2],
  ])('(live: %s) with EXT-X-START:%s begins at %i', async (live, attributes, first) => {
    const channel = Object.assign(new Channel({ a: sound() }), { live });
    const tag = `#EXT-X-START:${attributes}`;
    if (first === 21) channel.master = () => [tag, ...variant('a')];
    else channel.tags = (_, n) => (n === 0 ? [tag] : []);
    expect((await channel.watch()).heard).toEqual(secondsFrom(first));
  });

  it('has its variables replaced wherever they stand, and as they are', async () => {
    const channel = recording({ a: sound() });
    channel.master = () => [
      '#EXT-X-DEFINE:NAME="n",VALUE="a"',
      '#EXT-X-DEFINE:NAME="odd",VALUE="$&"',
      '#EXT-X-STREAM-INF:BANDWIDTH=1',
      '{$n}/list.m3u8?t={$n}+{$n}',
    ];
    const list = `#EXTM3U\n#EXT-X-DEFINE:IMPORT="odd"\n#EXT-X-DEFINE:QUERYPARAM="t"
      #EXT-X-TARGETDURATION:2\n#EXTINF:2,{$title}\n0?{$t}{$odd}{$t}\n#EXT-X-ENDLIST`;
    channel.fault = (ask) => ask.isList && send(ask, list);
    expect((await channel.watch()).heard).toEqual([0, 1]);
    expect(channel.asked.map(({ query }) => query)).toEqual(['', '?t=a+a', '?a+a$&a+a']);
    channel.master = () => ['#EXT-X-STREAM-INF:BANDWIDTH=1', '{$none}'];
    await expect(channel.watch()).rejects.toThrow(/the variable none is not defined/);
  });

  it('may put a new key at the address of the old one', async () => {
    const channel = new Channel({ a: sound() });
    const keyOf = (segment: number): Buffer => Buffer.alloc(16, Math.floor(segment / 5));
    const iv = Buffer.from('2a'.padStart(32, '0'), 'hex');
    channel.tags = () => [
      '#EXT-X-KEY:METHOD=AES-128,URI="key",IV=0x2a',
      '#EXT-X-KEY:METHOD=SAMPLE-AES,URI="skd://x",KEYFORMAT="com.example.drm"',
    ];
    channel.bytes = (_, n) => {
      const cipher = createCipheriv('aes-128-cbc', keyOf(n), iv);
      return Buffer.concat([cipher.update(sound().segments[n]?.bytes ?? ''), cipher.final()]);
    };
    let keys = 0;
    channel.fault = (ask) =>
      ask.request.url === '/a/key' &&
      ++keys > 0 &&
      send(ask, keyOf(channel.fetched('a').at(-1) ?? 0));
    const viewing = await channel.watch();
    expect([viewing.heard, viewing.warnings, keys]).toEqual([secondsFrom(JOINED), [], 7]);
  });

  it('that has an advert seeks to the same moment in it and after it', async () => {
    const channel = recording({ a: sound() });
    const { segments } = packaged({ only: 'sound', args: ADVERT });
    channel.bytes = (_, n) => (n >= 10 && n < 13 ? segments[n]?.bytes : undefined);
    channel.tags = (_, n) => ([10, 13].includes(n) ? ['#EXT-X-DISCONTINUITY'] : []);
    const listening = await listenTo(`${(await channel.serve()).url}/a/list.m3u8`);
    listening.player.start();
    await listening.hear(0.1);
    for (const second of [50, 23, 5, 25, 40]) {
      listening.player.setMediaTime(new Time(second));
      const finder = new BeepFinder();
      finder.push(await listening.hear(2));
      expect(finder.beeps.map(({ time }) => time)).toEqual([second + 0.25, second + 1.25]);
      expect(finder.beeps[1]?.at).toBeCloseTo(1.25, 2);
    }
  });
});

describe('credentials', () => {
  it('reach only their own origin, through fail-over and renewal', async () => {
    const channel = new Channel({ a: sound(), b: sound() });
    const [home, other] = [await channel.serve(), await channel.serve()];
    const { url: away } = await serve((request, response) => {
      status(302, { location: other.url + (request.url ?? '') })(request, response);
    });
    channel.master = () => [...variant('a'), ...variant(`${away}/b`)];
    channel.fault = ({ name, seconds, response }) => {
      if (!name) response.setHeader('set-cookie', 'session=secret; Path=/a');
      return name === 'a' && seconds > 9 && 403;
    };
    const url = `${home.url.replace('//', '//me:secret@')}/master.m3u8?token=secret`;
    const viewing = await watch(url, { headers: { 'x-key': 'secret' } });
    expect(viewing.heard).toEqual(secondsFrom(JOINED));
    const basic = `Basic ${btoa('me:secret')}`;
    for (const { headers, url: path } of home.requests) {
      expect(headers).toMatchObject({ 'x-key': 'secret', authorization: basic });
      if (path?.startsWith('/a')) expect(headers.cookie).toBe('session=secret');
    }
    expect(other.requests.length).toBeGreaterThan(20);
    for (const { headers, url: path } of other.requests) {
      expect(JSON.stringify([headers, path])).not.toMatch(/secret|authorization/);
    }
  });
});

describe('the variant', () => {
  /** Null packets bring each segment to this many bits per second. */
  const padded = ({ segments, header }: Packaged, bitRate: number): Packaged => {
    const nothing = Buffer.alloc(188, 0xff).fill(Buffer.from([0x47, 0x1f, 0xff, 0x10]), 0, 4);
    const pad = (size: number): Buffer => Buffer.alloc(188 * Math.round(size / 188), nothing);
    return {
      header,
      segments: segments.map(({ bytes, seconds }) => ({
        seconds,
        bytes: Buffer.concat([bytes, pad((bitRate * seconds) / 8 - bytes.length)]),
      })),
    };
  };
  const ladder = (live: boolean, speedAt: (segment: number) => number): Channel => {
    const [low, mid] = [padded(packaged(), 200_000), padded(packaged(), 500_000)];
    const channel = new Channel({ low, mid, top: padded(packaged({ width: 192 }), 1_500_000) });
    channel.live = live;
    channel.master = () => [
      ...variant('mid', 500_000),
      ...variant('top', 1_500_000),
      ...variant('low', 200_000),
    ];
    channel.fault = (ask) => {
      if (ask.segment === undefined) return false;
      const size = channel.body(ask)?.length ?? 0;
      channel.clock.seconds += (8 * size) / speedAt(ask.segment);
      return false;
    };
    return channel;
  };
  const played = ({ asked }: Channel): Map<number | undefined, string> =>
    new Map(asked.map(({ segment, name }) => [segment, name]));

  it.each([true, false])('follows the bandwidth, with no seam (live: %s)', async (live) => {
    const channel = ladder(live, (n) => (n < 8 || n >= 22 ? 20e6 : n < 15 ? 900e3 : 350e3));
    const viewing = await channel.watch();
    const first = live ? 6 : 0;
    expect([7, 10, 14, 17, 21, 27].map((n) => played(channel).get(n)).join()).toBe(
      'top,mid,mid,low,low,top',
    );
    expect([viewing.heard, viewing.warnings]).toEqual([secondsFrom(first), []]);
    expect(viewing.pictures).toHaveLength(5 * (64 - first));
    expect(viewing.worstSync).toBeLessThan(0.04);
  });

  it('is left in mid-segment when that would come too late', async () => {
    const channel = ladder(false, () => Infinity);
    let sent = 0;
    channel.fault = (ask) => {
      const body = channel.body(ask);
      if (ask.name !== 'top' || ask.segment !== 5 || !body) return false;
      const { response } = ask;
      response.writeHead(200, { 'content-length': body.length });
      const timer = setInterval(() => {
        channel.clock.seconds += 0.1;
        response.write(body.subarray(sent, (sent += 1000)));
      }, 5);
      response.on('close', () => clearInterval(timer));
      return true;
    };
    const viewing = await channel.watch();
    expect([viewing.heard, viewing.warnings]).toEqual([secondsFrom(0), []]);
    expect(played(channel).get(5)).toBe('low');
  });

  it.each([
    [{ adaptive: false }, 400e3, 'top'],
    [{ maxBandwidth: 600_000 }, 20e6, 'mid'],
    [{ video: false }, 20e6, 'low'],
  ] as const)('with %j stays as it is', async (options, speed, name) => {
    const channel = ladder(false, () => speed);
    expect((await channel.watch(options)).heard).toEqual(secondsFrom(0));
    expect(new Set(channel.asked.map((ask) => ask.name))).toEqual(new Set(['', name]));
  });

  it.each([
    ['the lightest', [], 'low'],
    ['one of sound alone', variant('only', 300_000, '', 'CODECS="mp4a.40.2"'), 'only'],
  ])('of a render is %s', async (_, more, name) => {
    const channel = recording({ low: packaged(), top: packaged(), only: sound() });
    channel.master = () => [
      ...variant('top', 400_000, '', 'RESOLUTION=1920x1080'),
      ...variant('low', 200_000, '', 'RESOLUTION=320x180'),
      ...more,
    ];
    const url = `${(await channel.serve()).url}/master.m3u8`;
    const out = join(temporaryFolder(), 'out.wav');
    const args = ['dist/cli/main.js', 'render', url, '-o', out, '--end', '3'];
    const { code, stderr } = await startProgram(process.execPath, args).exited;
    expect([code, stderr]).toEqual([0, '']);
    expect(new Set(channel.asked.map((ask) => ask.name))).toEqual(new Set(['', name]));
  });
});

describe('timed ID3 titles', () => {
  /** A tag as ffmpeg writes one. */
  const tagOf = (title: string, artist = '', version = 4): Buffer => {
    const tags = ['-metadata', `title=${title}`, '-metadata', `artist=${artist}`];
    const mp3 = `-f mp3 -write_xing 0 -id3v2_version ${version} -fflags +bitexact -`.split(' ');
    const bytes = ffmpeg([...'-f lavfi -i anullsrc=d=0.01'.split(' '), ...tags, ...mp3]);
    return bytes.subarray(0, 10 + 128 * (bytes[8] ?? 0) + (bytes[9] ?? 0));
  };
  const titlesOf = ({ events, beeps }: Viewing): [string, number][] => {
    const origin = (beeps[0]?.time ?? NaN) - (beeps[0]?.at ?? NaN);
    return events.flatMap(({ event, at }): [string, number][] =>
      event instanceof StreamTitleEvent
        ? [[event.getTitle(), Math.abs(Number((origin + at).toFixed(1)))]]
        : [],
    );
  };
  const words = (...values: number[]): Buffer =>
    Buffer.from(Uint32Array.from(values).buffer).swap32();

  it.each([3, 4])('are read from version 2.%i, in any script', (version) => {
    expect(titleIn(tagOf('Ünï 歌', 'Bänd', version))).toBe('Bänd - Ünï 歌');
    const long = tagOf('Long '.repeat(40), 'Band', version).fill(4, 3, 4);
    expect(titleIn(long)).toBe(`Band - ${'Long '.repeat(40).trim()}`);
    expect(titleIn(timestampTag(0))).toBeUndefined();
    const whole = tagOf('Title', '', version);
    for (const size of range(whole.length)) {
      expect('Title').toContain(titleIn(whole.subarray(0, size)) ?? '');
    }
  });

  describe.each([true, false])('are posted when they are heard (live: %s)', (live) => {
    it('from packed audio', async () => {
      const channel = Object.assign(new Channel({ a: sound() }), { live });
      const [one, two] = [tagOf('One', 'Band'), tagOf('Two')];
      const all = Buffer.concat(sound().segments.map(({ bytes }) => bytes));
      let adts = ffmpeg('-i - -c copy -f adts -'.split(' '), all);
      let frames = 0;
      const segments = sound().segments.map(({ seconds }, n) => {
        const tags = [timestampTag(90_000 + 1920 * frames), n < 10 ? one : two];
        let size = 0;
        for (const last = frames + Math.round(seconds * 46.875); frames < last; frames++) {
          if (size < adts.length) size += (adts.readUInt32BE(size + 3) >>> 13) & 0x1fff;
        }
        const bytes = Buffer.concat([...tags, adts.subarray(0, size)]);
        adts = adts.subarray(size);
        return { seconds, bytes };
      });
      channel.renditions.a = { segments, header: undefined };
      expect(titlesOf(await channel.watch())).toEqual([
        ['Band - One', live ? JOINED : 0],
        ['Two', 20],
      ]);
    });

    it('from a stream in MPEG-TS', async () => {
      const channel = Object.assign(new Channel({ a: sound() }), { live });
      const original = sound().segments[10]?.bytes ?? Buffer.alloc(0);
      channel.bytes = (_, n) => (n === 10 ? withTimedTag(original, tagOf('Song'), 0.5) : undefined);
      expect(titlesOf(await channel.watch())).toEqual([['Song', 20.5]]);
    });

    it.each([0, 1])('from an emsg box of version %i', async (version) => {
      const mp4 = packaged({ only: 'sound', mp4: true });
      const channel = Object.assign(new Channel({ a: mp4 }), { live });
      const fragment = mp4.segments[10]?.bytes ?? Buffer.alloc(0);
      const start = Number(fragment.readBigUInt64BE(fragment.indexOf('tfdt') + 8));
      const scheme = Buffer.from('https://aomedia.org/emsg/ID3\0\0');
      const fields = version
        ? [words(1 << 24, 48_000, 0, start + 24_000, 0, 1), scheme]
        : [words(0), scheme, words(1000, 500, 0, 1)];
      const body = Buffer.concat([Buffer.from('emsg'), ...fields, tagOf('Song')]);
      channel.bytes = (_, n) =>
        n === 10 ? Buffer.concat([words(body.length + 4), body, fragment]) : undefined;
      expect(titlesOf(await channel.watch())).toEqual([['Song', 20.5]]);
    });
  });
});

/** Adds a stream of ID3 on PID 0x1ff to a segment whose only other stream is on PID 0x100. */
function withTimedTag(segment: Buffer, tag: Buffer, delaySeconds: number): Buffer {
  const packets = range(segment.length / 188).map((n) =>
    Buffer.from(segment.subarray(188 * n, 188 * (n + 1))),
  );
  const pidOf = (packet: Buffer): number => packet.readUInt16BE(1) & 0x1fff;
  for (const packet of packets.filter((each) => pidOf(each) === 0x1000)) {
    const entry = Buffer.from('\x15\xe1\xff\xf0\x0f\x26\x0d\xff\xffID3 \xffID3 \0\x0f', 'latin1');
    const size = packet[7] ?? 0;
    packet[7] = size + entry.length;
    const end = 4 + size + entry.copy(packet, 4 + size);
    let crc = -1;
    for (const byte of packet.subarray(5, end)) {
      crc ^= byte << 24;
      for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c1_1db7 : 0);
    }
    packet.writeInt32BE(crc, end);
  }
  const stamp = segment.indexOf(Buffer.from([0, 0, 1, 0xc0])) + 9;
  const first =
    (segment.readUInt16BE(stamp + 1) >> 1) * 2 ** 15 + (segment.readUInt16BE(stamp + 3) >> 1);
  const pts = first + delaySeconds * 90_000;
  const time = [0x21, pts >> 22, (pts >> 14) | 1, pts >> 7, (pts << 1) | 1];
  const pes = Buffer.from([0, 0, 1, 0xbd, 0, 8 + tag.length, 0x84, 0x80, 5, ...time, ...tag]);
  const packet = Buffer.alloc(188, 0xff);
  packet.set([0x47, 0x41, 0xff, 0x30, 183 - pes.length, 0]);
  pes.copy(packet, 188 - pes.length);
  return Buffer.concat([...packets, packet]);
}
