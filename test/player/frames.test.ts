import { buffer } from 'node:stream/consumers';
import { AudioStream, NotRealizedError } from 'playclock';
import type { AudioFrame } from 'playclock';
import { PushDataSource } from 'playclock/protocol';
import { describe, expect, it } from 'vitest';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';
import { createRig, playerOn, prefetchedOn, timeOf } from '../support/rig.js';

const FRAMES = 50_021;
const file = audioFixture('flac', { frames: FRAMES });
const sound = testSignalAsFloat({ frames: FRAMES });

async function setUp(path = file) {
  const rig = createRig();
  const player = await prefetchedOn(rig, path);
  const source = player.getFrameSource();
  const [stream] = source.getStreams();
  if (!(stream instanceof AudioStream)) throw new Error('There is no audio stream');
  const frames: AudioFrame[] = [];
  const collect = (): void => {
    stream.setTransferHandler({
      transferData: (from) => frames.push(...[from.readFrame()].flatMap((frame) => frame ?? [])),
    });
  };
  return { rig, player, source, stream, frames, collect };
}

const joined = (frames: readonly AudioFrame[]): Float32Array =>
  Float32Array.from(frames.flatMap(({ data }) => [...data]));
const asFloats = (bytes: Uint8Array): Float32Array =>
  new Float32Array(Uint8Array.from(bytes).buffer);

describe('the frame source', () => {
  it('is a PushDataSource with one audio stream, once Realized', async () => {
    const unrealized = await playerOn(createRig(), file);
    expect(() => unrealized.getFrameSource()).toThrow(NotRealizedError);
    const { player, source } = await setUp();
    expect(source).toBeInstanceOf(PushDataSource);
    expect(player.getFrameSource()).toBe(source);
    expect(source.getStreams().map(({ kind }) => kind)).toEqual(['audio']);
    expect(source.getDuration()).toEqual(timeOf(FRAMES));
  });

  it('pushes every sample once, before gain, with its media time, as it plays', async () => {
    const { rig, player, source, stream, frames, collect } = await setUp();
    collect();
    await source.start();
    player.getGainControl()?.setDB(-30);
    player.start();
    await rig.render(10_001);
    expect(joined(frames)).toHaveLength(2 * 10_001);
    await rig.render(FRAMES);
    expect(maxDifference(joined(frames), sound)).toBe(0);
    let position = 0;
    for (const { mediaTime, data, sampleRate, channels } of frames) {
      expect([mediaTime, sampleRate, channels]).toEqual([timeOf(position), 48_000, 2]);
      expect(data.length).toBeLessThanOrEqual(2 * 1440);
      position += data.length / 2;
    }
    expect([stream.endOfStream(), stream.getDroppedFrames()]).toEqual([true, 0]);
  });

  it('pushes only between its start and stop, and follows a seek', async () => {
    const { rig, player, source, frames, collect } = await setUp();
    collect();
    player.start();
    await rig.render(3000);
    await source.start();
    await rig.render(2000);
    player.setMediaTime(timeOf(30_000));
    await rig.render(1000);
    await source.stop();
    await rig.render(3000);
    const expected = [...sound.subarray(6000, 10_000), ...sound.subarray(60_000, 62_000)];
    expect(maxDifference(joined(frames), Float32Array.from(expected))).toBe(0);
    expect(frames.map(({ mediaTime }) => mediaTime)).toContainEqual(timeOf(30_000));
  });

  it('read gives the same bytes in pieces of any size, then -1', async () => {
    const { rig, player, source, stream } = await setUp();
    await source.start();
    const bytes = new Uint8Array(sound.byteLength + 1001);
    expect(stream.read(bytes, 0, 10)).toBe(0);
    player.start();
    await rig.render(FRAMES);
    let length = 0;
    for (let count = 0; count >= 0; count = stream.read(bytes, length, 1001)) length += count;
    expect(maxDifference(asFloats(bytes.subarray(0, length)), sound)).toBe(0);
  });

  it('is an async iterable that ends with the media', async () => {
    const { rig, player, stream, frames } = await setUp();
    const reading = (async () => {
      for await (const frame of stream) frames.push(frame);
    })();
    player.start();
    await rig.render(FRAMES);
    await reading;
    expect(maxDifference(joined(frames), sound)).toBe(0);
  });

  it('is a Readable that ends when the Player closes', async () => {
    const { rig, player, stream } = await setUp();
    const reading = buffer(stream.toReadable());
    player.start();
    await rig.render(7000);
    player.close();
    expect(maxDifference(asFloats(await reading), sound.subarray(0, 14_000))).toBe(0);
  });

  it('drops and counts what a slow consumer leaves, and plays on undisturbed', async () => {
    const { rig, player, source, stream } = await setUp(audioFixture('flac', { seconds: 6 }));
    await source.start();
    player.start();
    expect(maxDifference(await rig.render(6 * 48_000), testSignalAsFloat({ seconds: 6 }))).toBe(0);
    const kept: AudioFrame[] = [];
    for (let frame = stream.readFrame(); frame; frame = stream.readFrame()) kept.push(frame);
    expect(joined(kept).byteLength).toBeLessThanOrEqual(1024 * 1024);
    expect(kept.length + stream.getDroppedFrames()).toBe(300);
    expect(kept.at(-1)?.mediaTime).toEqual(timeOf(299 * 960));
    expect(player.getStats().droppedFrames).toBe(stream.getDroppedFrames());
  });

  it('lets a handler close the Player', async () => {
    const { rig, player, source, stream } = await setUp();
    stream.setTransferHandler(() => player.close());
    await source.start();
    player.start();
    const heard = await rig.render(5000);
    expect(heard.findLastIndex(Boolean)).toBe(2 * 960 - 1);
  });
});
