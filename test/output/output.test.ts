import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import {
  Controller,
  EndOfMediaEvent,
  IOException,
  Manager,
  MediaException,
  NoDeviceException,
  Output,
  play,
  PrefetchCompleteEvent,
  RealizeCompleteEvent,
  ResourceUnavailableEvent,
} from 'playclock';
import type { LogMessage, OutputOptions } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { splitDeviceNames } from '../../lib/output/output.js';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture, temporaryFile, testSignalAsFloat } from '../support/fixtures.js';
import { createRig, eventsOf, playerOn, prefetchedOn } from '../support/rig.js';

const clip = audioFixture('flac', { frames: 2400 });
const ABSENT = 'No Such Card 1234';

function createOutput(options?: OutputOptions): Output {
  const output = new Output(options);
  onTestFinished(() => output.close());
  return output;
}

describe('Output', () => {
  it.each([
    [{ sampleRate: NaN }, /sampleRate must be a whole number from 8000 to 768000, but it is NaN/],
    [{ channels: -2 }, /channels must be a whole number from 1 to 64, but it is -2/],
    [{ latency: '40ms' }, /latency must be a number from 0.003 to 1, but it is '40ms'/],
    [{ latencyOffset: 200 }, /latencyOffset must be a number from -1 to 5, but it is 200/],
    [{ device: [] }, /device must be a name or a list of at least one/],
    [{ device: 3 }, /device must be a non-empty string, but it is 3/],
    [null, /options must be an object, but it is null/],
  ])('refuses %o', (options, message) => {
    expect(() => new Output(options as OutputOptions)).toThrow(message);
  });

  it('plays on null in real time, and its TimeBase is the Player’s', async () => {
    const output = createOutput({ device: 'null', sampleRate: 44_100, channels: 1 });
    const player = await Manager.createPlayer(clip, { output });
    expect(output.getStats()).toMatchObject({ state: 'closed', framesPlayed: 0 });
    const before = process.hrtime.bigint();
    player.start();
    await player.waitFor(EndOfMediaEvent);
    expect(process.hrtime.bigint() - before).toBeGreaterThan(50_000_000n);
    expect(player.getTimeBase()).toBe(output.getTimeBase());
    const open = { state: 'open', device: 'null', sampleRate: 44_100, channels: 1, players: 1 };
    expect(output.getStats()).toMatchObject(open);
    player.close();
    expect(output.getStats().players).toBe(0);
  });

  it('knows its start latency once prefetched, with the offset', async () => {
    const output = createOutput({ device: 'null', latency: 0.05, latencyOffset: 0.2 });
    const player = await Manager.createPlayer(clip, { output });
    player.realize();
    await player.waitFor(RealizeCompleteEvent);
    expect(player.getStartLatency()).toBe(Controller.LATENCY_UNKNOWN);
    player.prefetch();
    await player.waitFor(PrefetchCompleteEvent);
    expect(player.getStartLatency().getSeconds()).toBeGreaterThan(0.25);
    expect(player.getStartLatency().getSeconds()).toBeLessThan(0.28);
  });

  it('with no usable device, posts a ResourceUnavailableEvent that names the fix', async () => {
    const output = createOutput({ device: ABSENT });
    const player = await Manager.createPlayer(clip, { output });
    player.start();
    const event = await player.waitFor(ResourceUnavailableEvent);
    expect(event.getMessage()).toMatch(/Cannot open a sound card: .*PLAYCLOCK_OUTPUT.*"null"/);
    expect(event.cause).toBeInstanceOf(NoDeviceException);
    await expect(output.open()).rejects.toMatchObject({ code: 'ERR_NO_DEVICE' });
  });

  it('takes the next preference, and says which it took', async () => {
    const output = createOutput({ device: [ABSENT, 'null'] });
    const opened = new Promise((resolve) => output.on('open', resolve));
    await output.open();
    expect(await opened).toEqual({ device: 'null' });
  });

  it('with wait, plays on in silence while there is no card', async () => {
    const output = createOutput({ device: ABSENT, wait: true });
    const messages: LogMessage[] = [];
    const note = (message: unknown): void => void messages.push(message as LogMessage);
    subscribe('playclock:log', note);
    onTestFinished(() => void unsubscribe('playclock:log', note));
    const lost = vi.fn();
    output.on('lost', lost);
    await play(clip, { output });
    expect(lost).toHaveBeenCalledOnce();
    expect(output.getStats()).toMatchObject({ state: 'lost', device: undefined });
    expect(messages.filter(({ level }) => level === 'warning')).toMatchObject([
      { library: 'playclock', text: expect.stringMatching(/^output lost: /) as string },
    ]);
  });

  it('takes its default from PLAYCLOCK_OUTPUT', async () => {
    vi.stubEnv('PLAYCLOCK_OUTPUT', `${ABSENT}, null`);
    onTestFinished(() => void vi.unstubAllEnvs());
    await expect(play(clip)).resolves.toBeUndefined();
    expect(splitDeviceNames('hw:1,0,USB Audio, default,')).toEqual([
      'hw:1,0',
      'USB Audio',
      'default',
    ]);
  });

  it('can be closed while it opens, and twice', async () => {
    const output = createOutput({ device: 'null' });
    const opening = output.open();
    output.close();
    output.close();
    await expect(opening).rejects.toThrow('The output has been closed');
    await expect(play(clip, { output })).rejects.toThrow('The output has been closed');
  });
});

describe('VirtualOutput', () => {
  it('starts at time 0, and runs renders in turn', async () => {
    const rig = createRig();
    expect(rig.getTimeBase().getNanoseconds()).toBe(0n);
    (await playerOn(rig, clip)).start();
    const [first, second] = await Promise.all([rig.render(1000), rig.render(1400)]);
    const heard = Float32Array.from([...first, ...second]);
    expect(maxDifference(heard, testSignalAsFloat({ frames: 2400 }))).toBe(0);
    expect(rig.getTimeBase().getTime().getSeconds()).toBe(0.05);
    expect(rig.getStats()).toMatchObject({ framesPlayed: 2400, underruns: 0, latency: 0 });
  });

  it('gives the same mix of many Players on every run', async () => {
    const files = [0, 1, 2, 3].map((seed) => audioFixture('mp3-cbr', { seed, sampleRate: 44_100 }));
    const mix = async (): Promise<Float32Array> => {
      const rig = createRig();
      const players = await Promise.all([...files, ...files].map((file) => playerOn(rig, file)));
      for (const player of players) player.start();
      return rig.render(50_000);
    };
    const [first, ...others] = await Promise.all([mix(), mix(), mix(), mix()]);
    expect(others.map((other) => maxDifference(other, first))).toEqual([0, 0, 0]);
  });

  it('closes its Players with an error when it is closed under them', async () => {
    const rig = createRig();
    const player = await prefetchedOn(rig, clip);
    const failed = player.waitFor(ResourceUnavailableEvent);
    rig.close();
    expect((await failed).getMessage()).toBe('The output has been closed');
    await expect(rig.render(1)).rejects.toThrow(MediaException);
  });

  it('refuses a route to a channel that it lacks', async () => {
    const rig = createRig();
    const player = await playerOn(rig, clip, { channels: [1, 2] });
    const errors = eventsOf(rig, player, ResourceUnavailableEvent);
    player.start();
    await rig.render(1);
    expect(errors[0]?.event.getMessage()).toMatch(/channels must be below 2, but it is \[ 1, 2 \]/);
    await expect(playerOn(rig, clip, { channels: [0, 0] })).rejects.toThrow(/different channel/);
  });

  it('refuses bad arguments', async () => {
    expect(() => new VirtualOutput({ drift: 5000 })).toThrow(/drift must be .* but it is 5000/);
    await expect(createRig().render(-1)).rejects.toThrow(/frames must be .* but it is -1/);
    await expect(VirtualOutput.renderTogether([], 1)).rejects.toThrow(/different VirtualOutputs/);
    await expect(Manager.createPlayer(clip, { output: {} as never })).rejects.toThrow(
      /output must be an Output or a VirtualOutput/,
    );
  });
});

describe('play', () => {
  it('stops the sound and rejects when its signal aborts', async () => {
    const rig = createRig();
    const abort = new AbortController();
    const playing = play(audioFixture('flac'), { output: rig, gain: -20, signal: abort.signal });
    await vi.waitUntil(() => rig.getStats().players === 1, { interval: 1 });
    const expected = testSignalAsFloat({ frames: 100 }).map((sample) => sample * Math.fround(0.1));
    expect(maxDifference(await rig.render(100), expected)).toBe(0);
    abort.abort(new Error('Enough'));
    await expect(playing).rejects.toThrow('Enough');
    expect((await rig.render(100)).some(Boolean)).toBe(false);
  });

  it('rejects with the reason that a file cannot be played', async () => {
    const output = createRig();
    await expect(play('no-such-file.mp3', { output })).rejects.toThrow(IOException);
    const text = temporaryFile('notes.mp3', 'These are not the samples you are looking for.');
    await expect(play(text, { output })).rejects.toThrow(/notes\.mp3/);
  });
});
