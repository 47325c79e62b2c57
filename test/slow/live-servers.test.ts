import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import {
  ConnectionErrorEvent,
  DataStarvedEvent,
  Duration,
  EndOfMediaEvent,
  IOException,
  Manager,
  probe,
  StreamTitleEvent,
  Time,
} from 'playclock';
import { runScript } from '../support/child.js';
import { everythingIn, failureOf } from '../support/data-sources.js';
import { maxDifference } from '../support/ffmpeg.js';
import {
  audioFixture,
  ffmpegFixture,
  temporaryFolder,
  testSignalAsFloat,
} from '../support/fixtures.js';
import { folder, freePort, serve, serveRaw } from '../support/http-server.js';
import { excerpt, isSilent, listenTo, pitchOf } from '../support/listen.js';
import type { Listening } from '../support/listen.js';
import { encodeLive, startIcecast, startRtsp } from '../support/real-servers.js';

// The output waits for a server that is sending, and runs on in silence while it is not.
const options = { timeout: 3, retry: { attempts: Infinity, delay: 0.1, maxDelay: 0.5 } };

function untilTone(listening: Listening, tone: number): Promise<Float32Array> {
  return listening.renderUntil((last) => !isSilent(last) && Math.abs(pitchOf(last) - tone) <= 20);
}

async function expectRecovery(
  url: string,
  server: { kill(): Promise<void> },
  restart: () => Promise<unknown>,
): Promise<void> {
  const listening = await listenTo(url, options);
  listening.player.start();
  await untilTone(listening, 440);
  expect(listening.player.getDuration()).toBe(Duration.DURATION_UNBOUNDED);
  await server.kill();
  const starvations = listening.of(DataStarvedEvent).length;
  await listening.renderUntil(() => listening.of(DataStarvedEvent).length > starvations);
  await restart();
  await untilTone(listening, 880);
  expect(listening.of(EndOfMediaEvent)).toEqual([]);
}

describe('Icecast', { timeout: 90_000 }, () => {
  it.each(['mp3', 'opus'] as const)(
    'in %s is heard again after it is killed and restarted',
    async (codec) => {
      const port = await freePort();
      const server = await startIcecast(port, 440, codec);
      await expectRecovery(server.url, server, () => startIcecast(port, 880, codec));
    },
  );

  it('gives its titles, and an error once it has gone for good', async () => {
    const server = await startIcecast(await freePort(), 440);
    const listening = await listenTo(server.url, { timeout: 3, retry: { attempts: 2 } });
    listening.player.start();
    for (const title of ["Sigur Rós - It's <you>", '坂本龍一']) {
      await server.setTitle(title);
      await listening.renderUntil(
        () => listening.of(StreamTitleEvent).at(-1)?.getTitle() === title,
      );
    }
    await server.kill();
    await listening.renderUntil(() => listening.player.isClosed());
    expect(listening.of(ConnectionErrorEvent)[0]?.getMessage()).toMatch(/refused.*gave up after 2/);
    expect(listening.of(DataStarvedEvent)).not.toEqual([]);
    expect(listening.of(EndOfMediaEvent)).toEqual([]);
  });
});

describe('live HLS from ffmpeg', { timeout: 90_000 }, () => {
  it.each(['mpegts', 'fmp4'])('in %s is heard again after the encoder restarts', async (type) => {
    const path = temporaryFolder();
    const list = join(path, 'live.m3u8');
    const args = `-c:a aac -f hls -hls_time 0.5 -hls_list_size 6 -hls_segment_type ${type}`;
    const output = ['-y', ...args.split(' '), '-hls_flags', 'delete_segments+temp_file', list];
    const encoder = encodeLive(440, output);
    await vi.waitUntil(
      () => existsSync(list) && readFileSync(list, 'utf8').includes('live3'),
      30_000,
    );
    const { url } = await serve(folder(path));
    await expectRecovery(`${url}/live.m3u8`, encoder, () =>
      Promise.resolve(encodeLive(880, output)),
    );
  });
});

describe('RTSP', { timeout: 90_000 }, () => {
  const tone = (hertz: number, payload: string): string =>
    `audiotestsrc is-live=true freq=${String(hertz)} ! ${payload} name=pay0`;
  const MULAW = 'audio/x-raw,rate=8000,channels=1 ! mulawenc ! rtppcmupay';
  const OPUS = 'audio/x-raw,rate=48000,channels=2 ! opusenc ! rtpopuspay';

  it.each([
    ['G.711 over TCP', MULAW, 'tcp'],
    ['Opus over UDP', OPUS, 'udp'],
  ])('with %s is heard again after it is killed and restarted', async (_, payload, transport) => {
    const port = await freePort();
    const server = await startRtsp(port, tone(440, payload), { transport });
    await expectRecovery(server.url, server, () =>
      startRtsp(port, tone(880, payload), { transport }),
    );
  });

  it('plays a recording bit for bit to its end, and seeks in it', async () => {
    const signal = { seconds: 6 };
    const source = `filesrc location="${audioFixture('wav', signal)}" ! wavparse`;
    const { url } = await startRtsp(
      await freePort(),
      `${source} ! audioconvert ! rtpL16pay name=pay0`,
    );
    const listening = await listenTo(url);
    const expected = testSignalAsFloat(signal);
    listening.player.start();
    expect(maxDifference(await listening.hear(1), excerpt(expected, 0, 1))).toBe(0);
    expect(listening.player.getDuration().getSeconds()).toBeCloseTo(6, 2);
    listening.player.setMediaTime(new Time(5));
    const heard = await listening.hear(1.1);
    const errors = Array.from({ length: 97 }, (_, frames) =>
      maxDifference(excerpt(heard, 0.1, 0.5), excerpt(expected, 5.1 + (frames - 48) / 48_000, 0.5)),
    );
    expect(errors, 'within a millisecond').toContain(0);
    expect(listening.of(EndOfMediaEvent)).toHaveLength(1);
  });

  it('carries H.264 and AAC together', async () => {
    const inputs = '-f lavfi -i testsrc=s=160x120:r=10:d=8 -f lavfi -i sine=440:r=48000:d=8';
    const path = ffmpegFixture(
      'camera.mp4',
      `${inputs} -c:v libx264 -pix_fmt yuv420p -g 10 -c:a aac`.split(' '),
    );
    const pipeline = `filesrc location="${path}" ! qtdemux name=d
      d.video_0 ! queue ! rtph264pay name=pay0 pt=96 d.audio_0 ! queue ! rtpmp4gpay name=pay1 pt=97`;
    const { url } = await startRtsp(await freePort(), pipeline);
    expect((await probe(url)).streams).toMatchObject([
      { codec: 'h264', width: 160 },
      { codec: 'aac' },
    ]);
    const listening = await listenTo(url);
    listening.player.start();
    expect(pitchOf(excerpt(await listening.hear(2), 1, 1))).toBeCloseTo(440, -1);
  });

  it('takes a password, and never shows one', async () => {
    const credentials = 'me:SECRET@1';
    const { url } = await startRtsp(await freePort(), tone(440, MULAW), { credentials });
    const error = await failureOf(Manager.createPlayer(url.replace('//', '//me:SECRET2@')));
    expect(error).toBeInstanceOf(IOException);
    expect(error.message).toBe(`Cannot read ${url}: the server answered RTSP 401 Unauthorized`);
    expect(everythingIn(error)).not.toContain('SECRET');
    const listening = await listenTo(url.replace('//', '//me:SECRET%401@'));
    listening.player.start();
    await untilTone(listening, 440);
  });

  it.each(['player.stop()', 'process.exit()'])('lets the process end at %s', async (ending) => {
    const { url } = await startRtsp(await freePort(), tone(440, MULAW));
    const exit = await runScript(`
      import { Manager, Output, StartEvent } from 'playclock';
      const output = new Output({ device: 'null' });
      const player = (globalThis.kept = await Manager.createPlayer('${url}', { output }));
      player.start();
      await player.waitFor(StartEvent);
      ${ending};`);
    expect(exit).toMatchObject({ code: 0, stderr: '' });
  });

  it('says when it is refused, and hangs up on a server that is silent', async () => {
    const refused = Manager.createPlayer(`rtsp://127.0.0.1:${String(await freePort())}/a`);
    await expect(refused).rejects.toThrow(/Connection refused/);
    const silent = await serveRaw(() => undefined);
    const url = silent.url.replace('http', 'rtsp');
    await expect(Manager.createPlayer(url, { timeout: 0.3 })).rejects.toThrow(/timed out/);
    await silent.drained();
  });
});
