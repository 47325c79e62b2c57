import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import {
  Controller,
  EndOfMediaEvent,
  PrefetchCompleteEvent,
  StopAtTimeEvent,
  Time,
} from 'playclock';
import { describe, expect, it } from 'vitest';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';
import { arrange, createRig, eventsOf, playerOn, prefetchedOn, timeOf } from '../support/rig.js';

const FRAMES = 60_001;
const file = audioFixture('flac', { frames: FRAMES });
const sound = testSignalAsFloat({ frames: FRAMES });
const part = (from: number, until = FRAMES): Float32Array => sound.subarray(from * 2, until * 2);

describe('on the virtual output', () => {
  it('start gives the first frames, and the end is posted on its frame', async () => {
    const rig = createRig();
    const player = await playerOn(rig, file);
    const ends = eventsOf(rig, player, EndOfMediaEvent);
    player.start();
    const heard = await rig.render(70_000);
    expect(maxDifference(heard, arrange(70_000, [{ at: 0, samples: sound }]))).toBe(0);
    expect(ends.map(({ frame }) => frame)).toEqual([FRAMES]);
    expect(player.getMediaTime()).toEqual(player.getDuration());
  });

  it('an end on the last frame of a render is delivered before it resolves', async () => {
    const rig = createRig();
    const player = await playerOn(rig, file);
    const ends = eventsOf(rig, player, EndOfMediaEvent);
    player.start();
    await rig.render(FRAMES - 1);
    expect(ends).toHaveLength(0);
    await rig.render(1);
    expect(ends).toHaveLength(1);
  });

  it.each([1, 479, 480, 8191, 12_345])(
    'syncStart puts the first sample on frame %i',
    async (at) => {
      const rig = createRig();
      const player = await prefetchedOn(rig, file);
      player.syncStart(timeOf(at));
      const heard = await rig.render(20_000);
      expect(maxDifference(heard, arrange(20_000, [{ at, samples: sound }]))).toBe(0);
    },
  );

  it('a start and a seek between frames still play to the last sample', async () => {
    const rig = createRig();
    const player = await prefetchedOn(rig, file);
    player.setMediaTime(new Time(timeOf(50_000).getNanoseconds() + 9000n));
    player.syncStart(new Time(timeOf(100).getNanoseconds() - 9000n));
    const heard = await rig.render(11_000);
    expect(maxDifference(heard, arrange(11_000, [{ at: 100, samples: part(50_000) }]))).toBe(0);
  });

  it.each([100, 50_000])('syncStart %i frames in the past joins where it is due', async (late) => {
    const rig = createRig();
    const player = await prefetchedOn(rig, file);
    await rig.render(late);
    player.syncStart(new Time(0));
    expect(maxDifference(await rig.render(5000), part(late, late + 5000))).toBe(0);
  });

  it('a stop just after a late start stays where the Clock was', async () => {
    const rig = createRig();
    const player = await prefetchedOn(rig, file);
    player.syncStart(timeOf(-600));
    player.stop();
    expect(player.getMediaTime().getSeconds()).toBeCloseTo(600 / 48_000, 8);
    player.start();
    expect(maxDifference(await rig.render(100), part(600, 700))).toBe(0);
  });

  it('syncStart so late that the media is over ends at once', async () => {
    const rig = createRig();
    const player = await prefetchedOn(rig, file);
    const ends = eventsOf(rig, player, EndOfMediaEvent);
    player.syncStart(new Time(-3600));
    expect(maxDifference(await rig.render(10), new Float32Array(20))).toBe(0);
    expect(ends.map(({ event }) => event.getMediaTime())).toEqual([player.getDuration()]);
  });

  it('setStopTime ends on its frame, and a start goes on from there', async () => {
    const rig = createRig();
    const player = await prefetchedOn(rig, file);
    const stops = eventsOf(rig, player, StopAtTimeEvent);
    player.setStopTime(timeOf(10_007));
    player.start();
    const first = await rig.render(15_000);
    expect(maxDifference(first, arrange(15_000, [{ at: 0, samples: part(0, 10_007) }]))).toBe(0);
    expect(stops.map(({ frame }) => frame)).toEqual([10_007]);
    player.start();
    expect(maxDifference(await rig.render(100), part(10_007, 10_107))).toBe(0);
  });

  it('stop then start neither loses nor repeats a sample', async () => {
    const runs = fc.array(fc.tuple(fc.nat(9000), fc.nat(700), fc.boolean()), { maxLength: 6 });
    const property = fc.asyncProperty(runs, async (steps) => {
      const rig = createRig();
      const player = await playerOn(rig, file);
      let position = 0;
      for (const [playing, paused, deallocate] of steps) {
        player.start();
        const heard = await rig.render(playing);
        player.stop();
        expect(maxDifference(heard, part(position, (position += playing)))).toBe(0);
        expect(player.getMediaTime()).toEqual(timeOf(position));
        if (deallocate) player.deallocate();
        expect((await rig.render(paused)).some(Boolean)).toBe(false);
      }
    });
    await fc.assert(property, { seed: 2, numRuns: 25 });
  });

  it('a resampled Player goes on seamlessly after a stop', async () => {
    const cd = audioFixture('flac', { sampleRate: 44_100 });
    const [straight, paused] = [createRig(), createRig()];
    (await playerOn(straight, cd)).start();
    const player = await playerOn(paused, cd);
    player.start();
    await paused.render(12_345);
    player.stop();
    await paused.render(50);
    player.start();
    const expected = (await straight.render(20_000)).subarray(12_345 * 2);
    expect(maxDifference(await paused.render(20_000 - 12_345), expected)).toBe(0);
  });

  it('eight Players with different offsets and gains equal their sum', async () => {
    const rig = createRig();
    const parts = [];
    for (let seed = 0; seed < 8; seed++) {
      const [at, dB] = [seed * 1237, -1.5 * seed];
      const player = await prefetchedOn(rig, audioFixture('flac', { seed }));
      player.getGainControl()?.setDB(dB);
      player.syncStart(timeOf(at));
      parts.push({ at, samples: testSignalAsFloat({ seed }), gain: 10 ** (dB / 20) });
    }
    expect(maxDifference(await rig.render(60_000), arrange(60_000, parts))).toBe(0);
  });

  it('Players are summed in the order they were asked for, whichever opens first', async () => {
    const rig = createRig();
    const seeds = [0, 1, 2, 3];
    const gains = seeds.map((seed) => -1.7 * seed);
    // Bytes in memory are ready before a file is.
    const sources = seeds
      .map((seed) => audioFixture('flac', { seed }))
      .map((path, i) => (i < 2 ? path : readFileSync(path)));
    const players = await Promise.all(sources.map((source) => playerOn(rig, source)));
    for (const player of [...players].reverse()) {
      player.prefetch();
      await player.waitFor(PrefetchCompleteEvent);
    }
    for (const [i, player] of players.entries()) {
      player.getGainControl()?.setDB(gains[i]!);
      player.start();
    }
    const parts = seeds.map((seed) => ({
      at: 0,
      samples: testSignalAsFloat({ seed }),
      gain: 10 ** (gains[seed]! / 20),
    }));
    expect(maxDifference(await rig.render(4800), arrange(4800, parts))).toBe(0);
  });

  it('a listener that seeks and starts at the end loops with no gap', async () => {
    const rig = createRig();
    const player = await playerOn(rig, file);
    player.on(EndOfMediaEvent, () => {
      player.setMediaTime(new Time(0));
      player.start();
    });
    player.start();
    const loops = [0, 1, 2].map((n) => ({ at: n * FRAMES, samples: sound }));
    expect(maxDifference(await rig.render(150_000), arrange(150_000, loops))).toBe(0);
  });

  it('a seek while Started takes effect on the next frame', async () => {
    const rig = createRig();
    const player = await playerOn(rig, file);
    player.start();
    await rig.render(1000);
    player.setMediaTime(timeOf(40_000));
    expect(maxDifference(await rig.render(1000), part(40_000, 41_000))).toBe(0);
    expect(player.getState()).toBe(Controller.Started);
  });

  it('routes stereo and mono to chosen channels', async () => {
    const rig = createRig({ channels: 6 });
    (await playerOn(rig, file, { channels: [3, 2] })).start();
    (await playerOn(rig, audioFixture('flac', { channels: 1 }), { channels: [5] })).start();
    const mono = testSignalAsFloat({ channels: 1 });
    const expected = Array.from({ length: 500 }, (_, i) => [
      ...[0, 0, sound[2 * i + 1], sound[2 * i], 0, mono[i]],
    ]);
    expect([...(await rig.render(500))]).toEqual(expected.flat());
  });
});

describe('on a simulated card with latency', () => {
  it('a start that allows for getStartLatency is heard on its frame, whole', async () => {
    const rig = createRig({ latency: 0.05 });
    const player = await prefetchedOn(rig, file);
    await rig.render(1234);
    const at = 1234 + Math.ceil(player.getStartLatency().getSeconds() * 48_000);
    expect(at - 1234).toBeGreaterThanOrEqual(2400);
    player.syncStart(timeOf(at));
    const expected = arrange(9000, [{ at: at - 1234, samples: sound }]);
    expect(maxDifference(await rig.render(9000), expected)).toBe(0);
  });

  it('stop gives the media time up to which sound will be heard', async () => {
    const rig = createRig({ latency: 0.05 });
    const player = await playerOn(rig, file);
    player.start();
    const before = await rig.render(10_000);
    player.stop();
    const frames = Math.round(player.getMediaTime().getSeconds() * 48_000);
    const heard = Float32Array.from([...before, ...(await rig.render(5000))]);
    expect(frames).toBeGreaterThan(10_000 - 2400);
    expect(maxDifference(heard, arrange(15_000, [{ at: 2400, samples: part(0, frames) }]))).toBe(0);
  });

  it('a stop time inside what is already mixed is where the next start plays from', async () => {
    const rig = createRig({ latency: 0.05 });
    const player = await playerOn(rig, file);
    player.start();
    await rig.render(12_400);
    player.setStopTime(timeOf(10_100));
    await rig.render(4880);
    player.prefetch();
    await player.waitFor(PrefetchCompleteEvent);
    player.start();
    expect(maxDifference((await rig.render(2500)).subarray(4800), part(10_100, 10_200))).toBe(0);
  });
});
