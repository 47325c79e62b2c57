import { Time } from 'playclock';
import type { FadingGainControl, GainChangeEvent } from 'playclock';
import { describe, expect, it } from 'vitest';
import { maxDifference } from '../support/ffmpeg.js';
import { ffmpegFixture } from '../support/fixtures.js';
import { createRig, prefetchedOn, timeOf } from '../support/rig.js';

/** Every sample is 1, so that what is heard is the gain. */
const level = ffmpegFixture(
  'level.wav',
  '-f lavfi -i aevalsrc=1:s=48000:d=3 -c:a pcm_f32le'.split(' '),
);

async function setUp() {
  const rig = createRig({ channels: 1 });
  const player = await prefetchedOn(rig, level);
  return { rig, player, gain: player.getGainControl() as FadingGainControl };
}

/** Straight lines through points of frame and gain. */
function curve(frames: number, points: readonly (readonly [number, number])[]): Float32Array {
  return Float32Array.from({ length: frames }, (_, frame) => {
    const [x0, y0] = points.findLast(([x]) => x <= frame) ?? [0, 0];
    const [x1, y1] = points.find(([x]) => x > frame) ?? [Infinity, y0];
    return y0 + ((y1 - y0) * (frame - x0)) / (x1 - x0);
  });
}

describe('a change of gain', () => {
  it('before the start applies from the first sample', async () => {
    const { rig, player, gain } = await setUp();
    gain.setDB(-20);
    player.start();
    expect(new Set(await rig.render(1000))).toEqual(new Set([Math.fround(0.1)]));
  });

  it('while playing ramps over 5 ms, also when it interrupts a ramp', async () => {
    const { rig, player, gain } = await setUp();
    player.start();
    await rig.render(100);
    gain.setMute(true);
    const down = curve(120, [
      [0, 1],
      [240, 0],
    ]);
    expect(maxDifference(await rig.render(120), down)).toBeLessThan(1e-6);
    gain.setMute(false);
    const up = await rig.render(400);
    const expected = curve(400, [
      [0, 0.5],
      [240, 1],
    ]);
    expect(maxDifference(up, expected)).toBeLessThan(1e-6);
    expect(new Set(up.subarray(240))).toEqual(new Set([1]));
  });

  it('while stopped does not ramp at the next start', async () => {
    const { rig, player, gain } = await setUp();
    player.start();
    await rig.render(100);
    player.stop();
    gain.setLevel(0);
    player.start();
    expect((await rig.render(100)).some(Boolean)).toBe(false);
  });

  it.each([
    ['setDB', NaN, /gain must be a number, but it is NaN/],
    ['setDB', '3', /gain must be a number, but it is '3'/],
    ['setLevel', -0.1, /level must be a number from 0 to 1, but it is -0.1/],
    ['setMute', 1, /mute must be true or false, but it is 1/],
  ] as const)('%s(%o) is refused', async (method, value, message) => {
    const { gain } = await setUp();
    expect(() => gain[method](value as never)).toThrow(message);
    expect([gain.getDB(), gain.getMute()]).toEqual([0, false]);
  });
});

describe('fadeTo', () => {
  it('ducks and restores on the frames asked for, in whichever order they were planned', async () => {
    const { rig, player, gain } = await setUp();
    const events: [number, number][] = [];
    gain.addGainChangeListener((event: GainChangeEvent) => {
      events.push([event.getDB(), rig.getStats().framesPlayed]);
    });
    gain.fadeTo(0, 0.5, { at: timeOf(30_011) });
    gain.fadeTo(-20, 0.1, { at: timeOf(10_007) });
    player.start();
    const expected = curve(60_000, [
      [0, 1],
      [10_007, 1],
      [14_807, 0.1],
      [30_011, 0.1],
      [54_011, 1],
    ]);
    expect(maxDifference(await rig.render(60_000), expected)).toBeLessThan(1e-6);
    expect(events).toEqual([
      [-20, 14_807],
      [0, 54_011],
    ]);
  });

  it('with no time begins now, and cuts short the fade under way', async () => {
    const { rig, player, gain } = await setUp();
    player.start();
    gain.fadeTo(-Infinity, 1);
    await rig.render(24_000);
    expect(gain.getDB()).toBeCloseTo(-6.0206, 3);
    gain.fadeTo(0, 0.25);
    const expected = curve(30_000, [
      [0, 0.5],
      [12_000, 1],
    ]);
    expect(maxDifference(await rig.render(30_000), expected)).toBeLessThan(1e-6);
    expect([gain.getDB(), gain.getLevel()]).toEqual([0, 1]);
  });

  it('over no time is a step on its frame', async () => {
    const { rig, player, gain } = await setUp();
    player.start();
    await rig.render(10);
    gain.fadeTo(-120, 0, { at: timeOf(12) });
    gain.fadeTo(0, 0, { at: timeOf(13) });
    expect([...(await rig.render(4))]).toEqual([1, 1, 0, 1]);
  });

  it('takes more fades than the mixer holds at once', async () => {
    const { rig, player, gain } = await setUp();
    const points: [number, number][] = [[0, 1]];
    for (let n = 0; n < 100; n++) {
      gain.fadeTo(n % 2 ? 0 : -20, 0.005, { at: new Time(n / 100) });
      points.push([n * 480, n % 2 ? 0.1 : 1], [n * 480 + 240, n % 2 ? 1 : 0.1]);
    }
    player.start();
    expect(maxDifference(await rig.render(48_000), curve(48_000, points))).toBeLessThan(1e-6);
  });

  it('runs on under mute, and is cancelled by setDB', async () => {
    const { rig, player, gain } = await setUp();
    gain.setMute(true);
    gain.fadeTo(-20, 0.01);
    gain.fadeTo(-60, 0.01, { at: 0.5 });
    player.start();
    expect((await rig.render(1000)).some(Boolean)).toBe(false);
    gain.setMute(false);
    expect((await rig.render(1000)).at(-1)).toBe(Math.fround(0.1));
    gain.setDB(0);
    expect((await rig.render(48_000)).at(-1)).toBe(1);
  });

  it('counts on the TimeBase that the Player follows', async () => {
    const rig = createRig({ channels: 1 });
    const player = await prefetchedOn(rig, level);
    const getNanoseconds = (): bigint => rig.getTimeBase().getNanoseconds() + 100_000_000_000n;
    player.setTimeBase({ getNanoseconds, getTime: () => new Time(getNanoseconds()) });
    player.getGainControl()?.fadeTo(-20, 0.1, { at: 100.5 });
    player.start();
    const expected = curve(30_000, [
      [0, 1],
      [24_000, 1],
      [28_800, 0.1],
    ]);
    expect(maxDifference(await rig.render(30_000), expected)).toBeLessThan(1e-6);
  });

  it('refuses a bad time', async () => {
    const { gain } = await setUp();
    expect(() => gain.fadeTo(-6, -1)).toThrow(/seconds must be a number from 0 .* it is -1/);
    expect(() => gain.fadeTo(-6, 1, { at: NaN })).toThrow(/at must be a Time .* it is NaN/);
  });
});
