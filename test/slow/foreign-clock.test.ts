import { Manager, PrefetchCompleteEvent, Time } from 'playclock';
import { expect, it, onTestFinished } from 'vitest';
import { createRig } from '../support/rig.js';
import { timeSignal, worstTimeError } from '../support/time-signal.js';

it('stays within 0.1 ms of the master for an hour, on a card 200 ppm off with 2 ms of jitter', async ({
  annotate,
}) => {
  const rig = createRig({ drift: 200, jitter: 0.002, latency: 0.04 });
  const player = await Manager.createPlaylist([timeSignal(10)], { output: rig, loop: Infinity });
  onTestFinished(() => player.close());
  player.prefetch();
  await player.waitFor(PrefetchCompleteEvent);
  player.setTimeBase(rig.getReferenceTimeBase());
  player.syncStart(new Time(1));
  await rig.render(30 * 48_000);
  let worst = 0;
  for (let stretch = 0; stretch < 360; stretch++) {
    const first = rig.getStats().framesPlayed;
    const due = (frame: number): number => (first + frame) / (48_000 * 1.0002) - 1;
    worst = Math.max(worst, worstTimeError(await rig.render(10 * 48_000), due, 96));
  }
  await annotate(`worst error ${(worst * 1000).toFixed(3)} ms`);
  expect(worst).toBeLessThan(1e-4);
  expect(player.getStats()).toMatchObject({ jumps: 0, underruns: 0 });
});
