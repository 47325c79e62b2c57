import { Time } from 'playclock';
import { describe, expect, test } from 'vitest';
import { audioFixture, ffmpegFixture } from '../support/fixtures.js';
import {
  bench,
  clip,
  concat,
  cut,
  expectSamples,
  fitSine,
  RATE,
  renderList,
  silence,
} from './support.js';

const tone = audioFixture('flac', { seconds: 2, tone: 1000 });

function reversed(samples: Float32Array): Float32Array {
  return samples.map((_, index) => samples[(samples.length - 1 - index) ^ 1] ?? NaN);
}

/** From the upward zero crossings of the left channel. */
function pitchOf(samples: Float32Array): number {
  const left = samples.filter((_, index) => index % 2 === 0);
  const crossings = [...left.keys()].filter((i) => (left[i - 1] ?? 0) < 0 && (left[i] ?? 0) >= 0);
  return ((crossings.length - 1) * RATE) / ((crossings.at(-1) ?? NaN) - (crossings[0] ?? NaN));
}

describe('pitch', () => {
  test.each([0.25, 0.5, 1.3, 2, 4, -0.5, -2])('is kept at rate %d', async (rate) => {
    const { rig, list } = await bench([tone]);
    list.setMediaTime(new Time(rate < 0 ? 2 : 0));
    expect(list.setRate(rate)).toBe(rate);
    list.start();
    expect(Math.abs(pitchOf(cut(await rig.render(19_200), 4800)) - 1000)).toBeLessThan(2);
    expect(list.getMediaTime().getSeconds()).toBeCloseTo((rate < 0 ? 2 : 0) + 0.4 * rate, 8);
  });

  test.each([0.5, 1.25, 2])('follows rate %d if it is not to be kept', async (rate) => {
    const { rig, list } = await bench([tone], { preservePitch: false });
    list.setRate(rate);
    list.start();
    const { amplitude, residueDb } = fitSine(cut(await rig.render(19_200), 4800), 1000 * rate);
    expect(amplitude).toBeCloseTo(0.5, 3);
    expect(residueDb).toBeLessThan(-85);
  });
});

test('a rate out of range gives the nearest that is in it', async () => {
  const { list } = await bench([tone]);
  expect([9, 0.1, -9, -0.1].map((rate) => list.setRate(rate))).toEqual([4, 0.25, -4, -0.25]);
});

test.each([0.25, 0.7, 1.37, 4])('at rate %d the sound keeps to the clock', async (rate) => {
  const bursts = 'aevalsrc=if(gte(mod(t\\,1)\\,0.8)\\,0.5*sin(2*PI*1000*t)\\,0):s=48000:d=1';
  const item = ffmpegFixture('burst.flac', ['-f', 'lavfi', '-i', bursts]);
  const loop = Math.ceil(20 * rate);
  const { rig, list } = await bench([item], { loop });
  list.setRate(rate);
  list.start();
  const played = await rig.render(Math.round((loop * RATE) / rate));
  for (let pass = 0; pass < loop; pass++) {
    const from = Math.round(((pass + 0.5) * RATE) / rate);
    const onset = from + cut(played, from).findIndex((sample) => sample > 0.25) / 2;
    const lateSeconds = onset / RATE - (pass + 0.8) / rate;
    expect(Math.abs(lateSeconds * Math.min(rate, 1))).toBeLessThan(0.05);
  }
});

test('items begin at the same media times at any rate', async () => {
  const { rig, list, log } = await bench([clip(4800, 1).path, clip(7000, 2).path]);
  list.setRate(2);
  list.start();
  await rig.render(6000);
  expect(log).toEqual(['item 0 at 0', 'item 1 at 2400', 'end at 5900']);
});

describe('backwards', () => {
  test('FLAC is the exact reverse, over joins, and ends at time 0', async () => {
    const [a, b] = [clip(60_001, 1), clip(7000, 2)];
    const { rig, list, log } = await bench([a.path, b.path]);
    list.setMediaTime(list.getDuration());
    list.setRate(-1);
    list.start();
    const expected = concat(reversed(concat(a.samples, b.samples)), silence(9));
    expectSamples(await rig.render(67_010), expected);
    expect(log).toEqual(['item 1 at 0', 'item 0 at 7000', 'end at 67001']);
  });

  test('resampled MP3 is the reverse of playing it forwards', async () => {
    const item = audioFixture('mp3-cbr', { seconds: 2.5, sampleRate: 44_100 });
    const { rig, list } = await bench([item]);
    list.setMediaTime(list.getDuration());
    list.setRate(-1);
    list.start();
    expectSamples(await rig.render(120_000), reversed(await renderList([item], 120_000)), 1e-3);
  });

  test('turning round while playing goes back over the same samples', async () => {
    const { rig, list } = await bench([clip(60_001, 1).path]);
    list.start();
    const forwards = await rig.render(3000);
    list.setRate(-1);
    expectSamples(await rig.render(3000), reversed(forwards));
  });
});
