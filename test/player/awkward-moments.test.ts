import { setTimeout as sleep } from 'node:timers/promises';
import { RealizeCompleteEvent, StopAtTimeEvent, Time } from 'playclock';
import { describe, expect, test } from 'vitest';
import { bench, clip, cut, expectSamples, RATE, silence } from '../playlist/support.js';
import { runScript } from '../support/child.js';
import { audioFixture } from '../support/fixtures.js';
import { createRig, eventsOf, playerOn, prefetchedOn } from '../support/rig.js';
import { numberedClip, numberOf, openVideo, range, withSound } from '../support/video.js';

const film = numberedClip('sound.mkv', { frames: 10, args: `${withSound(0.4)} -c:v ffv1` });

test('no call crashes the process, whatever it follows and however soon', async () => {
  const exit = await runScript(`
    import { Manager, Time } from 'playclock';
    import { VirtualOutput } from 'playclock/testing';
    const film = ${JSON.stringify(film)};
    const calls = [
      (p) => p.start(), (p) => p.stop(), (p) => p.prefetch(), (p) => p.deallocate(),
      (p) => p.setRate(-2), (p) => p.setMediaTime(new Time(0.2)), (p) => p.close(),
      (p) => p.add?.(film, 0), (p) => p.remove?.(0), (p) => p.replace?.([film]), (p) => p.next?.(),
      (p) => p.getFrameSource().start(), (p) => p.getGainControl().setDB(-6), (p) => p.snapshot(),
    ];
    const attempt = (call, player) => {
      try {
        Promise.resolve(call(player)).catch(() => undefined);
      } catch (error) {
        if (error.constructor === Error || error instanceof TypeError) throw error;
      }
    };
    let count = 0;
    for (const first of calls.slice(0, 4)) for (const second of calls) for (const gap of [1, 2, 4]) {
      const output = new VirtualOutput();
      const player = await (count++ % 4 === 3
        ? Manager.createPlayer(film, { output })
        : Manager.createPlaylist([film, film], { output }));
      player.realize();
      await output.render(0);
      attempt(first, player);
      for (let turn = 0; turn < gap; turn++) await null;
      player.getStats();
      attempt(second, player);
      player.getStats();
      await output.render(100);
      player.close();
      player.getStats();
      output.close();
    }
    console.log(count);
  `);
  expect(exit).toMatchObject({ code: 0, stdout: '168\n', stderr: '' });
});

test('every method of the core answers or throws, when it is new and when it is closed', async () => {
  const exit = await runScript(`
    import load from 'node-gyp-build';
    const core = load(process.cwd());
    core.setDispatcher(() => undefined);
    const format = { sampleRate: 48000, channels: 2 };
    const timeline = () => new core.Timeline([{ id: 0, source: ${JSON.stringify(film)} }], {}, 1);
    const voice = (output, line, route = [0, 1]) => new core.Voice(output, line, { route, order: 0 }, 1);
    const reel = (line) => new core.Reel(line, { format: 'I420', width: 0, height: 0, fit: 'contain' });
    const card = () =>
      new core.DeviceOutput({ sampleRate: 0, channels: 0, latencyNanos: 0n, offsetNanos: 0n, devices: ['null'] }, 1);
    const makers = [
      timeline, card, () => reel(timeline()), () => new core.Feed('feed', 1),
      () => new core.VirtualOutput(format), () => voice(new core.VirtualOutput(format), timeline()),
    ];
    const course = { cardNanos: 0n, ringNanos: 0n, speed: 1 };
    const argumentLists = [
      [], [0, 0, 0], [-1, 1, 1], [1e15, 1], [0n, 1, 0n], [-5n, 0], [5n, 0, 1, []], [5n, []], [5n, 5n],
      [true, true], [new Float64Array(0)], [course, 1, 1], [0, 0, 0n, 0n], [[]], [timeline()],
    ];
    let count = 0;
    for (const make of makers) {
      const names = Object.getOwnPropertyNames(Object.getPrototypeOf(make()));
      for (const name of names.filter((one) => one !== 'constructor')) {
        for (const isClosed of [false, true]) {
          const object = make();
          if (isClosed) object.close?.();
          for (const list of argumentLists) {
            try {
              Promise.resolve(object[name](...list)).catch(() => undefined);
            } catch {}
            count++;
          }
          await new Promise(setImmediate);
          object.close?.();
        }
      }
    }
    const rig = new core.VirtualOutput(format);
    const refused = [
      () => voice(rig, reel(timeline())), () => voice(card(), timeline()), () => reel(rig),
      () => voice(rig, timeline(), [2]), () => new core.Timeline([{ id: 0, source: rig }], {}, 1),
    ].filter((make) => {
      try {
        make();
      } catch {
        return true;
      }
    });
    console.log(count > 2000, refused.length);
    process.exit();
  `);
  expect(exit).toMatchObject({ code: 0, stdout: 'true 5\n', stderr: '' });
});

test('a group that plays backwards stops at its stop time, though a member is too short to reach it', async () => {
  const rig = createRig();
  const long = clip(4 * RATE, 1);
  const leader = await prefetchedOn(rig, long.path);
  leader.addController(await prefetchedOn(rig, clip(RATE, 2).path));
  const stops = eventsOf(rig, leader, StopAtTimeEvent);
  leader.setRate(-1);
  leader.setMediaTime(new Time(4));
  leader.setStopTime(new Time(2.5));
  leader.start();
  const heard = await rig.render(4 * RATE);
  const left = (samples: Float32Array): Float32Array => samples.filter((_, at) => at % 2 === 0);
  expectSamples(left(cut(heard, 0, 1.5 * RATE)), left(cut(long.samples, 2.5 * RATE)).reverse());
  expectSamples(cut(heard, 1.5 * RATE), silence(2.5 * RATE));
  expect(stops.map(({ event, frame }) => [event.getMediaTime().getSeconds(), frame])).toEqual([
    [2.5, 1.5 * RATE],
  ]);
  expect(leader.getMediaTime().getSeconds()).toBe(2.5);
});

describe('a seek past the end of items that are not open yet', () => {
  const second = clip(RATE, 1);
  const items = range(80).map(() => second.path);

  test.each(['realize', 'prefetch', 'start'] as const)(
    'stands at the end after %s',
    async (call) => {
      const { rig, list } = await bench(items);
      list[call]();
      await rig.render(10);
      list.setMediaTime(new Time(300));
      expectSamples(await rig.render(10), silence(10));
      expect(list.getMediaTime().getSeconds()).toBe(80);
      list.setRate(-1);
      list.start();
      expect((await rig.render(1))[0]).toBe(second.samples.at(-2));
    },
  );

  test('brings back the group that the list is in', async () => {
    const { rig, list } = await bench(items);
    const leader = await playerOn(rig, second.path);
    leader.realize();
    await leader.waitFor(RealizeCompleteEvent);
    leader.addController(list);
    leader.setMediaTime(new Time(300));
    await rig.render(10);
    expect([leader, list].map((player) => player.getMediaTime().getSeconds())).toEqual([80, 80]);
  });
});

describe('a virtual render', () => {
  const large = { video: { width: 3240, height: 2160, format: 'RGBA' } } as const;
  const twelve = numberedClip('twelve.mp4', { frames: 12 });

  test('waits for a slow reader of large pictures', async () => {
    const rig = await openVideo(twelve, large);
    const seen: number[] = [];
    const reading = (async () => {
      for await (const frame of rig.stream) {
        seen.push(numberOf(frame));
        await sleep(120);
      }
    })();
    await rig.play(1);
    await reading;
    expect(seen).toEqual(range(12));
  });

  test('waits for a slow reader of sound', async () => {
    const rig = createRig();
    const player = await prefetchedOn(rig, audioFixture('wav', { seconds: 8 }));
    let samples = 0;
    const reading = (async () => {
      for await (const frame of player.getFrameSource().getStreams()[0]!) {
        if (samples === 0) await sleep(300);
        samples += frame.data.byteLength / 4;
      }
    })();
    player.start();
    await rig.render(9 * RATE);
    await reading;
    expect(samples).toBe(16 * RATE);
  });

  test.each(['breaks off', 'never comes back'])('goes on if the reader %s', async (how) => {
    const rig = await openVideo(twelve, large);
    const frames = rig.stream[Symbol.asyncIterator]();
    void frames.next().then(() => (how === 'breaks off' ? frames.return?.() : undefined));
    await rig.play(1);
    expect(rig.player.getMediaTime().getSeconds()).toBe(0.48);
  });
});
