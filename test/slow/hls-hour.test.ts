import { describe, expect, it } from 'vitest';
import {
  ADVERT,
  Channel,
  JOINED,
  packaged,
  PERIOD,
  SEGMENT_SECONDS,
  send,
  variant,
} from '../support/hls-channel.js';
import type { Moment, Packaging } from '../support/hls-channel.js';
import { seededRandom } from '../support/playback.js';

const PERIODS = 57;
const SEGMENTS = (PERIODS * PERIOD) / 2;

/** An hour of live HLS, with a backup, in which about one request in eight goes wrong. */
function troubledChannel(seed: number, separate: boolean): Channel {
  const random = seededRandom(seed);
  const both = (packaging: Packaging) =>
    ['', ADVERT].map((args) => packaged({ ...packaging, periods: PERIODS, args }));
  const [main, mainAdverts] = both(separate ? { only: 'pictures' } : {});
  const [sound, soundAdverts] = separate ? both({ only: 'sound' }) : [];
  if (!main) throw new Error('There is no programme');
  const channel = new Channel({ a: main, b: main, ...(sound && { s: sound, t: sound }) });
  const isSound = (name: string): boolean => name === 's' || name === 't';
  const session = (): string => `?session=${Math.floor(channel.clock.seconds / 500)}`;
  channel.master = () =>
    [...variant('a', 1, separate ? 's' : ''), ...variant('b', 1, separate ? 't' : '')].map((line) =>
      line.replace('.m3u8', `.m3u8${session()}`),
    );

  const inAdvert: boolean[] = [];
  for (let n = 0, advert = false; n < SEGMENTS; n++) {
    inAdvert.push((advert = advert ? random(5) > 0 : n > 6 && random(40) === 0));
  }
  // What no server has: [pictures or both, sound].
  const fates = inAdvert.map((_, n) =>
    [0, 1].map(
      () => (n > 6 && n < SEGMENTS - 9 && ['gap', 403, 404, 500][random(300)]) || undefined,
    ),
  );
  const fateOf = (name: string, n: number) => fates[n]?.[Number(isSound(name))];
  channel.bytes = (name, n) =>
    inAdvert[n] ? (isSound(name) ? soundAdverts : mainAdverts)?.segments[n]?.bytes : undefined;
  channel.tags = (name, n) => [
    ...(n > 0 && inAdvert[n] !== inAdvert[n - 1] ? ['#EXT-X-DISCONTINUITY'] : []),
    ...(fateOf(name, n) === 'gap' ? ['#EXT-X-GAP'] : []),
  ];

  const downUntil = new Map<string, number>();
  channel.fault = (ask) => {
    const { name, segment, seconds, isList } = ask;
    if (seconds < 10) return false;
    if (name && ask.query !== session()) return 403;
    const fate = segment === undefined ? undefined : fateOf(name, segment);
    if (fate) return Number(fate) || 404;
    const calm = seconds > 2 * SEGMENTS - 60;
    if (!calm && random(300) === 0) downUntil.set(name, seconds + random(40));
    if (!calm && random(1200) === 0) downUntil.set('all', seconds + random(25));
    if (seconds < Math.max(downUntil.get(name) ?? 0, downUntil.get('all') ?? 0)) return 503;
    const body = channel.body(ask) ?? Buffer.alloc(1);
    const luck = calm ? Infinity : random(100);
    if (luck < 3) return send(ask, body, random(body.length));
    if (luck < 6) return [404, 500, 502][luck - 3];
    if (luck < 7) channel.clock.stall();
    return (
      luck < 7 || (luck < 11 && isList && send(ask, channel.list(ask, seconds - 2 - random(14))))
    );
  };
  return channel;
}

/** The steps in the programme's time from each moment to the next. One back shows as a long one. */
function stepsOf(moments: readonly Moment[]): number[] {
  return moments
    .slice(1)
    .map(({ time }, n) => (time - (moments[n]?.time ?? NaN) + PERIOD) % PERIOD);
}

const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

// More seeds: PLAYCLOCK_HLS_SEEDS="1 2 3"
const seeds = (process.env.PLAYCLOCK_HLS_SEEDS ?? '8216').split(' ').map(Number);

describe.each(seeds)('a simulated hour of live HLS with faults (seed %i)', (seed) => {
  it.each([
    ['beside', true],
    ['in', false],
  ])(
    'with the sound %s the pictures goes on, in step, and reports every loss',
    async (_, separate) => {
      const channel = troubledChannel(seed, separate);
      const viewing = await channel.watch({
        maxSeconds: 2 * PERIODS * PERIOD,
        timeout: 20,
        retry: { attempts: Infinity },
      });
      const { beeps, pictures, warnings } = viewing;
      const reported = (other: string): number =>
        sum(
          warnings
            .filter((text) => !text.includes(` s of ${other} are`))
            .map((text) => Number(/([\d.]+) s (of \w+ )?are/.exec(text)?.[1] ?? 0)),
        );
      const length = PERIODS * PERIOD - JOINED;
      const missing = { sound: length - beeps.length, pictures: length - pictures.length / 5 };
      if (process.env.PLAYCLOCK_HLS_SEEDS) {
        console.log(seed, missing, [reported('pictures'), reported('sound')], viewing.worstSync);
      }
      expect(viewing.failure).toBeUndefined();
      // Had anything been repeated, the steps would add up to a period more.
      expect(Math.min(...stepsOf(beeps), ...stepsOf(pictures))).toBeGreaterThan(0);
      expect(sum(stepsOf(beeps))).toBe(length - 1);
      expect(sum(stepsOf(pictures))).toBeCloseTo(length - 0.2);
      expect(viewing.compared).toBeGreaterThan(0.85 * length);
      expect(viewing.worstSync).toBeLessThan(0.04);
      // Messages round their times to a tenth of a second.
      expect(missing.sound).toBeGreaterThan(20);
      // A jump is reported once, as the greater loss, and one track may have had a segment more.
      const jumps = separate ? warnings.filter((text) => text.includes('left out')).length : 0;
      for (const excess of [
        reported('pictures') - missing.sound,
        reported('sound') - missing.pictures,
      ]) {
        expect(excess).toBeGreaterThan(-1);
        expect(excess).toBeLessThan(1 + jumps * SEGMENT_SECONDS);
      }
      expect(warnings.join()).not.toContain('session');
    },
  );
});
