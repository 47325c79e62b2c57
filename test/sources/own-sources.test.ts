import { createReadStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { describe, expect, it, vi } from 'vitest';
import {
  ConnectionErrorEvent,
  Controller,
  DataStarvedEvent,
  EndOfMediaEvent,
  IncompatibleSourceException,
  IOException,
  Manager,
  NoPlayerException,
  StartEvent,
  Time,
} from 'playclock';
import { PcmDescriptor, PcmSource, Positionable, RateRange } from 'playclock/protocol';
import type { RateConfiguration } from 'playclock/protocol';
import { BytesPullSource, BytesPushSource, digest, failureOf } from '../support/data-sources.js';
import {
  audioFixture,
  temporaryFile,
  temporaryFolder,
  testSignal,
  testSignalAsFloat,
} from '../support/fixtures.js';
import { excerpt, isSilent, listenTo, RATE, samplesOf } from '../support/listen.js';

const pcm = { encoding: 's16le', sampleRate: RATE, channels: 2 } as const;
const descriptor = new PcmDescriptor(pcm);
const BYTES_PER_SECOND = RATE * 4;
const raw = (seconds: number): Uint8Array => new Uint8Array(testSignal({ seconds }).buffer);
const expected = (from: number, seconds: number): string =>
  digest(excerpt(testSignalAsFloat({ seconds: from + seconds }), from, seconds));

describe("a user's pull source", () => {
  it('is started when the Player realizes, and disconnected once when it closes', async () => {
    const source = new BytesPullSource(readFileSync(audioFixture('flac')));
    const listening = await listenTo(source);
    expect(source.calls).toEqual([]);
    listening.player.start();
    await listening.hear(0.1);
    listening.player.close();
    listening.player.close();
    expect(source.calls).toEqual(['start', 'disconnect']);
  });

  it('is moved through Seekable, and not read up to the place', async () => {
    const source = new BytesPullSource(raw(30), { descriptor, seek: 'random', statesLength: true });
    const listening = await listenTo(source, { cacheSize: 2 ** 20 });
    listening.player.start();
    await listening.hear(0.1);
    expect(listening.player.getDuration().getSeconds()).toBe(30);
    listening.player.setMediaTime(new Time(25));
    expect(digest(await listening.hear(0.5))).toBe(expected(25, 0.5));
    expect(listening.stats()?.bytesReceived).toBeLessThan(10 * BYTES_PER_SECOND);
  });

  it('that can only rewind is rewound to go back past the cache', async () => {
    const source = new BytesPullSource(raw(20), { descriptor, seek: 'start' });
    const listening = await listenTo(source, { cacheSize: 2 ** 20 });
    listening.player.start();
    await listening.hear(15);
    listening.player.setMediaTime(new Time(2));
    expect(digest(await listening.hear(0.5))).toBe(expected(2, 0.5));
    expect(source.calls).toEqual(['start', 'seek 0']);
  });

  it('is moved through Positionable, and played from the exact frame after its rounding', async () => {
    class BySeconds extends BytesPullSource implements Positionable {
      override getDuration = (): Time => new Time(30);
      isRandomAccess = (): boolean => true;
      setPosition(where: Time, rounding: number): Promise<Time> {
        const seconds = Math.floor(where.getSeconds());
        this.calls.push(`position ${String(seconds)} rounding ${String(rounding)}`);
        this.offset = seconds * BYTES_PER_SECOND;
        return Promise.resolve(new Time(seconds));
      }
    }
    const source = new BySeconds(raw(30), { descriptor });
    const listening = await listenTo(source, { cacheSize: 2 ** 20 });
    listening.player.start();
    await listening.hear(0.1);
    expect(listening.player.getDuration().getSeconds()).toBe(30);
    for (const seconds of [25.75, 11.5, 0]) {
      listening.player.setMediaTime(new Time(seconds));
      expect(digest(await listening.hear(0.5))).toBe(expected(seconds, 0.5));
    }
    expect(source.calls).toContain(`position 25 rounding ${String(Positionable.RoundDown)}`);
  });

  it('is told the rate through RateConfigureable, and limits it', async () => {
    const source = new BytesPullSource(raw(2), { descriptor });
    const configure = (min: number, max: number): RateConfiguration => {
      const range = new RateRange(min, min, max, true);
      return { getRate: () => range, getStreams: () => source.getStreams() };
    };
    const [normal, fast] = [configure(1, 1), configure(1.5, 2)];
    let chosen = normal;
    const control = {
      getRateConfigurations: () => [normal, fast],
      setRateConfiguration: (configuration: RateConfiguration) => (chosen = configuration),
    };
    source.getControl = (name) =>
      name === 'javax.media.protocol.RateConfigureable' ? control : null;
    const listening = await listenTo(source);
    listening.player.realize();
    await listening.hear(0.01);
    expect(listening.player.setRate(3)).toBe(2);
    expect([chosen, fast.getRate().getCurrentRate()]).toEqual([fast, 2]);
    expect(listening.player.setRate(0.5)).toBe(1);
    expect(chosen).toBe(normal);
  });

  it('that throws plays what it gave, and then closes the Player with the cause', async () => {
    const listening = await listenTo(
      new BytesPullSource(raw(3), { descriptor, failAt: 2 * BYTES_PER_SECOND }),
    );
    listening.player.start();
    expect(digest(excerpt(await listening.render(3), 0, 2))).toBe(expected(0, 2));
    const [event] = listening.of(ConnectionErrorEvent);
    expect(event?.getMessage()).toBe('Cannot read the BytesPullSource: the tape snapped');
    expect(event?.cause).toHaveProperty('cause.message', 'the tape snapped');
    expect(listening.of(EndOfMediaEvent)).toEqual([]);
  });

  it.each([undefined, NaN, 1e9])('whose read returns %s is told so', async (count) => {
    const source = new BytesPullSource();
    source.stream.read = () => count as never;
    const listening = await listenTo(source);
    listening.player.start();
    await listening.render(0.1);
    expect(listening.of(ConnectionErrorEvent)[0]?.getMessage()).toContain(
      `it returned ${String(count)}`,
    );
  });

  it('with no stream has no Player', async () => {
    const source = Object.assign(new BytesPullSource(), { getStreams: () => [] });
    const error = await failureOf(Manager.createPlayer(source));
    expect(error).toBeInstanceOf(NoPlayerException);
    expect(error.cause).toBeInstanceOf(IncompatibleSourceException);
  });
});

describe("a user's push source", () => {
  it('is stopped while the buffer is full, and loses nothing', async () => {
    const source = new BytesPushSource(raw(12), 20_000);
    const listening = await listenTo(source, { pcm, cacheSize: 2 ** 20 });
    listening.player.start();
    await vi.waitUntil(() => source.calls.includes('stop'), 30_000);
    expect(source.sent).toBeLessThan(2 ** 20 + BYTES_PER_SECOND);
    expect(digest(await listening.hear(12))).toBe(expected(0, 12));
    expect(source.calls.slice(0, 3)).toEqual(['start', 'stop', 'start']);
  });
});

describe('a PcmSource', () => {
  it('that runs dry starves on its last frame, and can be started again', async () => {
    const source = new PcmSource(pcm);
    const samples = raw(0.5);
    const first = 0.2 * BYTES_PER_SECOND;
    const listening = await listenTo(source);
    // One byte more, to show that a part of a frame is kept for the rest.
    await source.write(samples.subarray(0, first + 1));
    listening.player.start();
    const heard = await listening.hear(0.5);
    expect(digest(excerpt(heard, 0, 0.2))).toBe(expected(0, 0.2));
    expect(isSilent(excerpt(heard, 0.2, 0.3))).toBe(true);
    expect(
      listening.of(DataStarvedEvent).map((event) => event.getMediaTime().getSeconds()),
    ).toEqual([0.2]);

    await source.write(samples.subarray(first + 1));
    source.end();
    expect(isSilent(await listening.hear(0.1))).toBe(true);
    expect(listening.player.getTargetState()).toBe(Controller.Prefetched);
    listening.player.start();
    expect(digest(excerpt(await listening.hear(0.4), 0, 0.3))).toBe(expected(0.2, 0.3));
    expect(listening.of(EndOfMediaEvent)).toHaveLength(1);
  });

  it('starts again by itself with autoRestart', async () => {
    const source = new PcmSource(pcm);
    const listening = await listenTo(source, { autoRestart: true });
    await source.write(raw(0.2));
    listening.player.start();
    await listening.hear(0.3);
    expect(listening.of(DataStarvedEvent)).toHaveLength(1);
    await source.write(raw(0.2));
    await listening.renderUntil((last) => !isSilent(last));
    expect(listening.of(StartEvent)).toHaveLength(2);
  });

  it('holds back a writer that is far ahead, and tells it when the Player has closed', async () => {
    const source = new PcmSource(pcm);
    const listening = await listenTo(source, { cacheSize: 2 ** 20 });
    const second = raw(1);
    let written = 0;
    const writer = failureOf(
      (async () => {
        for (; ; written++) await source.write(second);
      })(),
    );
    listening.player.start();
    await listening.hear(10);
    expect(written).toBeGreaterThanOrEqual(9);
    expect(written).toBeLessThan(18);
    listening.player.close();
    expect(await writer).toBeInstanceOf(IOException);
  });
});

describe('bytes and streams', () => {
  it('are raw samples when the pcm option says so', async () => {
    const bytes = raw(0.3);
    const path = temporaryFile('speech.raw', bytes);
    for (const input of [bytes, bytes.buffer as ArrayBuffer, path, createReadStream(path)]) {
      expect(digest(await samplesOf(input, 0.3, { pcm }))).toBe(expected(0, 0.3));
    }
  });

  it.each([
    [() => createReadStream(join(temporaryFolder(), 'gone.mp3')), /gone\.mp3: no such file/],
    [() => Readable.from(['text']), /must give bytes, but it gave a value of type string/],
  ])('that fail close the Player with the reason', async (make, message) => {
    const listening = await listenTo(make());
    listening.player.start();
    await listening.render(0.1);
    expect(listening.of(ConnectionErrorEvent)[0]?.getMessage()).toMatch(message);
  });

  it('are destroyed when the Player closes, even in the middle of a read', async () => {
    let reading: () => void;
    const asked = new Promise<void>((resolve) => (reading = resolve));
    const stream = new Readable({ read: () => reading() });
    const { player } = await listenTo(stream);
    player.realize();
    await asked;
    player.close();
    expect(stream.destroyed).toBe(true);
  });

  it('seek forward, and stay where they are when asked to go back', async () => {
    const listening = await listenTo(Readable.from([raw(4)]), { pcm });
    listening.player.start();
    await listening.hear(0.1);
    listening.player.setMediaTime(new Time(2));
    expect(digest(await listening.hear(0.5))).toBe(expected(2, 0.5));
    listening.player.setMediaTime(new Time(1));
    expect(digest(await listening.hear(0.5))).toBe(expected(2.5, 0.5));
  });

  it('that are empty are refused', async () => {
    await expect(Manager.createPlayer(new Uint8Array())).rejects.toThrow(IOException);
  });
});
