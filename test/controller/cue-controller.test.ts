import { expect, it } from 'vitest';
import { CueController, EndOfMediaEvent, Time } from 'playclock';
import { Bench, createOutput, shifted } from '../conformance/harness.js';
import { wavPlayer } from '../conformance/subjects.js';

/** Cues on a native Player of two seconds. Each notes its own time and the output's. */
async function setUp(...times: number[]) {
  const output = createOutput();
  const player = await wavPlayer(output);
  const bench = new Bench(player, output);
  const cues = new CueController();
  const fired: [media: number, heard: number][] = [];
  const add = (at: number) =>
    cues.addCue(at, (time) =>
      fired.push([time.getSeconds(), bench.timeBase.getTime().getSeconds()]),
    );
  const removers = times.map(add);
  player.realize();
  cues.realize();
  await bench.run();
  player.addController(cues);
  return { player, bench, cues, fired, add, removers };
}

it('fires each cue on its frame, from the first to the last, and lets the Player end', async () => {
  const { player, bench, fired } = await setUp(2, 0.5, 0, 3, 0.5);
  player.start();
  await bench.run(4);
  expect(fired).toEqual([0, 0.5, 0.5, 2].map((at) => [at, at]));
  expect((await bench.only(EndOfMediaEvent)).getMediaTime()).toEqual(new Time(2));
  expect(player.getDuration()).toEqual(new Time(2));
});

it('neither repeats nor loses a cue when it stops on one', async () => {
  const { player, bench, fired } = await setUp(0.5, 0.75);
  player.setStopTime(new Time(0.5));
  player.start();
  await bench.run(1);
  player.start();
  await bench.run(0.5);
  expect(fired).toEqual([
    [0.5, 0.5],
    [0.75, 1.25],
  ]);
});

it('skips cues on a seek forwards, and plays them again after a seek back', async () => {
  const { player, bench, fired } = await setUp(0.25, 0.5, 1);
  player.start();
  await bench.run(0.25);
  player.setMediaTime(new Time(1));
  await bench.run(0.25);
  player.setMediaTime(new Time(0));
  await bench.run(0.25);
  expect(fired).toEqual([
    [0.25, 0.25],
    [1, 0.25],
    [0.25, 0.75],
  ]);
});

it('follows the rate, backwards too', async () => {
  const { player, bench, fired } = await setUp(0, 0.5, 1.5);
  player.setRate(2);
  player.start();
  await bench.run(0.5);
  player.setRate(-1);
  await bench.run(2);
  expect(fired).toEqual([
    [0, 0],
    [0.5, 0.25],
    [0.5, 1],
    [0, 1.5],
  ]);
});

it('fires nothing if stopped before the start time', async () => {
  const { player, bench, fired } = await setUp(0);
  player.prefetch();
  await bench.run();
  player.syncStart(bench.in(1));
  await bench.run(0.5);
  player.stop();
  player.start();
  await bench.run(0.25);
  expect(fired).toEqual([[0, 0.5]]);
});

it('fires the cues that a late start has missed, in order', async () => {
  const { player, bench, fired } = await setUp(0.5, 0.25, 1);
  player.prefetch();
  await bench.run(1);
  player.syncStart(bench.in(-0.75));
  await bench.run(0.5);
  expect(fired).toEqual([
    [0.25, 1],
    [0.5, 1],
    [1, 1.25],
  ]);
});

it('takes and removes cues while running, and ignores one that is already past', async () => {
  const { player, bench, fired, add, removers } = await setUp(1, 1.5);
  player.start();
  await bench.run(0.5);
  add(0.25);
  add(0.75);
  removers[0]!();
  removers[0]!();
  await bench.run(2);
  expect(fired.map(([at]) => at)).toEqual([0.75, 1.5]);
});

it('is driven by the render when its group follows a foreign TimeBase', async () => {
  const { player, bench, fired } = await setUp(0.5);
  player.setTimeBase(shifted(bench.timeBase, 1000));
  player.start();
  await bench.run(1);
  expect(fired).toEqual([[0.5, 0.5]]);
});

it('refuses a bad time, callback or duration', () => {
  const cues = new CueController();
  expect(() => cues.addCue(NaN, () => undefined)).toThrow(/at must be.*NaN/);
  expect(() => cues.addCue(-1, () => undefined)).toThrow(/at must be zero or more.*-1/);
  expect(() => cues.addCue(1, 'go' as never)).toThrow(/callback must be a function/);
  expect(() => new CueController({ duration: -2 })).toThrow(/duration must be/);
});
