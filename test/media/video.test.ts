import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { EndOfMediaEvent, Time } from 'playclock';
import type { VideoFrame } from 'playclock';
import { expect, test } from 'vitest';
import { ffmpeg, ffmpegPath } from '../support/ffmpeg.js';
import { openVideo } from '../support/video.js';

const folder = process.env.PLAYCLOCK_MEDIA ?? '';
const videos = readdirSync(folder).filter((name) => /\.(avi|mkv|mov|mp4|ts|webm)$/.test(name));

/**
 * The time and checksum of each frame that ffmpeg decodes, upright and as I420. A frame that is not
 * after the one before, as in a browser's recording, is due 1 ms after it.
 */
async function referenceFrames(path: string): Promise<{ seconds: number; md5: string }[]> {
  const output = '-map 0:v:0 -vsync 0 -enc_time_base 1/1000000 -pix_fmt yuv420p -f framemd5 -';
  const { stdout } = await promisify(execFile)(ffmpegPath, ['-i', path, ...output.split(' ')]);
  let last = -Infinity;
  return stdout
    .split('\n')
    .filter((line) => line.startsWith('0,'))
    .map((line) => line.split(/, */))
    .map(([, , micros, , , md5 = '']) => {
      last = Number(micros) > last ? Number(micros) : last + 1000;
      return { seconds: last / 1e6, md5 };
    });
}

/** zimg's conversion to sRGB of the files that are not in BT.709. It clips where we roll off. */
const FROM_HLG =
  'zscale=t=linear:npl=203,format=gbrpf32le,zscale=p=bt709:t=iec61966-2-1:m=bt709:r=tv';
const CONVERTED: Record<string, string | undefined> = {
  'mov-h264-aac-delayed-audio.mov': 'zscale=p=bt709',
  'mp4-hevc-iphone-trimmed.mp4': FROM_HLG,
  'ts-h264-aac.ts': FROM_HLG,
};
const PATCH = 64;
const LUMA_BELOW_ROLL_OFF = 150;

/** The luma of a square near the middle. */
function patchOf({ width, height, data }: VideoFrame): number[] {
  const corner = ((height >> 2) * width + (width >> 2)) * 2;
  return Array.from(
    { length: PATCH ** 2 },
    (_, i) => data[corner + Math.floor(i / PATCH) * width + (i % PATCH)]!,
  );
}

/** The worst frame's mean difference from the same patch through `filter`, but for highlights. */
function worstPatchError(path: string, filter: string, patches: number[][]): number {
  const crop = `crop=${PATCH}:${PATCH}:trunc(iw/4)*2:trunc(ih/4)*2`;
  const reference = ffmpeg([
    '-i',
    path,
    ...`-vsync 0 -vf ${crop},${filter},format=yuv420p,extractplanes=y -f rawvideo -`.split(' '),
  ]);
  const errors = patches.map((patch, frame) => {
    const luma = reference.subarray(frame * PATCH ** 2);
    return patch.flatMap((value, i) =>
      luma[i]! < LUMA_BELOW_ROLL_OFF ? Math.abs(value - luma[i]!) : [],
    );
  });
  expect(errors.flat().length).toBeGreaterThan(10 * PATCH ** 2);
  return Math.max(
    ...errors.map((each) => each.reduce((sum, error) => sum + error / each.length, 0)),
  );
}

test.each(videos)("%s gives ffmpeg's frames, in order, on time and after seeks", async (name) => {
  const path = join(folder, name);
  const expected = await referenceFrames(path);
  const rig = await openVideo(path);
  const frames: { nanos: bigint; at: number; md5: string; patch: number[] }[] = [];
  const conversion = CONVERTED[name];
  rig.stream.setTransferHandler((stream) => {
    const frame = stream.readFrame();
    if (!frame) return;
    frames.push({
      nanos: frame.mediaTime.getNanoseconds(),
      at: rig.output.getTimeBase().getTime().getSeconds(),
      md5: createHash('md5').update(frame.data).digest('hex'),
      patch: conversion ? patchOf(frame) : [],
    });
  });
  await rig.player.getFrameSource().start();
  const ended = rig.player.waitFor(EndOfMediaEvent);
  await rig.play((expected.at(-1)?.seconds ?? 0) + 3);
  await ended;

  const played = frames.splice(0);
  if (conversion) {
    expect(played).toHaveLength(expected.length);
    expect(
      worstPatchError(
        path,
        conversion,
        played.map(({ patch }) => patch),
      ),
    ).toBeLessThan(3);
  } else {
    expect(played.map(({ md5 }) => md5)).toEqual(expected.map(({ md5 }) => md5));
  }
  const offset = (played[0]?.at ?? NaN) - (expected[0]?.seconds ?? NaN);
  for (const [i, { nanos, at }] of played.entries()) {
    expect(at).toBeCloseTo(Number(nanos) / 1e9, 4);
    expect(at - offset).toBeCloseTo(expected[i]?.seconds ?? NaN, 4);
  }

  const targets = fc.sample(fc.constantFrom(...played), { seed: 7, numRuns: 5 });
  for (const { nanos, md5 } of new Set(targets)) {
    rig.player.setMediaTime(new Time(nanos));
    await rig.advance(0);
    expect(frames.splice(0)).toMatchObject([{ nanos, md5 }]);
  }
});
