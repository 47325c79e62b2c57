import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Time } from 'playclock';
import type { MediaInput } from 'playclock';
import { digest } from '../support/data-sources.js';
import { ffmpegFixture } from '../support/fixtures.js';
import { HLS_AAC, hlsFixture } from '../support/hls.js';
import { file, folder, serve } from '../support/http-server.js';
import { listenTo } from '../support/listen.js';

/** The sound and the pictures of some seconds from each of these times. */
async function watch(input: MediaInput, times: number[], seconds: number): Promise<string[]> {
  const listening = await listenTo(input, { cacheSize: 2 ** 20 });
  const { player } = listening;
  player.realize();
  await listening.hear(0);
  const seen: string[] = [];
  const source = player.getFrameSource();
  const pictures = source.getStreams().find((stream) => stream.kind === 'video');
  pictures?.setTransferHandler(() => {
    const frame = pictures.readFrame();
    if (frame) seen.push(digest(frame.data));
  });
  await source.start();
  player.start();
  for (const time of times) {
    if (time > 0) player.setMediaTime(new Time(time));
    seen.push(digest(await listening.hear(seconds)));
  }
  return seen;
}

describe('sound and pictures that share one source', () => {
  it('are those of the local file, through a cache a third of its size', async () => {
    const inputs = '-f lavfi -i testsrc=s=160x120:r=10:d=5 -f lavfi -i sine=r=48000:d=5';
    const path = ffmpegFixture('raw.mov', `${inputs} -c:v rawvideo -c:a pcm_s16le`.split(' '));
    const expected = await watch(path, [0, 3.2, 1], 1.5);
    expect(new Set(expected).size).toBeGreaterThan(35);
    for (const ranges of [true, false]) {
      const { url } = await serve(file(readFileSync(path), { ranges }));
      expect(await watch(url, [0, 3.2, 1], 1.5)).toEqual(expected);
    }
  });

  it('seek together in HLS, to the pictures of its segments joined', async () => {
    const pictures = '-map 1:v -c:v libx264 -preset veryfast -pix_fmt yuv420p -g 10';
    const path = hlsFixture(`-map 0:a ${HLS_AAC} ${pictures}`);
    const segments = Array.from({ length: 12 }, (_, n) => join(path, `list${String(n)}.ts`));
    const joined = Buffer.concat(segments.map((segment) => readFileSync(segment)));
    // It is slow enough for the seek to come before the last segments do.
    const server = await serve((request, response) => {
      setTimeout(folder(path), 25, request, response);
    });
    const lastPictures = (seen: string[]): string[] => seen.slice(-9, -1);
    const expected = lastPictures(await watch(joined, [0, 8], 1));
    expect(new Set(expected).size).toBe(8);
    expect(lastPictures(await watch(`${server.url}/list.m3u8`, [0, 8], 1))).toEqual(expected);
    expect(server.requests.length).toBeLessThan(2 * segments.length);
  });
});
