import { readFileSync } from 'node:fs';
import { Controller, Manager, Output } from 'playclock';
import { PlaylistItemEndedEvent, PlaylistItemFailedEvent } from 'playclock';
import type { PlaylistInput } from 'playclock';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { asCamera, numberedJpegs, TS_PACKET } from '../support/cameras.js';
import { ffmpegFixture } from '../support/fixtures.js';
import { packaged } from '../support/hls-channel.js';
import { file, freePort, serve } from '../support/http-server.js';
import type { Handler } from '../support/http-server.js';
import { pitchOf } from '../support/listen.js';
import { startRtsp } from '../support/real-servers.js';
import { numberedClip, numberOf, range, withSound } from '../support/video.js';

const FILLER = 3000;
const SLOT_SECONDS = 2;
const filler = () => numberedClip('filler.mp4', { first: FILLER, frames: 75 });

/** A broadcast's own time, which runs whether or not anybody is connected. */
function startClock(): () => number {
  const began = performance.now();
  return () => (performance.now() - began) / 1000;
}

interface Broadcast {
  readonly pieces: readonly Buffer[];
  readonly perSecond: number;
  readonly headers: Record<string, string>;
  /** Whether a connection, counted from 0, has gone silent after so many seconds. */
  readonly stalls?: ((connection: number, seconds: number) => boolean) | undefined;
}

async function broadcast(now: () => number, { pieces, perSecond, headers, stalls }: Broadcast) {
  const state = { open: 0, made: 0 };
  const handler: Handler = (_request, response) => {
    const [connection, since] = [state.made++, now()];
    let next = Math.floor(since * perSecond);
    state.open++;
    response.writeHead(200, headers).flushHeaders();
    const timer = setInterval(() => {
      if (stalls?.(connection, now() - since)) return;
      while (next < now() * perSecond) response.write(pieces[next++] ?? '');
    }, 10);
    response.on('close', () => {
      clearInterval(timer);
      state.open--;
    });
  };
  return { url: `${(await serve(handler)).url}/live`, state };
}

function camera(now: () => number, stalls?: Broadcast['stalls']) {
  const pieces = numberedJpegs(750).map((jpeg) => {
    const head = `--b\r\nContent-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`;
    return Buffer.concat([Buffer.from(head), jpeg, Buffer.from('\r\n')]);
  });
  const headers = { 'content-type': 'multipart/x-mixed-replace; boundary=b' };
  return broadcast(now, { pieces, perSecond: 25, headers, stalls });
}

/** MPEG-TS, with no header that says that it is live. */
function bareCamera(now: () => number, stalls?: Broadcast['stalls']) {
  const args = '-c:v libx264 -preset veryfast -g 5 -bf 0 -sc_threshold 0';
  const bytes = readFileSync(numberedClip('bare.ts', { frames: 750, args }));
  // Each piece is one picture.
  const starts = range(bytes.length / TS_PACKET, 0, TS_PACKET).filter((at) => {
    return bytes.readUInt16BE(at + 1) === 0x4100;
  });
  const pieces = starts.map((at, n) => bytes.subarray(n === 0 ? 0 : at, starts[n + 1]));
  return broadcast(now, { pieces, perSecond: 25, headers: {}, stalls });
}

/** Its pitch is 500 Hz, and 100 Hz more for each second. */
function radio(now: () => number, stalls?: Broadcast['stalls']) {
  const tone = 'aevalsrc=0.5*sin(2*PI*(500+100*floor(t))*t):s=48000:d=30';
  const coding = '-ac 2 -b:a 128k -reservoir 0 -write_xing 0 -id3v2_version 0'.split(' ');
  const bytes = readFileSync(ffmpegFixture('rising.mp3', ['-f', 'lavfi', '-i', tone, ...coding]));
  const pieces = Array.from({ length: 1250 }, (_, n) => bytes.subarray(n * 384, (n + 1) * 384));
  const headers = { 'content-type': 'audio/mpeg', 'icy-name': 'Test' };
  return broadcast(now, { pieces, perSecond: 1000 / 24, headers, stalls });
}

interface Moment {
  /** The broadcast's time when it was presented. */
  readonly at: number;
  readonly mediaTime: number;
  /** A picture's number, or a pitch. */
  readonly value: number;
}

/** Loops a list in real time, until it has played for so long. */
async function loop(items: PlaylistInput[], seconds: number, now: () => number) {
  const output = new Output({ device: 'null', sampleRate: 48_000, channels: 2 });
  const list = await Manager.createPlaylist(items, { output, loop: Infinity });
  onTestFinished(() => {
    list.close();
    output.close();
  });
  const [pictures, sounds]: [Moment[], Moment[]] = [[], []];
  const [presented, failures]: [number[], string[]] = [[], []];
  list.on(PlaylistItemEndedEvent, (event) => presented.push(event.getPresentedTime().getSeconds()));
  list.on(PlaylistItemFailedEvent, (event) => failures.push(event.getMessage()));
  list.prefetch();
  await vi.waitUntil(() => list.getState() === Controller.Prefetched, {
    timeout: 20_000,
    interval: 5,
  });
  for (const stream of list.getFrameSource().getStreams()) {
    stream.setTransferHandler(() => {
      const frame = stream.readFrame();
      if (!frame) return;
      const moment = { at: now(), mediaTime: frame.mediaTime.getSeconds() };
      if ('width' in frame) pictures.push({ ...moment, value: numberOf(frame) });
      else sounds.push({ ...moment, value: pitchOf(frame.data) });
    });
  }
  await list.getFrameSource().start();
  const began = now();
  list.start();
  await vi.waitUntil(() => list.getMediaTime().getSeconds() >= seconds, { timeout: 40_000 });
  return { pictures, sounds, presented, failures, lostSeconds: now() - began - seconds };
}

const during = (moments: Moment[], from: number, to: number): Moment[] =>
  moments.filter(({ mediaTime }) => mediaTime >= from && mediaTime < to);

const median = (values: number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;

/** How old the pictures of a slot were when they were shown. */
const ageOf = (pictures: Moment[], perSecond: number): number =>
  median(pictures.map(({ at, value }) => at - value / perSecond));

function expectFiller(pictures: Moment[], from: number): void {
  const shown = during(pictures, from, from + 3);
  expect(shown.length).toBeGreaterThan(50);
  for (const { mediaTime, value } of shown) {
    expect(value).toBe(FILLER + Math.round((mediaTime - from) * 25));
  }
}

describe('a camera', () => {
  test.each([
    ['after a clip', 3, camera],
    ['at the top of the list', 0, camera],
    ['that does not say that it is live', 3, bareCamera],
  ])('%s shows the present at each showing, and is let go', async (_, start, make) => {
    const now = startClock();
    const { url, state } = await make(now);
    const items = [filler(), { source: url, duration: SLOT_SECONDS }];
    const seen = await loop(start > 0 ? items : items.toReversed(), start + 7.5, now);
    for (const from of [start, start + 5]) {
      const shown = during(seen.pictures, from, from + SLOT_SECONDS);
      expect(new Set(shown.map(({ value }) => value)).size).toBeGreaterThan(35);
      expect(ageOf(shown, 25)).toBeLessThan(2);
    }
    expectFiller(seen.pictures, start + 2);
    expect(state.open).toBe(0);
    expect(seen.failures).toEqual([]);
    expect(seen.lostSeconds).toBeLessThan(1);
  });

  test.each([
    ['in its slot', 2.5, bareCamera],
    ['before its first picture', 0, camera],
  ])('that stalls %s holds nothing up, and is back on the next pass', async (_, after, make) => {
    const now = startClock();
    const { url } = await make(now, (_connection, seconds) => now() < 7.5 && seconds >= after);
    const seen = await loop([filler(), { source: url, duration: 3 }], 12, now);
    expectFiller(seen.pictures, 6);
    if (after > 0) {
      const shown = new Set(during(seen.pictures, 3, 6).map(({ value }) => value)).size / 25;
      expect(Math.abs((seen.presented[1] ?? NaN) - shown)).toBeLessThan(0.8);
    }
    expect(ageOf(during(seen.pictures, 9.5, 12), 25)).toBeLessThan(3);
    expect(seen.lostSeconds).toBeLessThan(1);
  });

  test('on RTSP is connected anew for each showing', async () => {
    const args = `${withSound(20)} -c:v libx264 -preset veryfast -g 25 -bf 0`;
    const pipeline = `filesrc location="${numberedClip('rtsp.mp4', { frames: 500, args })}"
      ! qtdemux name=d d.video_0 ! queue ! rtph264pay name=pay0 pt=96
      d.audio_0 ! queue ! rtpmp4gpay name=pay1 pt=97`;
    const url = await asCamera((await startRtsp(await freePort(), pipeline)).url);
    const seen = await loop([filler(), { source: url, duration: SLOT_SECONDS }], 10, startClock());
    for (const from of [3, 8]) {
      const numbers = during(seen.pictures, from, from + SLOT_SECONDS).map(({ value }) => value);
      expect(new Set(numbers).size).toBeGreaterThan(25);
      // This server starts its file again for each connection.
      expect(Math.max(...numbers)).toBeLessThan(125);
      const pitches = during(seen.sounds, from + 1, from + 2).map(({ value }) => value);
      expect(Math.abs(median(pitches) - 440)).toBeLessThan(60);
    }
    expectFiller(seen.pictures, 5);
    expect(seen.lostSeconds).toBeLessThan(1);
  });
});

describe('a radio station', () => {
  const secondOf = (sounds: Moment[]): number => (median(sounds.map((s) => s.value)) - 500) / 100;

  test('is heard as it is now at each showing', async () => {
    const now = startClock();
    const { url, state } = await radio(now);
    const seen = await loop([filler(), { source: url, duration: SLOT_SECONDS }], 10.5, now);
    for (const from of [3, 8]) {
      const heard = during(seen.sounds, from + 0.5, from + 1.5);
      const age = median(heard.map(({ at }) => at)) - secondOf(heard);
      expect(age).toBeGreaterThan(0);
      expect(age).toBeLessThan(4);
    }
    expect(state.open).toBe(0);
    expect(seen.lostSeconds).toBeLessThan(1);
  });

  test('that stalls is reported, and the next item is on time', async () => {
    const now = startClock();
    const { url } = await radio(now, (_connection, seconds) => seconds > 2.5);
    const seen = await loop([filler(), { source: url, duration: 4 }], 10, now);
    expectFiller(seen.pictures, 7);
    expect(seen.failures[0]).toMatch(/\/live: it/);
    const slot = during(seen.sounds, 3, 7);
    const heard = (4 * slot.filter(({ value }) => value > 0).length) / slot.length;
    expect(heard).toBeLessThan(3.9);
    expect(Math.abs((seen.presented[1] ?? NaN) - heard)).toBeLessThan(0.3);
    expect(seen.lostSeconds).toBeLessThan(1);
  });
});

test('live HLS is joined near its edge at each showing', async () => {
  const { segments } = packaged({ segmentSeconds: 1 });
  const clock = startClock();
  const now = (): number => clock() + 8;
  const { url } = await serve((request, response) => {
    const first = Math.floor(now()) - 6;
    const lines = ['#EXTM3U', '#EXT-X-TARGETDURATION:1', `#EXT-X-MEDIA-SEQUENCE:${first}`];
    for (let n = first; n < first + 6; n++) lines.push('#EXTINF:1,', String(n));
    const segment = segments[Number(request.url?.slice(1))];
    file(segment?.bytes ?? Buffer.from(`${lines.join('\n')}\n`))(request, response);
  });
  const seen = await loop([filler(), { source: `${url}/a.m3u8`, duration: 2 }], 10, now);
  const [first = NaN, second = NaN] = [3, 8].map((from) => {
    const shown = during(seen.pictures, from, from + 2);
    expect(shown.length).toBeGreaterThan(6);
    return ageOf(shown, 5);
  });
  expect(second).toBeLessThan(6.5);
  expect(second).toBeLessThan(first + 2);
  expectFiller(seen.pictures, 5);
  expect(seen.lostSeconds).toBeLessThan(1);
});
