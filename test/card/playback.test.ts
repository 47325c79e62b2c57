import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { startCard, trimSilence } from '../support/card.js';
import { evaluate, runScript, startScript } from '../support/child.js';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture, temporaryFile, testSignalAsFloat } from '../support/fixtures.js';
import { timeError, timeSignal } from '../support/time-signal.js';

const quietly = { code: 0, signal: null, stderr: '' };

function opening(path: string, output = '{}'): string {
  return `import * as pc from 'playclock';
    import { setTimeout } from 'node:timers/promises';
    const output = new pc.Output(${output});
    const player = await pc.Manager.createPlayer(${JSON.stringify(path)}, { output });`;
}

/** Runs a script on the card, checks that it ends by itself and quietly, and returns the sound. */
async function record(script: string): Promise<{ heard: Float32Array; stdout: string }> {
  const card = await startCard();
  const recording = await card.record();
  const exit = await runScript(script, card);
  expect(exit).toMatchObject(quietly);
  return { heard: trimSilence(await recording.stop()), stdout: exit.stdout };
}

describe('on the software card', () => {
  it('a FLAC arrives bit for bit when the EndOfMedia listener closes everything', async () => {
    const { heard } = await record(`${opening(audioFixture('flac'))}
      player.on(pc.EndOfMediaEvent, () => { player.close(); output.close(); process.exit(0); });
      player.start();`);
    expect(maxDifference(heard, testSignalAsFloat())).toBe(0);
  });

  it('a program that only plays a file exits by itself', async () => {
    const file = JSON.stringify(audioFixture('flac', { seconds: 0.3 }));
    const { heard } = await record(`import { play } from 'playclock'; await play(${file});`);
    expect(maxDifference(heard, testSignalAsFloat({ seconds: 0.3 }))).toBe(0);
  });

  it('an event loop blocked for 2 s causes no dropout, and loses no pushed frame', async () => {
    const { heard, stdout } = await record(`${opening(audioFixture('flac', { seconds: 3 }))}
      player.prefetch();
      await player.waitFor(pc.PrefetchCompleteEvent);
      const [stream] = player.getFrameSource().getStreams();
      const frames = stream[Symbol.asyncIterator]();
      player.start();
      let samples = (await frames.next()).value.data.length;
      for (const until = performance.now() + 2000; performance.now() < until; );
      for await (const { data } of frames) samples += data.length;
      console.log(samples, output.getStats().underruns, player.getStats().underruns);`);
    expect(maxDifference(heard, testSignalAsFloat({ seconds: 3 }))).toBe(0);
    expect(stdout).toBe('288000 0 0\n');
  });

  it('stops and starts neither lose nor repeat a sample', async () => {
    const file = timeSignal(1);
    const { heard } = await record(`${opening(file)}
      let ended = false;
      player.on(pc.EndOfMediaEvent, () => (ended = true));
      while (!ended) {
        player.start();
        await setTimeout(130);
        player.stop();
        await setTimeout(25);
      }`);
    const sounding = heard.filter((_, i) => heard[i & ~1] !== 0 || heard[i | 1] !== 0);
    expect(heard.length).toBeGreaterThan(sounding.length);
    expect(sounding).toHaveLength(2 * 48_000);
    const wrong = Array.from({ length: 48_000 }, (_, i) => timeError(sounding, i, i / 48_000));
    expect(wrong.filter((error) => Math.abs(error) > 1e-6)).toEqual([]);
  });

  it('a syncStart one start latency ahead is whole, and to the frame beside another', async () => {
    const file = audioFixture('flac', { seconds: 0.3, channels: 1 });
    const { heard } = await record(`import * as pc from 'playclock';
      const players = [];
      for (const channel of [0, 1]) {
        players.push(await pc.Manager.createPlayer(${JSON.stringify(file)}, { channels: [channel] }));
        players[channel].prefetch();
        await players[channel].waitFor(pc.PrefetchCompleteEvent);
      }
      const at = players[0].getTimeBase().getNanoseconds() + players[0].getStartLatency().getNanoseconds();
      players[0].syncStart(new pc.Time(at));
      players[1].syncStart(new pc.Time(at + 12_562_500n));`);
    const sound = testSignalAsFloat({ seconds: 0.3, channels: 1 });
    const [left, right] = [0, 1].map((channel) => [...heard.filter((_, i) => i % 2 === channel)]);
    const gap = new Array<number>(603).fill(0);
    expect(left).toEqual([...sound, ...gap]);
    expect(right).toEqual([...gap, ...sound]);
  });

  it('the TimeBase never goes back, and stays in a 1 ms band of the card’s position', async ({
    annotate,
  }) => {
    const card = await startCard();
    // The card's true position is what a recorder has been given, at the moments it is given it.
    const { wentBack, readings, arrivals } = await evaluate<{
      wentBack: number;
      readings: [number, number][];
      arrivals: [number, number][];
    }>(
      `${opening(timeSignal(4))}
      import { spawn } from 'node:child_process';
      const now = () => Number(process.hrtime.bigint()) / 1e6;
      const recorder = spawn('parec', ['-d', 'card.monitor', '--format=float32le', '--rate=48000', '--channels=2', '--latency-msec=5']);
      const [arrivals, readings] = [[], []];
      let [bytes, wentBack, latest] = [0, 0, 0n];
      recorder.stdout.on('data', ({ length }) => arrivals.push([now(), (bytes += length) / 384]));
      const timeBase = output.getTimeBase();
      const timer = setInterval(() => {
        const [before, nanos, after] = [now(), timeBase.getNanoseconds(), now()];
        if (nanos < latest) wentBack++;
        latest = nanos;
        if (after - before < 0.05 && player.getMediaNanoseconds() > 0n) readings.push([after, Number(nanos) / 1e6]);
      }, 1);
      player.start();
      await player.waitFor(pc.StartEvent);
      await setTimeout(2400);
      player.close();
      clearInterval(timer);
      recorder.kill();
      console.log(JSON.stringify({ wentBack, readings, arrivals }));`,
      card,
    );
    const start = readings[0]?.[0] ?? NaN;
    const errors = readings
      .filter(([at]) => at < start + 2000)
      .map(([at, millis]) => {
        // Data can arrive late but not early, so the earliest nearby arrival is the truest.
        const near = arrivals.filter(([when]) => when > start && Math.abs(when - at) < 300);
        return millis - at - Math.max(...near.map(([when, position]) => position - when));
      });
    const band = Math.max(...errors) - Math.min(...errors);
    await annotate(`band ${band.toFixed(3)} ms over ${String(errors.length)} readings`);
    expect(wentBack).toBe(0);
    expect(errors.length).toBeGreaterThan(500);
    expect(band).toBeLessThan(1);
  });

  // Prefetching confirms PulseAudio's delay. A TimeBase that is set later needs time for that.
  it.each([
    { when: 'before', leadSeconds: 0.9 },
    { when: 'after', leadSeconds: 3 },
  ])(
    'a latency offset sends the sound that much earlier, with the TimeBase set $when prefetch',
    async ({ when, leadSeconds }) => {
      const file = JSON.stringify(timeSignal(1));
      const { heard } = await record(`import * as pc from 'playclock';
      const system = pc.Manager.getSystemTimeBase();
      const players = await Promise.all([0, 0.15].map(async (latencyOffset, channel) => {
        const output = new pc.Output({ latencyOffset });
        const player = await pc.Manager.createPlayer(${file}, { output, channels: [channel] });
        player.realize();
        await player.waitFor(pc.RealizeCompleteEvent);
        if (${String(when === 'before')}) player.setTimeBase(system);
        player.prefetch();
        await player.waitFor(pc.PrefetchCompleteEvent);
        if (${String(when === 'after')}) player.setTimeBase(system);
        return player;
      }));
      const at = new pc.Time(system.getTime().getSeconds() + ${String(leadSeconds)});
      for (const player of players) player.syncStart(at);`);
      const onset = (channel: number): number =>
        heard.findIndex((sample, i) => i % 2 === channel && Math.abs(sample) > 0.1) >> 1;
      expect(Math.abs((onset(0) - onset(1)) / 48 - 150)).toBeLessThan(1);
    },
  );

  it('an underrun is counted, and no sample is skipped', async () => {
    const card = await startCard();
    const recording = await card.record();
    const child = startScript(
      `${opening(timeSignal(2))}
      player.start();
      await player.waitFor(pc.StartEvent);
      await setTimeout(500);
      console.log('playing');
      await player.waitFor(pc.EndOfMediaEvent);
      console.log(output.getStats().underruns);`,
      card,
    );
    await child.printed('playing');
    child.process.kill('SIGSTOP');
    await setTimeout(150);
    child.process.kill('SIGCONT');
    expect(await child.exited).toEqual({ ...quietly, stdout: 'playing\n1\n' });
    const heard = trimSilence(await recording.stop());
    const sounding = heard.filter((_, i) => heard[i & ~1] !== 0 || heard[i | 1] !== 0);
    expect(heard.length - sounding.length).toBeGreaterThan(2 * 48 * 50);
    expect(sounding).toHaveLength(2 * 96_000);
  });

  it('lists the card, and tells of ALSA’s messages only when asked', async () => {
    const card = await startCard();
    const script = `import { subscribe } from 'node:diagnostics_channel';
      import { listDevices } from 'playclock';
      const libraries = new Set();
      subscribe('playclock:log', ({ library }) => libraries.add(library));
      const names = (await listDevices()).filter((device) => device.isDefault).map(({ name }) => name);
      console.log(JSON.stringify([names, libraries.has('alsa')]));`;
    expect(await evaluate(script, card)).toEqual([['default'], true]);
    const debugged = await runScript(script, { env: { ...card.env, PLAYCLOCK_DEBUG: '1' } });
    expect(debugged.stderr).toMatch(/^playclock: \[alsa info\] /m);
  });
});

it('a device that does not keep time is refused', async () => {
  const config = temporaryFile('asound.conf', 'pcm.default { type null }');
  const message = await evaluate(
    `import { Output } from 'playclock';
     console.log(JSON.stringify(await new Output().open().catch((error) => error.message)));`,
    { env: { ALSA_CONFIG_PATH: config, PLAYCLOCK_OUTPUT: 'default' } },
  );
  expect(message).toMatch(/"default" does not keep time/);
});
