import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Time } from 'playclock';
import { RefusedMessageException } from 'playclock/sync';
import { bareStatus, decodeStatus, encodeStatus } from '../../lib/sync/node-status.js';
import { SourcePolicy } from '../../lib/sync/source-policy.js';
import { decodeTimeline, encodeTimeline } from '../../lib/sync/timeline.js';
import { temporaryFolder } from '../support/fixtures.js';
import { timelineWith } from './nodes.js';

/** Version 1, as docs/sync.md gives it. Other programs write this, so it must not change. */
const MESSAGE = {
  version: 1,
  sequence: 7,
  playlist: { items: [{ source: 'ä #1.mp4', start: 1, gain: -6 }], loop: 'inf', crossfade: 2 },
  state: 'playing',
  rate: -0.5,
  mediaTime: '1500000000',
  wallTime: '1767225600000000001',
};
const bytes = (value: unknown): Buffer => Buffer.from(JSON.stringify(value));
const withItem = (item: unknown) => ({ playlist: { items: [item] } });

describe('a timeline', () => {
  it('is read and written in the documented form, to the nanosecond', () => {
    const timeline = decodeTimeline(bytes({ ...MESSAGE, addedLater: true }));
    expect(timeline).toEqual(
      timelineWith({
        sequence: 7,
        playlist: { ...MESSAGE.playlist, loop: Infinity },
        rate: -0.5,
        mediaTime: new Time(1.5),
        wallTime: new Time(1_767_225_600_000_000_001n),
      }),
    );
    expect(JSON.parse(encodeTimeline(timeline).toString())).toEqual(MESSAGE);
  });

  it('adds lengths to version 1 as fields of their own, which an older node ignores', () => {
    const items = [
      { source: 'a.wav', start: 1, length: 2.5 },
      { source: 'b.m3u', lengths: [1, null] },
    ];
    const message = { ...MESSAGE, playlist: { ...MESSAGE.playlist, items } };
    expect(JSON.parse(encodeTimeline(decodeTimeline(bytes(message))).toString())).toEqual(message);
  });

  it('carries no options for reading a source', () => {
    const item = { source: 'a.wav', options: { headers: { cookie: 'x' } }, error: 'x' };
    const { playlist } = decodeTimeline(bytes({ ...MESSAGE, ...withItem(item) }));
    expect(playlist.items).toEqual([{ source: 'a.wav' }]);
  });

  it.each([
    [{ version: 2 }, /version must be 1, but it is 2/],
    [{ sequence: 1.5 }, /sequence must be a whole number/],
    [{ state: 'paused' }, /state must be one of playing, stopped/],
    [{ rate: 0 }, /rate must be from 0.25 to 4/],
    [{ mediaTime: 15 }, /mediaTime must be nanoseconds/],
    [{ wallTime: '9'.repeat(19) }, /wallTime must be nanoseconds/],
    [{ playlist: { items: [] } }, /number of items/],
    [{ playlist: { ...MESSAGE.playlist, loop: 0 } }, /loop must be/],
    [withItem({ source: 3 }), /items\[0\].source must be/],
    [withItem({ source: 'a', start: 2, end: 1 }), /items\[0\].end must be later/],
    [withItem({ source: 'a', length: 0 }), /items\[0\].length must be/],
    [withItem({ source: 'a.m3u', lengths: 3 }), /items\[0\].lengths must be an array/],
    [withItem({ source: 'a.m3u', lengths: [null, '1'] }), /items\[0\].lengths\[1\] must be/],
    [{ padding: 'x'.repeat(2 ** 20) }, /bytes, and the limit is 1048576/],
  ])('is refused with the reason (%#)', (change, reason) => {
    const decode = () => decodeTimeline(bytes({ ...MESSAGE, ...change }));
    expect(decode).toThrow(RefusedMessageException);
    expect(decode).toThrow(reason);
  });

  it('is read or refused, whatever arrives', () => {
    const changed = fc
      .tuple(fc.constantFrom(...Object.keys(MESSAGE)), fc.jsonValue())
      .map(([key, value]) => bytes({ ...MESSAGE, [key]: value }));
    const items = fc.jsonValue().map((item) => bytes({ ...MESSAGE, ...withItem(item) }));
    const property = fc.property(
      fc.oneof(fc.uint8Array(), fc.jsonValue().map(bytes), changed, items),
      (payload) => {
        let timeline;
        try {
          timeline = decodeTimeline(payload);
        } catch (error) {
          expect(error).toBeInstanceOf(RefusedMessageException);
          return;
        }
        expect(decodeTimeline(encodeTimeline(timeline))).toEqual(timeline);
      },
    );
    fc.assert(property, { seed: 1883, numRuns: 1000 });
  });
});

describe('a status', () => {
  it('survives the trip, with long text cut, under the name of its topic', () => {
    const status = {
      ...bareStatus('claimed', 'failed'),
      syncError: -1e-5,
      problem: '\0'.repeat(5000),
    };
    const received = decodeStatus('topic', encodeStatus(status));
    expect(received).toEqual({ ...status, name: 'topic', problem: '\0'.repeat(1000) });
  });

  it('is refused if a field is wrong', () => {
    const payload = bytes({ version: 1, state: 'playing', syncError: 'small' });
    expect(() => decodeStatus('hall', payload)).toThrow(/status of hall: syncError must be/);
  });
});

describe('the allowed sources', () => {
  function setUp() {
    const top = temporaryFolder();
    const [media, other] = [join(top, 'media'), join(top, 'media-private')];
    for (const folder of [media, other]) mkdirSync(folder);
    symlinkSync(other, join(media, 'way-out'));
    symlinkSync(media, join(top, 'alias'));
    return { top, media, other, policy: new SourcePolicy([media, 'https://cdn.example/shows']) };
  }

  it('are those under a folder or a URL prefix, however they are spelt', async () => {
    const { top, media, policy } = setUp();
    const file = join(media, 'new', 'take:1 #2.wav');
    expect(await policy.resolve('new/take:1 #2.wav')).toBe(file);
    expect(await policy.resolve(pathToFileURL(file).href)).toBe(file);
    expect(await policy.resolve(join(top, 'alias', 'a.wav'))).toBe(join(top, 'alias', 'a.wav'));
    expect(await new SourcePolicy([join(top, 'alias')]).resolve(file)).toBe(file);
    expect(String(await policy.resolve('HTTPS://CDN.example:443/shows/a.mp4?v=2'))).toBe(
      'https://cdn.example/shows/a.mp4?v=2',
    );
  });

  it('leave out everything else', async () => {
    const { other, policy } = setUp();
    const sources = [
      '../media-private/a.wav',
      join(other, 'a.wav'),
      pathToFileURL(join(other, 'a.wav')).href,
      'way-out/a.wav',
      'a\0.wav',
      'file://server/share/a.wav',
      'http://cdn.example/shows/a.mp4',
      'https://cdn.example:8443/shows/a.mp4',
      'https://cdn.example.net/shows/a.mp4',
      'https://cdn.example@other.example/shows/a.mp4',
      'https://cdn.example/shows-private/a.mp4',
      'https://cdn.example/shows/%2e%2e/a.mp4',
      'https://cdn.example/shows/..%2Fa.mp4',
      'https://',
    ];
    for (const source of sources) {
      await expect(policy.resolve(source), source).rejects.toThrow(RefusedMessageException);
    }
    await expect(policy.permit('relative.wav')).rejects.toThrow(RefusedMessageException);
  });

  it('are refused without showing a password', async () => {
    const refusal = setUp().policy.resolve('https://me:hunter2@other.example/a.mp4?token=hunter2');
    await expect(refusal).rejects.toThrow(/^(?!.*hunter2).*other\.example\/a\.mp4/);
  });

  it('take a relative source from a URL prefix, if that comes first', async () => {
    const policy = new SourcePolicy(['https://cdn.example/shows']);
    expect(String(await policy.resolve('day 1/#2.mp4'))).toBe(
      'https://cdn.example/shows/day%201/%232.mp4',
    );
    await expect(policy.resolve('../a.mp4')).rejects.toThrow(RefusedMessageException);
  });

  it('must be given', () => {
    expect(() => new SourcePolicy([])).toThrow(/at least one folder/);
    expect(() => new SourcePolicy(['https://'])).toThrow(/a URL with a host/);
  });
});
