import { readFileSync } from 'node:fs';
import { Controller, EndOfMediaEvent, MediaException, Time } from 'playclock';
import { describe, expect, test } from 'vitest';
import { audioFixture, ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import {
  H264,
  numberedClip,
  numberOf,
  openVideo,
  quadrantFixture,
  range,
  watchVideo,
  withSound,
} from '../support/video.js';

const ONE_SAMPLE = 1 / 48_000;
const film = (): string => numberedClip('film.mp4', { args: `${withSound(2)} ${H264}` });

describe('a clip whose frames carry their number', () => {
  test.each([
    ['h264.mp4', H264],
    ['h264.mkv', H264],
    ['h264.ts', H264],
    ['h264.flv', H264],
    ['open-gop.mp4', `${H264} -x264-params open-gop=1`],
    ['hevc.mp4', '-c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=12'],
    ['vp8.webm', '-c:v libvpx -g 12'],
    ['vp9.webm', '-c:v libvpx-vp9 -cpu-used 8 -g 12'],
    ['av1.mkv', '-c:v libaom-av1 -cpu-used 8 -g 12'],
    ['mpeg1.mpg', '-c:v mpeg1video -bf 2'],
    ['mpeg2.ts', '-c:v mpeg2video -bf 2'],
    ['mpeg4.avi', '-c:v mpeg4'],
    ['reordered.avi', '-c:v mpeg4 -bf 2'],
    ['h264.avi', H264],
    ['mjpeg.mov', '-c:v mjpeg -pix_fmt yuvj422p'],
    ['theora.ogv', '-c:v libtheora'],
    ['ten-bit.mkv', '-c:v ffv1 -pix_fmt yuv444p10le'],
  ])('in %s gives each once and on time, and seeks exactly', async (name, args) => {
    const rig = await watchVideo(numberedClip(name, { args }));
    await rig.play(2.1);
    expect(rig.numbers).toEqual(range(50));
    expect(rig.nanos).toEqual(range(50, 0, 40e6));
    expect(rig.worstTimingSeconds).toBeLessThan(ONE_SAMPLE);
    expect(rig.stream.endOfStream()).toBe(true);

    for (const frame of [31, 0, 49, 12, 11, 13, 23, 24, 1]) {
      await rig.seek(frame / 25 + (frame % 2) * 0.039);
      expect(rig.numbers).toEqual([frame]);
    }
    expect(rig.stream.getDroppedFrames()).toBe(0);
  });

  test('keeps times that are no whole number of samples', async () => {
    const rig = await watchVideo(numberedClip('ntsc.mp4', { rate: '30000/1001' }));
    await rig.play(2);
    expect(rig.nanos).toEqual(range(50).map((n) => Math.round((n * 1001e9) / 30_000)));
    expect(rig.worstTimingSeconds).toBeLessThan(ONE_SAMPLE);
  });

  test('goes on from a seek while playing, and from a pause', async () => {
    const rig = await watchVideo(film());
    await rig.play(0.5);
    await rig.seek(1.21);
    await rig.advance(0.3);
    rig.player.stop();
    await rig.advance(1);
    expect(rig.numbers).toEqual(range(8, 30));
    await rig.play(1);
    expect(rig.numbers).toEqual(range(20, 30));
  });

  test.each([0.5, 4])('at rate %d gives each at its scaled time', async (rate) => {
    const rig = await watchVideo(film());
    rig.player.setRate(rate);
    await rig.play(2 / rate + 0.1);
    expect(rig.numbers).toEqual(range(50));
    for (const [n, { seconds }] of rig.deliveries.entries()) {
      expect(seconds).toBeCloseTo(n / 25 / rate, 4);
    }
  });

  test('repeats none when the rate changes', async () => {
    const rig = await watchVideo(film());
    await rig.play(0.5);
    rig.player.setRate(2);
    await rig.advance(1);
    expect(rig.numbers).toEqual(range(50));
  });

  test('leaves the frame at the stop time for the next start', async () => {
    const rig = await watchVideo(film());
    rig.player.setStopTime(new Time(1));
    await rig.play(1.5);
    expect(rig.numbers).toEqual(range(25));
    await rig.play(1.5);
    expect(rig.numbers).toEqual(range(50));
  });

  test('waits for a start in the future, and joins one in the past', async () => {
    const early = await (await watchVideo(film())).prefetch();
    early.player.syncStart(new Time(1));
    await early.advance(1.1);
    expect(early.deliveries.map(({ seconds }) => seconds)).toEqual([0, 1.04, 1.08]);

    const late = await (await watchVideo(film())).prefetch();
    await late.advance(1.5);
    late.player.syncStart(new Time(0));
    await late.advance(1);
    expect(late.numbers).toEqual([0, ...range(13, 37)]);
    expect(late.stream.getDroppedFrames()).toBe(36);
  });

  test('follows a time base that steps forwards, and waits for one that steps back', async () => {
    const rig = await watchVideo(numberedClip('steps.mp4', { frames: 300 }));
    let offset = 0n;
    const getNanoseconds = (): bigint => rig.output.getTimeBase().getNanoseconds() + offset;
    rig.player.setTimeBase({ getNanoseconds, getTime: () => new Time(getNanoseconds()) });
    await rig.play(0.19);
    offset = 8_000_000_000n;
    await rig.advance(0.2);
    expect(rig.numbers).toEqual([...range(5), ...range(5, 205)]);
    expect(rig.stream.getDroppedFrames()).toBe(200);
    offset = 7_000_000_000n;
    await rig.advance(1);
    expect(rig.numbers).toHaveLength(10);
    await rig.advance(0.2);
    expect(rig.numbers.slice(10)).toEqual(range(5, 210));
  });

  test('can be read with for await, to its end', async () => {
    const rig = await openVideo(film());
    const numbers: number[] = [];
    const reading = (async () => {
      for await (const frame of rig.stream) numbers.push(numberOf(frame));
    })();
    await rig.play(2.1);
    await reading;
    expect(numbers).toEqual(range(50));
  });
});

describe('viewers', () => {
  test('a prefetched Player pushes its first frame, and not again when it starts', async () => {
    const rig = await (await watchVideo(film())).prefetch();
    expect(rig.numbers).toEqual([0]);
    await rig.play(0.1);
    expect(rig.numbers).toEqual([0, 1, 2]);
  });

  test('video is decoded only while somebody watches', async () => {
    const rig = await openVideo(film());
    await rig.play(0.5);
    expect(rig.player.getStats().video?.decodedFrames).toBe(0);
    await rig.watch();
    await rig.advance(0.2);
    expect(rig.numbers).toEqual(range(6, 12));
    rig.stream.setTransferHandler(null);
    await rig.advance(2);
    expect(rig.player.getStats().video).toMatchObject({ droppedFrames: 0, queuedFrames: 0 });
    expect(rig.player.getStats().video?.decodedFrames).toBeLessThan(30);
  });

  test('a silent clip that nobody watches still ends on time', async () => {
    const rig = await openVideo(numberedClip('open.webm', { args: '-c:v libvpx -live 1' }));
    const ended = rig.player.waitFor(EndOfMediaEvent);
    await rig.play(3);
    expect((await ended).getMediaTime().getSeconds()).toBe(2);
    expect(rig.player.getStats().video?.decodedFrames).toBe(0);
  });

  test('frames that nobody takes are dropped within the bound, and counted', async () => {
    const rig = await openVideo(film(), { video: { format: 'RGBA', width: 1024, height: 1024 } });
    rig.stream.setTransferHandler(() => undefined);
    await rig.player.getFrameSource().start();
    await rig.play(0.99);
    const kept: number[] = [];
    for (let frame = rig.stream.readFrame(); frame; frame = rig.stream.readFrame()) {
      kept.push(numberOf(frame));
    }
    expect(kept).toEqual(range(16, 9));
    expect(rig.player.getStats().video?.droppedFrames).toBe(9);
  });

  test.each(['stop', 'deallocate', 'close'] as const)('a handler may call %s', async (method) => {
    const rig = await openVideo(film());
    const numbers: number[] = [];
    rig.stream.setTransferHandler((stream) => {
      const frame = stream.readFrame();
      if (!frame || numbers.push(numberOf(frame)) < 5) return;
      rig.player.stop();
      rig.player[method]();
    });
    await rig.player.getFrameSource().start();
    await rig.play(1);
    expect(numbers).toEqual(range(5));
  });

  test('cover art is no video, and video can be turned off', async () => {
    const inputs = ['-i', audioFixture('mp3-cbr'), '-i', quadrantFixture('cover.png')];
    const song = ffmpegFixture('cover.mp3', [...inputs, ...'-map 0 -map 1 -c copy'.split(' ')]);
    for (const rig of [await openVideo(song), await openVideo(film(), { video: false })]) {
      expect(rig.player.getVisualComponent()).toBeNull();
      expect(rig.player.getFrameSource().getStreams()).toMatchObject([{ kind: 'audio' }]);
      await expect(rig.player.snapshot()).rejects.toThrow(MediaException);
    }
  });
});

describe('damage', () => {
  test('in the middle costs frames, and playing goes on to the end', async () => {
    const bytes = readFileSync(numberedClip('h264.ts'));
    bytes.fill(0, 188 * 30, 188 * 34);
    const rig = await watchVideo(temporaryFile('damaged.ts', bytes));
    await rig.play(2.1);
    expect(rig.numbers.length).toBeLessThan(50);
    expect(rig.numbers.slice(-14)).toEqual(range(14, 36));
    expect(rig.player.getState()).toBe(Controller.Prefetched);
  });

  test('to every picture closes the Player with an error that names the file', async () => {
    const bytes = readFileSync(numberedClip('front.mp4', { args: `${H264} -movflags faststart` }));
    bytes.fill(0xff, bytes.indexOf('mdat') + 4);
    const opened = watchVideo(temporaryFile('ruined.mp4', bytes)).then((rig) => rig.prefetch());
    await expect(opened).rejects.toThrow(/ruined\.mp4/);
  });
});
