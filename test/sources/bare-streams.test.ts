import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { EndOfMediaEvent, Manager, MediaWarningEvent } from 'playclock';
import { digest, noise, readBytes } from '../support/data-sources.js';
import { audioFixture } from '../support/fixtures.js';
import type { AudioFormat } from '../support/fixtures.js';
import { serveRaw } from '../support/http-server.js';
import { excerpt, listenTo, pitchOf, samplesOf } from '../support/listen.js';

type Answer = (socket: Socket) => void;
type Framing = 'chunks' | 'closing' | 'a false length';

const HEADS: Record<Framing, string> = {
  chunks: 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n',
  closing: 'HTTP/1.0 200 OK\r\n\r\n',
  'a false length': 'HTTP/1.1 200 OK\r\nContent-Length: 2147483647\r\n\r\n',
};

const sends =
  (framing: Framing, bytes: Buffer, then: 'hangs up' | 'stays'): Answer =>
  (socket) => {
    socket.write(HEADS[framing]);
    if (framing === 'chunks') socket.write(`${bytes.length.toString(16)}\r\n`);
    socket.write(bytes);
    if (then === 'hangs up') socket.end();
  };

async function serveInTurn(...answers: Answer[]): Promise<string> {
  let count = 0;
  return (await serveRaw((socket) => answers[Math.min(count++, answers.length - 1)]?.(socket))).url;
}

function toneIn(format: AudioFormat, tone: number): Buffer {
  const args = format === 'mp3-bare' ? ['-id3v2_version', '0'] : [];
  const bytes = readFileSync(audioFixture(format, { seconds: 8, tone, args }));
  // A WAV that is streamed cannot know its sizes.
  if (format === 'wav') {
    for (const at of [4, bytes.indexOf('data') + 4]) bytes.writeUInt32LE(0xffffffff, at);
  }
  return bytes;
}

const quick = { retry: { delay: 0.001 } };

describe('a broadcast with no icy- headers', () => {
  it.each<[AudioFormat, Framing]>([
    ['mp3-bare', 'chunks'],
    ['mp3-bare', 'closing'],
    ['mp3-bare', 'a false length'],
    ['adts', 'chunks'],
    ['ts', 'chunks'],
    ['opus', 'chunks'],
    ['vorbis', 'closing'],
    ['wav', 'chunks'],
  ])('in %s, framed by %s, is joined again at its live edge', async (format, framing) => {
    const [low, high] = [toneIn(format, 440), toneIn(format, 880)];
    const cut = low.subarray(0, 4 * Math.floor(low.length / 8) + 1);
    const url = await serveInTurn(sends(framing, cut, 'hangs up'), sends(framing, high, 'stays'));
    const listening = await listenTo(url, quick);
    listening.player.start();
    const heard = await listening.hear(7);
    expect(pitchOf(excerpt(heard, 1, 1))).toBeCloseTo(440, -1);
    expect(pitchOf(excerpt(heard, 6, 1))).toBeCloseTo(880, -1);
    expect(listening.of(EndOfMediaEvent)).toEqual([]);
    expect(listening.stats()?.reconnects).toBe(1);
    expect(listening.of(MediaWarningEvent)[0]?.getMessage()).toMatch(/taken to be live/);
  });

  it.each([
    ['offers ranges', 'HTTP/1.0 200 OK\r\nAccept-Ranges: bytes'],
    ['echoes the range', 'HTTP/1.0 206 Partial Content\r\nContent-Range: bytes 0-/*'],
  ])('is joined again though its server %s', async (_, status) => {
    const head = Buffer.from(`${status}\r\n\r\n`);
    const url = await serveInTurn(
      (socket) => socket.end(Buffer.concat([head, toneIn('adts', 440)])),
      (socket) => socket.write(Buffer.concat([head, toneIn('adts', 880)])),
    );
    expect(pitchOf(excerpt(await samplesOf(url, 10, quick), 9, 1))).toBeCloseTo(880, -1);
  });

  it('is joined again though it was heard from its ID3 tag', async () => {
    const tagged = readFileSync(audioFixture('mp3-bare', { seconds: 8, tone: 440 }));
    const url = await serveInTurn(
      sends('closing', tagged, 'hangs up'),
      sends('closing', toneIn('mp3-bare', 880), 'stays'),
    );
    expect(pitchOf(excerpt(await samplesOf(url, 10, quick), 9, 1))).toBeCloseTo(880, -1);
  });

  it('in WAV is joined again when its connection is reset', async () => {
    let first: Socket | undefined;
    const before = toneIn('wav', 440).subarray(0, 400_001);
    const url = await serveInTurn(
      (socket) => sends('closing', before, 'stays')((first = socket)),
      sends('closing', toneIn('wav', 880), 'stays'),
    );
    const listening = await listenTo(url, quick);
    listening.player.start();
    await vi.waitUntil(() => listening.stats()?.bytesReceived === before.length, 20_000);
    first?.resetAndDestroy();
    expect(pitchOf(excerpt(await listening.hear(4), 3, 1))).toBeCloseTo(880, -1);
  });

  it('that begins with silence each time is joined soon after the two differ', async () => {
    const silence = Buffer.alloc(120_000);
    const before = Buffer.concat([silence, noise(3_000_000)]);
    // Its last frames are all alike, so that any that is out of place shows.
    const after = Buffer.concat([silence, Buffer.alloc(240_000, 'abcdef')]);
    const url = await serveInTurn(
      sends('chunks', before, 'hangs up'),
      sends('chunks', after, 'stays'),
    );
    const pcm = { encoding: 's24le', sampleRate: 48_000, channels: 2 };
    const source = await Manager.createDataSource(url, { ...quick, ...{ pcm } });
    onTestFinished(() => source.disconnect());
    const end = before.length + 180_000;
    const read = await readBytes(source, end);
    expect(read.toString('latin1', end - 12, end)).toBe('abcdefabcdef');
  });

  it('of raw samples keeps its frames whole', async () => {
    const [before, after] = [noise(5001), noise(6000, 1)];
    const url = await serveInTurn(
      sends('chunks', before, 'hangs up'),
      sends('chunks', after, 'stays'),
    );
    const options = { pcm: { encoding: 's24le', sampleRate: 48_000, channels: 2 }, live: true };
    const source = await Manager.createDataSource(url, { ...quick, ...options });
    onTestFinished(() => source.disconnect());
    expect(await readBytes(source, 11_004)).toEqual(
      Buffer.concat([before, Buffer.alloc(3), after]),
    );
  });

  it('is waited for while its server restarts, if it had been on for a while', async () => {
    const [before, after] = [noise(50_000), noise(50_000, 1)];
    const now = performance.now.bind(performance);
    const url = await serveInTurn(
      sends('closing', before, 'hangs up'),
      (socket) => socket.end('HTTP/1.0 503 Starting\r\n\r\n'),
      sends('closing', after, 'stays'),
    );
    const source = await Manager.createDataSource(url);
    onTestFinished(() => source.disconnect());
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + 2000);
    onTestFinished(() => clock.mockRestore());
    expect(digest(await readBytes(source, 100_000))).toBe(digest(Buffer.concat([before, after])));
  });
});

describe('a file with no length', () => {
  const song = toneIn('mp3-bare', 440);

  it.each<Framing>(['chunks', 'closing'])(
    'framed by %s is resumed after a cut',
    async (framing) => {
      const whole: Answer = (socket) => {
        sends(framing, song, 'stays')(socket);
        socket.end(framing === 'chunks' ? '\r\n0\r\n\r\n' : '');
      };
      const url = await serveInTurn(sends(framing, song.subarray(0, 20_001), 'hangs up'), whole);
      expect(digest(await readBytes(await Manager.createDataSource(url, quick)))).toBe(
        digest(song),
      );
    },
  );

  it.each<[string, AudioFormat, Answer]>([
    ['sends it again', 'mp3-bare', sends('closing', song, 'hangs up')],
    ['sends another each time', 'mp3-bare', sends('closing', toneIn('mp3-bare', 880), 'hangs up')],
    ['answers only once', 'mp3-bare', (socket) => socket.destroy()],
    ['has marked the end', 'opus', sends('closing', toneIn('opus', 880), 'stays')],
  ])('ends where its server hangs up, if that %s', async (_, format, next) => {
    const bytes = toneIn(format, 440);
    const listening = await listenTo(await serveInTurn(sends('closing', bytes, 'hangs up'), next));
    listening.player.start();
    expect(digest(await listening.hear(9))).toBe(digest(await samplesOf(bytes, 9)));
    expect(listening.of(EndOfMediaEvent)).toHaveLength(1);
  });

  it.each<Framing>(['chunks', 'a false length'])(
    'framed by %s, whose end its server never marks, ends with a notice',
    async (framing) => {
      const url = await serveInTurn(sends(framing, song, 'hangs up'));
      const listening = await listenTo(url, { retry: { attempts: 1 } });
      listening.player.start();
      expect(digest(await listening.hear(9))).toBe(digest(await samplesOf(song, 9)));
      expect(listening.of(EndOfMediaEvent)).toHaveLength(1);
      const notices = listening.of(MediaWarningEvent).map((event) => event.getMessage());
      expect(notices).toEqual([expect.stringContaining(`has ${String(song.length)} bytes`)]);
    },
  );

  it('is not followed by another copy that has a tag of its own', async () => {
    const copy = (tone: number) => readFileSync(audioFixture('mp3-bare', { seconds: 8, tone }));
    const url = await serveInTurn(
      sends('closing', copy(440), 'hangs up'),
      sends('closing', copy(880), 'stays'),
    );
    expect(digest(await samplesOf(url, 9))).toBe(digest(await samplesOf(copy(440), 9)));
  });

  it('is not joined to another with live: false', async () => {
    const url = await serveInTurn(
      sends('chunks', song, 'hangs up'),
      sends('chunks', toneIn('mp3-bare', 880), 'stays'),
    );
    const source = await Manager.createDataSource(url, { live: false });
    await expect(readBytes(source)).rejects.toThrow(/the file changed/);
  });
});
