import { expect, it } from 'vitest';
import { Time } from 'playclock';
import { locate } from '../sync/alignment.js';
import { noiseFolder } from '../sync/noise.js';
import { SimulatedNode } from '../sync/simulated-node.js';

const RATE = 48_000;
const LOOP_SECONDS = 7;
const PIECE = 512;
const HOUR = 3600;
/** A node learns its card's speed from how that drifts, which takes some seconds. */
const SETTLING_SECONDS = 10;

/** Each card's error in ppm, and the seconds by which its system clock is set wrong, and then right. */
const NODES = [
  { drift: 100, clockError: 0 },
  { drift: -100, clockError: 0 },
  { drift: 71, clockError: -1_767_225_000 },
  { drift: -63, clockError: 3600.25 },
  { drift: 37, clockError: 0.4 },
  { drift: -29, clockError: -2.5 },
  { drift: 5, clockError: 0.004 },
  { drift: 0, clockError: -0.004 },
];

it.for(NODES)(
  'a card $drift ppm off stays within 0.1 ms of the wall clock for an hour, and through a step of $clockError s',
  async ({ drift, clockError }, { annotate }) => {
    const { folder, noise } = noiseFolder(LOOP_SECONDS);
    const twice = Float32Array.from(
      { length: 2 * noise.length },
      (_, i) => noise[i % noise.length]!,
    );
    const node = new SimulatedNode(folder, { drift, jitter: 0.002, latency: 0.04, channels: 1 });
    const playlist = { items: [{ source: 'noise.wav' }], loop: Infinity, crossfade: 0 };
    node.hear(1, { playlist });

    let frames = 0;
    /** Plays some seconds, and returns the worst error in ms, measured on the samples each second. */
    const play = async (seconds: number): Promise<number> => {
      let worst = 0;
      for (let second = 0; second < seconds; second++, frames += RATE) {
        const heard = await node.output.render(RATE);
        const trueSeconds = (frames + PIECE / 2) / RATE / (1 + drift / 1e6);
        const due =
          (((trueSeconds - 1) * RATE - PIECE / 2 + noise.length - RATE) % noise.length) + RATE;
        const { place, likeness } = locate(heard.subarray(0, PIECE), twice, due, 24);
        worst = Math.max(worst, likeness > 0.9 ? (Math.abs(place - due) / RATE) * 1000 : Infinity);
      }
      return worst;
    };

    await play(SETTLING_SECONDS);
    const steady = await play(HOUR);
    node.clockErrorNanos = new Time(clockError).getNanoseconds();
    await play(2 * SETTLING_SECONDS);
    node.clockErrorNanos = 0n;
    await play(3 * SETTLING_SECONDS);
    const recovered = await play(60);
    await annotate(
      `${steady.toFixed(4)} ms over the hour, ${recovered.toFixed(4)} ms after the step`,
    );
    expect(steady).toBeLessThan(0.1);
    expect(recovered).toBeLessThan(0.1);
    expect(node.problems).toEqual([]);
  },
);
