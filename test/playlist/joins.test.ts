import { readFileSync } from 'node:fs';
import { Duration, Manager, PlaylistPlayer, PrefetchCompleteEvent, Time } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { referenceDecode } from '../support/ffmpeg.js';
import { audioFixture, ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';
import { bench, clip, concat, cut, expectSamples, RATE, renderList, silence } from './support.js';

const a = clip(4801, 1);
const b = clip(7000, 2);
const c = clip(3333, 3);

describe('joins', () => {
  test('a looped list is its items end to end, with an event on the first frame of each', async () => {
    const { rig, list, log } = await bench([a.path, b.path], { loop: 2 });
    expect(list.getDuration().getSeconds()).toBeCloseTo(23_602 / RATE, 8);
    list.start();
    const once = concat(a.samples, b.samples);
    expectSamples(await rig.render(24_000), concat(once, once, silence(398)));
    const items = ['item 0 at 0', 'item 1 at 4801', 'item 0 at 11801', 'item 1 at 16602'];
    expect(log).toEqual([...items, 'end at 23602']);
  });

  test("MP3, AAC, Opus and FLAC join with no extra frame, as ffmpeg's decodes do", async () => {
    const frames = 9001;
    const formats = ['mp3-cbr', 'aac', 'opus', 'flac'] as const;
    const paths = formats.map((format, seed) => audioFixture(format, { frames, seed }));
    const once = concat(...paths.map((path) => cut(referenceDecode(path).samples, 0, frames)));
    const played = await renderList(paths, 12 * frames + 10, { loop: 3 });
    expectSamples(played, concat(once, once, once, silence(10)), 1e-4);
  });

  test('items of other rates and channel counts each sound as they do alone', async () => {
    const mono = audioFixture('flac', { frames: 4410, sampleRate: 44_100, channels: 1 });
    const wide = audioFixture('flac', { frames: 9600, sampleRate: 96_000, channels: 6 });
    const alone = [await renderList([mono], 4800), a.samples, await renderList([wide], 4800)];
    expectSamples(await renderList([mono, a.path, wide], 14_401), concat(...alone));
  });

  test('loops of a clip shorter than a buffer equal one long file, through the resampler', async () => {
    const short = audioFixture('wav', { frames: 61, sampleRate: 44_100 });
    const long = ffmpegFixture('long.wav', ['-stream_loop', '146', '-i', short, '-c', 'copy']);
    const expected = referenceDecode(long, { filter: 'aformat=flt', sampleRate: RATE });
    expect(expected.frames).toBe(61 * 160);
    const played = await renderList([short], expected.frames, { loop: 147 });
    expectSamples(played, expected.samples, 1e-6);
  });

  test('a file that states no length is measured, so that what follows has its place', async () => {
    const bare = audioFixture('mp3-bare', { frames: 20_000 });
    const { frames, samples } = referenceDecode(bare);
    const { rig, list } = await bench([bare, a.path]);
    expect(list.getDuration().getSeconds()).toBeCloseTo((frames + 4801) / RATE, 8);
    list.start();
    expectSamples(await rig.render(frames + 4801), concat(samples, a.samples), 1e-4);
  });

  test('in and out points and gain hold for each item alone', async () => {
    const items = [
      { source: a.path, start: 100 / RATE, end: 900 / RATE },
      { source: b.path, start: 6000 / RATE, duration: 5, gain: 20 * Math.log10(0.5) },
      c.path,
    ];
    const halved = cut(b.samples, 6000).map((sample) => sample / 2);
    const once = concat(cut(a.samples, 100, 900), halved, c.samples);
    expectSamples(await renderList(items, once.length, { loop: 2 }), concat(once, once));
  });

  test('a still and a silent video are silence of their length', async () => {
    const grey = ['-f', 'lavfi', '-i', 'color=gray:32x32:r=25:d=0.2'];
    const still = ffmpegFixture('still.png', [...grey, '-frames:v', '1']);
    const silent = ffmpegFixture('silent.mp4', [...grey, '-c:v', 'mpeg4']);
    const items = [{ source: still, duration: 0.05 }, a.path, silent, still, c.path];
    const expected = concat(silence(2400), a.samples, silence(9600 + 4800), c.samples);
    expectSamples(await renderList(items, expected.length / 2, { stillDuration: 0.1 }), expected);
  });

  test('downloads, bytes and a stream of unknown length join as files do', async () => {
    const adts = audioFixture('adts', { frames: 8000 });
    const ranged = await serve(file(readFileSync(a.path)));
    const plain = await serve(file(readFileSync(adts), { ranges: false, length: false }));
    const items = [`${ranged.url}/a.flac`, `${plain.url}/b.aac`, readFileSync(c.path)];
    const once = concat(a.samples, referenceDecode(adts).samples, c.samples);
    expectSamples(await renderList(items, once.length, { loop: 2 }), concat(once, once), 1e-4);
  });
});

describe('crossfades', () => {
  function faded(first: Float32Array, second: Float32Array, frames: number): Float32Array {
    const kept = first.length / 2 - frames;
    const overlap = cut(first, kept).map((sample, index) => {
      const angle = ((Math.PI / 2) * Math.floor(index / 2)) / frames;
      return sample * Math.cos(angle) + (second[index] ?? NaN) * Math.sin(angle);
    });
    return concat(cut(first, 0, kept), overlap, cut(second, frames));
  }

  test('have equal power, and the event comes as the fade begins', async () => {
    const { rig, list, log } = await bench([a.path, b.path], { crossfade: 0.02 });
    list.start();
    const expected = concat(faded(a.samples, b.samples, 960), silence(1));
    expectSamples(await rig.render(10_842), expected, 1e-6);
    expect(log).toEqual(['item 0 at 0', 'item 1 at 3841', 'end at 10841']);
  });

  test('take at most half of an item, also where it loops into itself', async () => {
    const expected = faded(faded(b.samples, b.samples, 3500), b.samples, 3500);
    expectSamples(await renderList([b.path], 14_000, { loop: 3, crossfade: 9 }), expected, 1e-6);
  });

  test('span two sample rates', async () => {
    const other = audioFixture('flac', { frames: 4410, sampleRate: 44_100, tone: 500 });
    const expected = faded(a.samples, await renderList([other], 4800), 960);
    expectSamples(await renderList([a.path, other], 8641, { crossfade: 0.02 }), expected, 1e-3);
  });
});

describe('seeks', () => {
  test('give the samples of straight play, across joins, fades and the resampler', async () => {
    const rates = [44_100, 44_100, 32_000];
    const items = rates.map((sampleRate, seed) =>
      audioFixture('flac', { frames: 3001, sampleRate, seed }),
    );
    const options = { loop: Infinity, crossfade: 0.01 };
    const straight = await renderList(items, 30_000, options);
    const { rig, list } = await bench(items, options);
    list.start();
    for (const frame of [25_000, 3, 2790, 3270, 5573, 9700, 17_001]) {
      list.setMediaTime(new Time(frame / RATE));
      expectSamples(await rig.render(2000), cut(straight, frame, frame + 2000));
    }
  });

  test('a start days in the past joins an endless loop on the sample that is due', async () => {
    const { rig, list, log } = await bench([a.path, b.path, c.path], { loop: Infinity });
    expect(list.getDuration()).toBe(Duration.DURATION_UNBOUNDED);
    list.prefetch();
    await list.waitFor(PrefetchCompleteEvent);
    const seconds = 40 * 86_400 + 1;
    list.syncStart(new Time(-seconds));
    const once = concat(a.samples, b.samples, c.samples);
    const due = (seconds * RATE) % (once.length / 2);
    expectSamples(await rig.render(1000), cut(concat(once, once), due, due + 1000));
    expect(log.length).toBeLessThan(3);
  });

  test('days into a resampled loop, the samples are those of the same phase near the start', async () => {
    // 147 passes are a whole number of output frames, so the output repeats with them.
    const item = audioFixture('flac', { frames: 1001, sampleRate: 44_100 });
    const period = 1001 * 160;
    const { rig, list } = await bench([item], { loop: Infinity });
    list.start();
    const early = cut(await rig.render(5000), 2000);
    const frame = BigInt(period) * 100_000n + 2000n;
    list.setMediaTime(new Time((frame * 1_000_000_000n) / BigInt(RATE)));
    expectSamples(await rig.render(3000), early);
  });
});

describe('playlist files', () => {
  test('createPlayer opens one through the proxy', async () => {
    const path = temporaryFile(
      'list.pls',
      `[playlist]\nFile1=${a.path}\nTitle1=A\nFile2=${c.path}`,
    );
    const rig = new VirtualOutput();
    const player = await Manager.createPlayer(path, { output: rig });
    onTestFinished(() => player.close());
    expect(player instanceof PlaylistPlayer && player.getItem(0).title).toBe('A');
    player.start();
    expectSamples(await rig.render(8134), concat(a.samples, c.samples));
  });

  test('createPlaylist expands one among its items', async () => {
    const path = temporaryFile('list.m3u', `${b.path}\r\n${c.path}\r\n`);
    const expected = concat(a.samples, b.samples, c.samples);
    expectSamples(await renderList([a.path, path], expected.length / 2), expected);
  });

  test("a station's list with no telling name stands for its first server that answers", async () => {
    const server = await serve((request, response) => {
      if (request.url === '/station')
        file(Buffer.from('#EXTM3U\n/down\n/up\n/up'))(request, response);
      else if (request.url === '/up') file(readFileSync(a.path))(request, response);
      else response.writeHead(404).end();
    });
    const played = await renderList([`${server.url}/station`, c.path], 8134);
    expectSamples(played, concat(a.samples, c.samples));
  });
});
