import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { DataStarvedEvent } from 'playclock';
import { createRig, eventsOf, playerOn } from '../support/rig.js';

const RATE = 8000;
const BURST_SECONDS = 2;
const STEP_SECONDS = 0.25;
const SECONDS = 1200;
/** The sender's signal rises by 1 in this long, so each sample says when it was sent. */
const RAMP_SECONDS = 2048;

describe('a live source whose clock is not the card’s', () => {
  // Uncorrected, the slow one would starve after 11 minutes, and the fast one end 3.6 s late.
  it.each([-3000, 3000])('at %d ppm neither starves nor builds up delay', async (ppm) => {
    const rig = createRig({ sampleRate: RATE, channels: 1 });
    const sender = new PassThrough();
    const pcm = { encoding: 'f32le', sampleRate: RATE, channels: 1 } as const;
    const player = await playerOn(rig, sender, { pcm, live: true });
    const starvations = eventsOf(rig, player, DataStarvedEvent);
    let sent = 0;
    const delays: number[] = [];
    player.start();
    for (let now = 0; now < SECONDS; now += STEP_SECONDS) {
      const due = Math.round((BURST_SECONDS + now * (1 + ppm / 1e6)) * RATE);
      const ramp = Float32Array.from({ length: due - sent }, () => sent++ / RATE / RAMP_SECONDS);
      sender.write(new Uint8Array(ramp.buffer));
      await nextTurn();
      const [heard = NaN] = await rig.render(STEP_SECONDS * RATE);
      delays.push(sent / RATE - heard * RAMP_SECONDS);
    }
    expect(starvations).toEqual([]);
    expect(Math.min(...delays)).toBeGreaterThan(BURST_SECONDS - 0.4);
    expect(Math.max(...delays)).toBeLessThan(BURST_SECONDS + 0.4);
    expect(Math.abs((delays.at(-1) ?? NaN) - BURST_SECONDS)).toBeLessThan(0.15);
  });
});
