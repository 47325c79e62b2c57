import { setTimeout } from 'node:timers/promises';
import { expect, it, vi } from 'vitest';
import { startCard, trimSilence } from '../support/card.js';
import type { Card } from '../support/card.js';
import { startScript } from '../support/child.js';
import type { Child } from '../support/child.js';
import { timeSignal, worstTimeError, timeError } from '../support/time-signal.js';

interface Report {
  readonly wentBack: number;
  /** Seconds by which media time has fallen behind the system's clock. */
  readonly lag: number;
  readonly started: boolean;
  readonly stats: object;
}

/** Plays until its input ends, printing the Output's events, and then reports. */
function startKiosk(card: Card, options: object): Child {
  return startScript(
    `import { once } from 'node:events';
     import * as pc from 'playclock';
     const output = new pc.Output(${JSON.stringify(options)});
     for (const kind of ['open', 'lost']) output.on(kind, () => console.log(kind));
     let [latest, wentBack] = [0n, 0];
     setInterval(() => {
       const nanos = output.getTimeBase().getNanoseconds();
       if (nanos < latest) wentBack++;
       latest = nanos;
     }, 1).unref();
     const player = await pc.Manager.createPlayer(${JSON.stringify(timeSignal(30))}, { output });
     player.start();
     await player.waitFor(pc.StartEvent);
     const lagNow = () => performance.now() / 1000 - player.getSyncTime().getSeconds();
     const lag = lagNow();
     await once(process.stdin.resume(), 'end');
     const started = player.getState() === pc.Controller.Started;
     console.log(JSON.stringify({ wentBack, lag: lagNow() - lag, started, stats: output.getStats() }));
     player.close();`,
    card,
  );
}

async function finish(kiosk: Child): Promise<{ events: string[]; report: Report }> {
  kiosk.process.stdin.end();
  const { code, stdout, stderr } = await kiosk.exited;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const events = stdout.trim().split('\n');
  return { report: JSON.parse(events.pop() ?? '') as Report, events };
}

/** Plugs the card in, and returns the seconds of silence that it plays before sound comes. */
async function plugAndListen(card: Card): Promise<number> {
  await card.plug();
  const plugged = performance.now();
  const recording = await card.record();
  const heard = (): Float32Array => trimSilence(recording.samples());
  await vi.waitUntil(() => heard().length > 0, { timeout: 10_000, interval: 20 });
  const seconds = (performance.now() - plugged) / 1000;
  await vi.waitUntil(() => heard().length > 96_000, { timeout: 10_000, interval: 100 });
  const sound = heard().subarray(0, 96_000);
  const start = timeError(sound, 0, 0);
  expect(worstTimeError(sound, (frame) => start + frame / 48_000)).toBeLessThan(1e-6);
  return seconds;
}

it('sound returns within 2 s of plugging the card back, and the time ran on', async ({
  annotate,
}) => {
  const card = await startCard();
  const kiosk = startKiosk(card, {});
  await kiosk.printed('open');
  await setTimeout(600);
  await card.unplug();
  await setTimeout(2000);
  const seconds = await plugAndListen(card);
  const { events, report } = await finish(kiosk);
  await annotate(`sound after ${seconds.toFixed(2)} s; lag ${report.lag.toFixed(3)} s`);
  expect(seconds).toBeLessThan(2);
  expect(events).toEqual(['open', 'lost', 'open']);
  expect(report).toMatchObject({
    wentBack: 0,
    started: true,
    stats: { state: 'open', reopens: 1 },
  });
  expect(Math.abs(report.lag)).toBeLessThan(0.15);
});

it('an Output that waits finds a card that was absent at first', async () => {
  const card = await startCard();
  await card.unplug();
  const kiosk = startKiosk(card, { device: ['USB Audio', 'pulse'], wait: true });
  await kiosk.printed('lost');
  expect(await plugAndListen(card)).toBeLessThan(2);
  const { events, report } = await finish(kiosk);
  expect(events).toEqual(['lost', 'open']);
  expect(report).toMatchObject({ wentBack: 0, started: true, stats: { device: 'pulse' } });
});

it('a program can end while its card is gone', async () => {
  const card = await startCard();
  const kiosk = startKiosk(card, {});
  await kiosk.printed('open');
  await card.unplug();
  await kiosk.printed('lost');
  expect((await finish(kiosk)).report).toMatchObject({ started: true, stats: { state: 'lost' } });
});
