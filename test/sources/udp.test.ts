import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Duration, Manager, MediaWarningEvent, ReconnectingEvent } from 'playclock';
import type { PlayerOptions } from 'playclock';
import type { DataSource } from 'playclock/protocol';
import { freeUdpPort, piecesOf, TS_PACKET, udpSender, untilBound } from '../support/cameras.js';
import { failureOf } from '../support/data-sources.js';
import { maxDifference } from '../support/ffmpeg.js';
import { ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import { serve, status } from '../support/http-server.js';
import { excerpt, isSilent, listenTo, pitchOf, RATE, samplesOf } from '../support/listen.js';
import { eventsOf } from '../support/rig.js';
import { numberedClip, range, watchVideo, withSound } from '../support/video.js';
import type { VideoRig } from '../support/video.js';

const GROUP = '239.255.73.15';
const SOUND_PID = 0x101;
const ARGS = `${withSound(3)} -c:a mp2 -b:a 64k -c:v libx264 -preset veryfast -g 12 -bf 0`;
const clip = (first = 0): string => numberedClip('sent.ts', { frames: 75, first, args: ARGS });
const datagramsOf = (path: string, size = 7 * TS_PACKET): Buffer[] =>
  piecesOf(readFileSync(path), size);
const NULL_PACKET = Buffer.concat([Buffer.of(0x47, 0x1f, 0xff, 0x10), Buffer.alloc(184)]);

/** With a contributing source and an extension, and numbers that wrap. */
function inRtp(payload: Buffer, index: number, ssrc = 7): Buffer {
  const header = Buffer.alloc(24);
  header.set([0x91, 33]);
  header.writeUInt16BE((65_520 + index) & 0xffff, 2);
  header.writeUInt32BE(ssrc, 8);
  header.writeUInt16BE(1, 18);
  return Buffer.concat([header, payload]);
}

type Send = (datagram: Buffer) => Promise<unknown>;

async function sendAll(send: Send, datagrams: Buffer[]): Promise<void> {
  for (const [i, datagram] of datagrams.entries()) {
    await send(datagram);
    if (i % 8 === 7) await sleep(1);
  }
}

/** Nothing says when a Player has begun to listen, so the first datagram is repeated a while. */
async function connect(
  url: string,
  send: Send,
  datagrams: Buffer[],
  options: PlayerOptions = {},
): Promise<DataSource> {
  const connecting = Manager.createDataSource(url, { timeout: 30, ...options });
  const filler = url.startsWith('rtp') ? inRtp(NULL_PACKET, -1) : NULL_PACKET;
  const timer = setInterval(() => void send(filler), 5);
  // With low delay, connecting takes a key frame.
  await Promise.race([
    connecting,
    ...(options.lowDelay ? [untilBound(Number(new URL(url).port))] : []),
  ]).finally(() => clearInterval(timer));
  await sendAll(send, datagrams);
  return connecting;
}

async function receive(...args: Parameters<typeof connect>): Promise<VideoRig> {
  return watchVideo(await connect(...args), { timeout: 30, ...args[3] });
}

async function expectClip(rig: VideoRig): Promise<void> {
  const warnings = eventsOf(rig.output, rig.player, MediaWarningEvent);
  rig.player.start();
  const heard = await rig.output.render(2 * RATE);
  expect(rig.numbers.slice(0, 48)).toEqual(range(48));
  expect(maxDifference(heard, await samplesOf(clip(), 2))).toBe(0);
  expect(warnings).toEqual([]);
  expect(rig.player.getDuration()).toBe(Duration.DURATION_UNBOUNDED);
}

describe('MPEG-TS over UDP', () => {
  it.each([
    ['whole packets', 7 * TS_PACKET],
    ['datagrams that cut its packets', 1472],
  ])('plays as the file does, in %s', async (_, size) => {
    const port = await freeUdpPort();
    const url = `udp://127.0.0.1:${port}?pkt_size=1316`;
    await expectClip(await receive(url, await udpSender(port), datagramsOf(clip(), size)));
  });

  it.each([
    [`udp://@${GROUP}:PORT`, { multicastInterface: '127.0.0.1' }],
    [`udp://127.0.0.1@${GROUP}:PORT?localaddr=127.0.0.1`, {}],
    [`rtp://${GROUP}:PORT`, { multicastInterface: process.platform === 'linux' ? 'lo' : 'lo0' }],
  ])('plays from the group %s', async (form, options) => {
    const port = await freeUdpPort();
    const plain = datagramsOf(clip());
    const datagrams = form.startsWith('rtp') ? plain.map((one, i) => inRtp(one, i)) : plain;
    const send = await udpSender(port, GROUP);
    await expectClip(await receive(form.replace('PORT', String(port)), send, datagrams, options));
  });

  it('is put back in order in RTP, which also drops repeats', async () => {
    const port = await freeUdpPort();
    const packets = datagramsOf(clip()).map((one, i) => inRtp(one, i));
    const mixed = range(Math.ceil(packets.length / 3), 0, 3).flatMap((i) =>
      [i + 2, i, i, i + 1].flatMap((index) => packets[index] ?? []),
    );
    await expectClip(await receive(`rtp://127.0.0.1:${port}`, await udpSender(port), mixed));
  });

  it('says when RTP packets are lost, and plays on', async () => {
    const port = await freeUdpPort();
    const send = await udpSender(port);
    const packets = datagramsOf(clip()).map((one, i) => inRtp(one, i));
    const cut = Math.floor(packets.length * 0.6);
    const rig = await receive(`rtp://127.0.0.1:${port}`, send, packets.slice(0, cut));
    const warnings = eventsOf(rig.output, rig.player, MediaWarningEvent);
    await sendAll(send, packets.slice(cut + 2));
    await rig.play(2.5);
    expect(rig.numbers.at(-1)).toBeGreaterThanOrEqual(60);
    expect(warnings.map(({ event }) => event.getMessage())).toContain(
      `Lost 2 packets of rtp://127.0.0.1:${port}`,
    );
  });

  it.each([7 * TS_PACKET, 1472])('says when bare datagrams of %d bytes are lost', async (size) => {
    const port = await freeUdpPort();
    const [url, send] = [`udp://127.0.0.1:${port}`, await udpSender(port)];
    const datagrams = datagramsOf(clip(), size);
    const cut = Math.floor(datagrams.length * 0.6);
    const rig = await receive(url, send, datagrams.slice(0, cut));
    const warnings = eventsOf(rig.output, rig.player, MediaWarningEvent);
    await sendAll(send, datagrams.slice(cut + 1));
    await rig.play(2.5);
    expect(rig.numbers.at(-1)).toBeGreaterThanOrEqual(60);
    const losses = warnings.filter(({ event }) => event.getKind() === 'lost');
    expect(losses.map(({ event }) => event.getMessage())).toEqual([`Lost some packets of ${url}`]);
  });

  describe.each([false, true])('with lowDelay %s', (lowDelay) => {
    const watch = async (datagrams: Buffer[], seconds: number) => {
      const port = await freeUdpPort();
      const send = await udpSender(port);
      const rig = await receive(`udp://127.0.0.1:${port}`, send, datagrams, { lowDelay });
      rig.player.start();
      return { rig, heard: await rig.output.render(seconds * RATE) };
    };

    it.each([
      ['H.264', 'libx264 -preset veryfast -sc_threshold 0'],
      ['H.265', 'libx265 -preset ultrafast -x265-params log-level=none:scenecut=0:open-gop=0'],
      ['MPEG-2', 'mpeg2video -sc_threshold 1000000000'],
    ])('joins %s whose next key frame is 13 s away', async (_, codec) => {
      const args = `${withSound(18)} -c:a mp2 -b:a 32k -c:v ${codec} -g 350 -bf 0`;
      const all = datagramsOf(numberedClip('rare-keys.ts', { frames: 450, args }));
      const { rig, heard } = await watch(all.slice(Math.floor(all.length / 18)), 2);
      expect(rig.numbers.slice(0, 25)).toEqual(range(25, 350));
      expect(pitchOf(excerpt(heard, 1, 1))).toBeCloseTo(440, -1);
    });

    it('shows the pictures when the declared sound never comes', async () => {
      const packets = piecesOf(readFileSync(clip()), TS_PACKET);
      const rest = packets.filter((packet) => (packet.readUInt16BE(1) & 0x1fff) !== SOUND_PID);
      const { rig, heard } = await watch(piecesOf(Buffer.concat(rest), 7 * TS_PACKET), 1.5);
      expect(rig.numbers.slice(0, 35)).toEqual(range(35));
      expect(isSilent(heard)).toBe(true);
    });

    it('takes sound and pictures from one programme of several', async () => {
      const radio = '-f lavfi -i sine=880:r=48000:d=3 -map 2 -map 0 -map 1';
      const args = ARGS.replace('-c:a', `${radio} -program st=0 -program st=1:st=2 -c:a`);
      const path = numberedClip('programmes.ts', { frames: 75, args });
      const { rig, heard } = await watch(datagramsOf(path), 1.5);
      expect(rig.numbers.slice(0, 35)).toEqual(range(35));
      expect(pitchOf(excerpt(heard, 0.5, 1))).toBeCloseTo(440, -1);
    });

    it('plays sound that has no pictures', async () => {
      const path = ffmpegFixture('radio.ts', '-f lavfi -i sine=r=48000:d=4 -c:a aac'.split(' '));
      const port = await freeUdpPort();
      const [url, send] = [`udp://127.0.0.1:${port}`, await udpSender(port)];
      const source = await connect(url, send, datagramsOf(path), { lowDelay });
      expect(pitchOf(excerpt(await samplesOf(source, 2), 0.5, 1))).toBeCloseTo(440, -1);
    });
  });

  it('may be named by a list in a local file', async () => {
    const addresses = [
      'udp://@239.255.73.15:5000',
      'rtp://@:5004',
      'udp://10.0.0.7@232.1.1.1:5000',
    ];
    const list = temporaryFile('channels.m3u', Buffer.from(addresses.join('\n')));
    const entries = await Manager.readPlaylist(list);
    expect(entries.map(({ error }) => error?.message)).toEqual(addresses.map(() => undefined));
  });

  it('reports a silence, and goes on when a sender starts afresh', async () => {
    const port = await freeUdpPort();
    const url = `udp://127.0.0.1:${port}`;
    const options = { timeout: 1, retry: { attempts: Infinity, delay: 0 } };
    const rig = await receive(url, await udpSender(port), datagramsOf(clip()), options);
    const retry = await rig.player.waitFor(ReconnectingEvent);
    expect(retry.getCause().message).toBe(`Cannot read ${url}: timed out: nothing arrived for 1 s`);
    await sleep(100);
    await sendAll(await udpSender(port), datagramsOf(clip(100)));
    await rig.play(5);
    expect(rig.numbers.slice(0, 70)).toEqual(range(70));
    expect(rig.numbers.slice(-20)).toEqual(range(20, rig.numbers.at(-20)));
    expect(rig.numbers.at(-1)).toBeGreaterThan(140);
  });

  it('names what is wrong with an address, a port or what arrives', async () => {
    const reason = async (url: string, options: PlayerOptions = {}): Promise<string> =>
      (await failureOf(Manager.createPlayer(url, { timeout: 0.2, ...options }))).message;
    const port = await freeUdpPort();
    expect(await reason('udp://239.1.1.1')).toMatch(/not an address and a port to listen on/);
    expect(await reason(`udp://${GROUP}:${port}`, { multicastInterface: 'none0' })).toMatch(
      /has no IPv4 interface none0/,
    );
    expect(await reason(`udp://192.0.2.1:${port}`)).toMatch(/not an address of this machine/);
    const send = await udpSender(port);
    const timer = setInterval(() => void send(Buffer.alloc(1200, 0x80)), 5);
    onTestFinished(() => clearInterval(timer));
    expect(await reason(`rtp://127.0.0.1:${port}`, { timeout: 0.5 })).toMatch(/is not MPEG-TS/);
    const other = createSocket('udp4').bind(port, '127.0.0.1');
    onTestFinished(() => void other.close());
    await once(other, 'listening');
    expect(await reason(`udp://127.0.0.1:${port}`)).toMatch(/already in use/);
  });

  it.each(['udp', 'rtp'])('cannot be opened by remote content, as %s', async (protocol) => {
    const target = `${protocol}://127.0.0.1:${await freeUdpPort()}`;
    const text = (body: string) => serve((_request, response) => response.end(body));
    const list = await text(`#EXTM3U\n${target}\n`);
    const [entry] = await Manager.readPlaylist(`${list.url}/list.m3u`);
    expect(entry?.error?.message).toMatch(/can name only HTTP/);

    const hls = await text(
      `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${target}\n#EXT-X-ENDLIST\n`,
    );
    const redirect = await serve(status(302, { location: target }));
    for (const url of [`${hls.url}/list.m3u8`, redirect.url]) {
      const play = async (): Promise<unknown> => {
        const listening = await listenTo(url);
        listening.player.start();
        return listening.hear(1);
      };
      expect((await failureOf(play())).message).toMatch(/HTTP/);
    }
  });
});
