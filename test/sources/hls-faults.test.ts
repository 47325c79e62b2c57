import { describe, expect, it } from 'vitest';
import {
  ADVERT,
  Channel,
  expectInStep,
  expectWhole,
  JOINED,
  packaged,
  secondsFrom,
  send,
  split,
  variant,
} from '../support/hls-channel.js';
import type { Ask, Viewing } from '../support/hls-channel.js';
import { range } from '../support/video.js';

const paced = { paced: true };

const muxed = (): Channel => new Channel({ a: packaged() });

function withBackup(): Channel {
  const channel = new Channel({ a: packaged(), b: packaged() });
  channel.master = () => [...variant('a'), ...variant('b')];
  return channel;
}

/** The seconds from the first beep to the last. */
function spanOf({ beeps }: Viewing): number {
  return (beeps.at(-1)?.at ?? NaN) - (beeps[0]?.at ?? NaN);
}

/** A fault that strikes the first `times` requests that match. */
function once(
  matches: (ask: Ask) => boolean,
  strike: Channel['fault'],
  times = 1,
): Channel['fault'] {
  let left = times;
  return (ask) => (matches(ask) && left-- > 0 ? strike(ask) : undefined);
}

describe('a live playlist', () => {
  it('is reloaded as often as RFC 8216 allows, and no more', async () => {
    const channel = muxed();
    channel.fault = (ask) =>
      ask.isList && ask.seconds > 9 && ask.seconds < 12.5 && send(ask, channel.list(ask, 8));
    expectWhole(await channel.watch(paced));
    const times = channel.asked.filter(({ isList }) => isList).map(({ seconds }) => seconds);
    expect(times.slice(0, 11).map(Math.round)).toEqual([0, 2, 4, 6, 8, 10, 11, 12, 13, 15, 17]);
  });

  it.each([0, 60, 150])('may be cut after %i bytes, and have moved on by the retry', async (at) => {
    const channel = muxed();
    channel.fault = once(
      ({ isList, seconds }) => isList && seconds > 9,
      (ask) => send(ask, channel.list(ask, ask.seconds - 2), at),
    );
    expectWhole(await channel.watch(paced));
    expect(channel.asked.filter(({ isList }) => isList)[6]?.request.headers.range).toBeUndefined();
  });

  it('may be cut where nothing but the end of the connection shows its end', async () => {
    const channel = muxed();
    channel.fault = once(
      ({ isList, seconds }) => isList && seconds > 13,
      (ask) => {
        const half = channel.list(ask).toString().slice(0, -2);
        return Boolean(ask.response.socket?.end(`HTTP/1.0 200 OK\r\n\r\n${half}`));
      },
    );
    expectWhole(await channel.watch(paced));
  });

  it.each([
    ['one copy that is 14 s old', [14]],
    ['one from its very start', [40]],
    ['copies from a cache that lags', [14, 12, 10]],
  ])('plays nothing twice after %s', async (_, lags) => {
    const channel = muxed();
    const left = [...lags];
    channel.fault = (ask) => {
      const lag = ask.isList && ask.seconds > 29 ? left.shift() : undefined;
      return lag !== undefined && send(ask, channel.list(ask, ask.seconds - lag));
    };
    expectWhole(await channel.watch());
    expect(left).toEqual([]);
  });

  it('is followed, with its sound, when its encoder starts again with the same names', async () => {
    const channel = split();
    const [v, s] = (['pictures', 'sound'] as const).map((only) => packaged({ only, args: ADVERT }));
    channel.fault = ({ seconds }) => {
      if (seconds < 9 || channel.headStart < 0 || !v || !s) return false;
      Object.assign(channel.renditions, { v, s });
      channel.headStart = 2 - seconds;
      return false;
    };
    const viewing = await channel.watch();
    expectInStep({ ...viewing, worstSync: 0 }, [...range(14, JOINED), ...secondsFrom(0)]);
    const [beep, picture] = [viewing.beeps.at(-1), viewing.pictures.at(-4)];
    expect((beep?.at ?? NaN) - (picture?.at ?? NaN)).toBeCloseTo(0.05, 1);
    expect(viewing.warnings).toEqual([expect.stringMatching(/^lost: .*has started again/)]);
  });

  it('is joined again at its edge after a long outage, and says what was missed', async () => {
    const channel = split();
    channel.fault = ({ seconds }) => seconds > 9 && seconds < 30 && 503;
    const viewing = await channel.watch();
    const resumed = viewing.heard[14] ?? NaN;
    expect(resumed).toBeGreaterThan(30);
    expectInStep(viewing, [...range(14, JOINED), ...secondsFrom(resumed)]);
    expect(viewing.warnings).toEqual([expect.stringContaining(`${resumed - 20} s are left out`)]);
  });

  it('of sound may be down while the pictures go on', async () => {
    const channel = split();
    channel.fault = ({ name, seconds }) => name === 's' && seconds > 9 && seconds < 30 && 500;
    const viewing = await channel.watch();
    const resumed = viewing.heard[14] ?? NaN;
    expectInStep(viewing, [...range(14, JOINED), ...secondsFrom(resumed)]);
    expect(viewing.pictures).toHaveLength(5 * (64 - JOINED));
    expect(viewing.longestStill).toBeLessThan(0.25);
    expect(viewing.warnings).toContainEqual(
      expect.stringMatching(/HTTP 500.*of sound are missing/),
    );
  });
});

describe('one bad segment', () => {
  it.each([
    ['sound', 'MPEG-TS', 's'],
    ['sound', 'MP4', 's'],
    ['pictures', 'MPEG-TS', 'v'],
  ])('of separate %s in %s leaves the two in step', async (what, format, lost) => {
    const channel = split(format === 'MP4');
    channel.fault = ({ name, segment }) => name === lost && segment === 10 && 404;
    const viewing = await channel.watch(paced);
    expectInStep(viewing, secondsFrom(JOINED, lost === 's' ? 10 : -1));
    expect(viewing.pictures).toHaveLength(5 * (64 - JOINED) - (lost === 'v' ? 10 : 0));
    expect(viewing.warnings).toEqual([
      expect.stringMatching(new RegExp(`^lost: .*/10: .*HTTP 404.*2 s of ${what} are missing`)),
    ]);
  });

  it.each<[string, (ask: Ask, channel: Channel) => number | boolean, RegExp]>([
    ['is refused', () => 403, /HTTP 403/],
    ['fails', () => 500, /HTTP 500/],
    ['is a web page', (ask) => send(ask, Buffer.from('<html>Sorry')), /text, not media/],
    ['is noise', (ask) => send(ask, Buffer.alloc(5000, 7)), /holds no media/],
    ['stalls', (_, { clock }) => (clock.stall(), true), /timed out/],
  ])('that %s costs only its own time, and is reported', async (_, strike, cause) => {
    const channel = muxed();
    channel.fault = (ask) => ask.segment === 10 && strike(ask, channel);
    const viewing = await channel.watch(paced);
    expectInStep(viewing, secondsFrom(JOINED, 10));
    expect(spanOf(viewing)).toBeCloseTo(63 - JOINED, 1);
    expect(viewing.warnings).toEqual([expect.stringMatching(cause)]);
  });

  it.each([true, false])('that is not found for 200 ms is played (live: %s)', async (live) => {
    const channel = Object.assign(muxed(), { live });
    let from: number | undefined;
    channel.fault = ({ segment, seconds }) =>
      segment === 10 && seconds < (from ??= seconds) + 0.2 && 404;
    expectWhole(await channel.watch(paced), live ? JOINED : 0);
  });

  it.each([true, false])('that is marked as a gap is not fetched (live: %s)', async (live) => {
    const channel = Object.assign(muxed(), { live });
    channel.tags = (_, segment) => ([10, 11].includes(segment) ? ['#EXT-X-GAP'] : []);
    const viewing = await channel.watch();
    const first = live ? JOINED : 0;
    expectInStep(viewing, secondsFrom(first, 10, 11));
    expect(spanOf(viewing)).toBeCloseTo(63 - first, 1);
    expect(channel.fetched('a')).not.toContain(10);
    expect(viewing.warnings).toEqual(Array(2).fill(expect.stringMatching(/^lost: .*gap, so 2 s/)));
  });

  it.each(['gap', '404'])('is taken from a backup that has it (%s)', async (kind) => {
    const channel = withBackup();
    const bad = (name: string, segment?: number): boolean => name === 'a' && segment === 10;
    channel.tags = (name, segment) => (kind === 'gap' && bad(name, segment) ? ['#EXT-X-GAP'] : []);
    channel.fault = ({ name, segment }) => bad(name, segment) && 404;
    expectWhole(await channel.watch(paced));
  });

  it('after another, without end, spends the retry policy and is an error', async () => {
    const channel = muxed();
    channel.fault = ({ segment = 0 }) => segment >= 10 && 403;
    const viewing = await channel.watch({ retry: { attempts: 3 } });
    // The error comes with the last picture that could be decoded.
    expect(viewing.heard.slice(0, 13)).toEqual(range(13, JOINED));
    expect(viewing.failure).toMatch(/HTTP 403.*gave up/);
  });
});

describe.each([true, false])('an advert (live: %s)', (live) => {
  it.each([
    ['other PIDs and another clock', { args: ADVERT }, true],
    ['the same, and no tag', { args: ADVERT }, false],
    ['another size of picture', { args: ADVERT, width: 192 }, true],
  ])('with %s is played whole', async (_, packaging, marked) => {
    const channel = Object.assign(muxed(), { live });
    const { segments } = packaged(packaging);
    channel.bytes = (_, n) => (n >= 10 && n < 13 ? segments[n]?.bytes : undefined);
    channel.tags = (_, n) => (marked && [10, 13].includes(n) ? ['#EXT-X-DISCONTINUITY'] : []);
    expectWhole(await channel.watch(paced), live ? JOINED : 0);
  });

  it.each([['AAC at 44.1 kHz in stereo', '-c:a aac -aac_coder fast -ar 44100 -ac 2 -f adts']])(
    'in %s is heard',
    async (_, codec) => {
      const channel = Object.assign(muxed(), { live });
      const { segments } = packaged({ args: ADVERT, codec });
      channel.bytes = (_, n) => (n >= 10 && n < 13 ? segments[n]?.bytes : undefined);
      channel.tags = (_, n) => ([10, 13].includes(n) ? ['#EXT-X-DISCONTINUITY'] : []);
      expectWhole(await channel.watch(paced), live ? JOINED : 0);
    },
  );
});

describe('20 s with no sound', () => {
  it.each([
    ['AAC', {}],
    ['AC-3', { codec: '-c:a ac3 -f ac3' }],
  ])('in %s does not stop the pictures', async (_, packaging) => {
    const channel = new Channel({ a: packaged(packaging) });
    const { segments } = packaged({ only: 'pictures' });
    channel.bytes = (_, n) => (n >= 10 && n < 20 ? segments[n]?.bytes : undefined);
    const viewing = await channel.watch(paced);
    expectInStep(viewing, secondsFrom(JOINED, ...range(10, 10)));
    expect(viewing.pictures).toHaveLength(5 * (64 - JOINED));
    expect(viewing.longestStill).toBeLessThan(0.25);
  });

  it.each([true, false])('at the start does not lose what follows (live: %s)', async (live) => {
    const channel = Object.assign(muxed(), { live });
    if (live) channel.master = () => variant('a', 1, '', 'CODECS="avc1.64000a,mp4a.40.2"');
    const { segments } = packaged({ only: 'pictures' });
    channel.bytes = (_, n) => (n < 13 ? segments[n]?.bytes : undefined);
    const viewing = await channel.watch(paced);
    expectInStep(viewing, secondsFrom(26));
    expect(viewing.pictures).toHaveLength(5 * (live ? 64 - JOINED : 64));
  });
});

describe.each([true, false])('a variant that is down (live: %s)', (live) => {
  const first = live ? JOINED : 0;
  const late = ({ seconds, segment = 0 }: Ask): boolean => seconds > 9 || segment > 10;

  it.each<[string, (ask: Ask, channel: Channel) => number | boolean]>([
    ['from the start', () => 404],
    ['later', (ask) => late(ask) && 503],
    ['later, and silent', (ask, { clock }) => late(ask) && (clock.stall(), true)],
    ['for segments only', (ask) => !ask.isList && late(ask) && 500],
    ['but for an old list', (ask, all) => ask.isList && late(ask) && send(ask, all.list(ask, 8))],
  ])('%s gives way to its backup, and nothing is lost', async (_, strike) => {
    const channel = Object.assign(withBackup(), { live });
    channel.fault = (ask) => ask.name === 'a' && strike(ask, channel);
    expectWhole(await channel.watch(paced), first);
  });

  it.each([-2, -1, 1, 3, 5000])('has a backup whose numbers differ by %i', async (by) => {
    const channel = Object.assign(withBackup(), { live });
    channel.numbering = (name) => 10 + (name === 'b' ? by : 0);
    channel.fault = (ask) => ask.name === 'a' && late(ask) && 503;
    expectWhole(await channel.watch(paced), first);
  });

  it('has a backup that is cut at other times', async () => {
    const channel = Object.assign(withBackup(), { live });
    channel.renditions.b = packaged({ segmentSeconds: 3 });
    channel.fault = (ask) => ask.name === 'a' && late(ask) && 503;
    expectWhole(await channel.watch(), first);
  });

  it('has a backup for its separate sound', async () => {
    const channel = Object.assign(split(), { live });
    Object.assign(channel.renditions, { w: channel.renditions.v, t: channel.renditions.s });
    channel.master = () => [...variant('v', 1, 's'), ...variant('w', 1, 't')];
    channel.fault = (ask) => ask.name === 's' && late(ask) && 404;
    expectWhole(await channel.watch(paced), first);
  });
});

describe.each([true, false])('a session that expires (live: %s)', (live) => {
  it.each([401, 403, 410])('with HTTP %i is renewed, and no message holds it', async (status) => {
    const channel = Object.assign(split(), { live });
    const session = (): string => `?secret=${Math.floor(channel.asked.length / 40)}`;
    channel.master = () =>
      variant('v', 1, 's').map((line) => line.replace('.m3u8', `.m3u8${session()}`));
    channel.fault = ({ name, query }) => name !== '' && query !== session() && status;
    const viewing = await channel.watch(paced);
    expectWhole(viewing, live ? JOINED : 0);
    expect(channel.asked.filter(({ name }) => name === '').length).toBeGreaterThan(1);
    const causes = viewing.events.map(({ event }) =>
      'getCause' in event ? String((event.getCause as () => Error)()) : '',
    );
    expect(causes.join()).not.toContain('secret');
  });

  it('in the addresses of its segments alone is renewed from the playlist', async () => {
    const channel = Object.assign(muxed(), { live });
    const session = (): string => `?secret=${Math.floor(channel.asked.length / 11)}`;
    channel.fault = (ask) =>
      ask.isList
        ? send(ask, channel.list({ ...ask, query: session() }))
        : ask.query !== session() && 403;
    expectWhole(await channel.watch(paced), live ? JOINED : 0);
  });
});
