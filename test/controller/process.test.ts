import { expect, it } from 'vitest';
import { evaluate, runScript } from '../support/child.js';

const PRELUDE = `
  import { BasePlayer, EndOfMediaEvent, PrefetchCompleteEvent, StopEvent, Time } from 'playclock';
  /** Nothing that it waits for holds the process open. */
  const pause = () => new Promise((resolve) => setTimeout(resolve, 20).unref());
  class Slow extends BasePlayer {
    async doRealize() { await pause(); this.reportDuration(new Time(0.02)); }
    doCue() { return pause(); }
  }
`;

it('keeps the process alive while started or on the way, and no longer', async () => {
  const log = await evaluate(`${PRELUDE}
    const log = [];
    process.on('exit', () => console.log(JSON.stringify(log)));
    const player = new Slow();
    player.prefetch();
    await player.waitFor(PrefetchCompleteEvent);
    log.push('prefetched');
    player.on(EndOfMediaEvent, () => log.push('ended'));
    player.start();
  `);
  expect(log).toEqual(['prefetched', 'ended']);
});

it('lets the process go after close, though a hook never returns', async () => {
  const exit = await runScript(`${PRELUDE}
    const player = Object.assign(new Slow(), { doRealize: () => new Promise(() => {}) });
    player.start();
    player.close();
  `);
  expect(exit).toMatchObject({ code: 0, stderr: '' });
});

it('lets the process go while started on a virtual output that nobody renders', async () => {
  const state = await evaluate(`${PRELUDE}
    import { VirtualOutput } from 'playclock/testing';
    const rig = new VirtualOutput();
    const player = Object.assign(new Slow(), { getDefaultTimeBase: () => rig.getTimeBase() });
    player.start();
    process.on('exit', () => console.log(player.getState()));
  `);
  expect(state).toBe(600);
});

it('lets a dropped Player be collected when idle, but not while it plays', async () => {
  const alive = await evaluate(
    `${PRELUDE}
    async function drop(seconds) {
      const player = new Slow();
      player.prefetch();
      await player.waitFor(PrefetchCompleteEvent);
      player.reportDuration(new Time(seconds));
      player.start();
      if (seconds < 1) await player.waitFor(EndOfMediaEvent);
      return new WeakRef(player);
    }
    const refs = [await drop(0.01), await drop(1000)];
    await pause();
    gc();
    console.log(JSON.stringify(refs.map((ref) => ref.deref() !== undefined)));
    refs[1].deref().close();
  `,
    { flags: ['--expose-gc'] },
  );
  expect(alive).toEqual([false, true]);
});

it('surfaces a listener’s error as uncaught, and disturbs nobody else', async () => {
  const log = await evaluate(`${PRELUDE}
    const log = [];
    process.on('uncaughtException', (error) => log.push(error.message));
    process.on('exit', () => console.log(JSON.stringify(log)));
    const player = new Slow();
    player.on(StopEvent, () => { throw new Error('thrown'); });
    player.on(StopEvent, (event) => log.push(event.constructor.name));
    player.stop();
    player.start();
  `);
  expect(log).toEqual(['StopByRequestEvent', 'thrown', 'EndOfMediaEvent', 'thrown']);
});
