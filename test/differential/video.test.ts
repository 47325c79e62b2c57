import { probe } from 'playclock';
import { describe, expect, test } from 'vitest';
import { words } from '../decode/files.js';
import { ffmpeg } from '../support/ffmpeg.js';
import { watchVideo } from '../support/video.js';
import { attempt, CONTAINERS } from './pairings.js';

const FRAMES = 20;

/** ffmpeg's encoder and options, a container that must take it, and any size that it insists on. */
const CODECS: Record<string, readonly [string, string, string?]> = {
  'H.264': ['libx264 -preset veryfast -g 8 -pix_fmt yuv420p', 'mp4'],
  HEVC: ['libx265 -preset ultrafast -g 8 -pix_fmt yuv420p -x265-params log-level=none', 'mp4'],
  VP8: ['libvpx -g 8 -pix_fmt yuv420p', 'webm'],
  VP9: ['libvpx-vp9 -g 8 -cpu-used 8 -pix_fmt yuv420p', 'webm'],
  AV1: ['libaom-av1 -g 8 -cpu-used 8 -usage realtime -pix_fmt yuv420p', 'mp4'],
  'MPEG-1': ['mpeg1video -g 8', 'mpeg-ps'],
  'MPEG-2': ['mpeg2video -g 8 -bf 2', 'mpeg-ts'],
  'MPEG-4': ['mpeg4 -g 8', 'avi'],
  'H.263': ['h263 -g 8', '3gp'],
  MJPEG: ['mjpeg -pix_fmt yuvj420p', 'avi'],
  WMV: ['wmv2 -g 8', 'asf'],
  ProRes: ['prores', 'mov'],
  DNxHD: ['dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p', 'mxf', '256x128'],
  DV: ['dvvideo -pix_fmt yuv420p', 'dv', '720x576'],
  FFV1: ['ffv1 -pix_fmt yuv420p', 'matroska'],
  Cinepak: ['cinepak -g 8 -max_strips 1 -max_extra_cb_iterations 0', 'avi', '48x32'],
};

/** The brightness of each picture as ffmpeg decodes it, unless it cannot read its own file. */
function readBack(path: string, size: string): Buffer[] | undefined {
  const pixels = size.split('x').reduce((product, side) => product * Number(side), 1);
  const output =
    '-map 0:v:0 -fps_mode passthrough -vf scale=out_range=tv -pix_fmt yuv420p -f rawvideo -';
  try {
    const all = ffmpeg(['-i', path, ...words(output)]);
    if (all.length !== FRAMES * pixels * 1.5) return undefined;
    return Array.from({ length: FRAMES }, (_, n) =>
      all.subarray(n * pixels * 1.5, (n * 1.5 + 1) * pixels),
    );
  } catch {
    return undefined;
  }
}

function meanDifference(actual: Uint8Array | undefined, expected: Uint8Array | undefined): number {
  if (!actual || !expected) return Infinity;
  let sum = 0;
  for (let i = 0; i < expected.length; i++)
    sum += Math.abs((actual[i] ?? NaN) - (expected[i] ?? NaN));
  return sum / expected.length;
}

describe.each(Object.entries(CODECS))('%s', (_name, [encoder, home, size = '128x96']) => {
  test.for(Object.entries(CONTAINERS))('in %s', async ([container, muxer], { skip }) => {
    // Each picture is brighter than the last by far more than the tolerance.
    const source = `testsrc2=s=${size}:r=25,lutyuv=y=val/2,hue=b=n/5,setsar=1`;
    // Here ffmpeg does not write the times at which H.264's reordered pictures are shown.
    const order =
      encoder.startsWith('libx264') && /asf|mxf|mpeg-ps/.test(container) ? ' -bf 0' : '';
    const args = words(
      `-f lavfi -i ${source} -frames:v ${FRAMES} -c:v ${encoder}${order} -strict experimental ${muxer}`,
    );
    const path = attempt(container, args, (draft) => ffmpeg([...args, draft]));
    const reference = path === undefined ? undefined : readBack(path, size);
    if (container === home) expect(reference).toBeDefined();
    if (path === undefined || !reference) return skip('ffmpeg cannot write and read it');

    const rig = await (await watchVideo(path)).play(FRAMES / 25 + 0.5);
    const { frames } = rig;
    expect(frames).toHaveLength(FRAMES);
    const differences = frames.map(({ data }, n) => meanDifference(data, reference[n]));
    expect(Math.max(...differences)).toBeLessThan(1);
    // Pictures that a decoder delays run late in NUT, which cannot stamp before 0, and in ASF, which
    // has only decoding times. ASF also gives the last no length.
    const second = frames[1]?.mediaTime.getSeconds() ?? NaN;
    const start = /nut|asf/.test(container) ? second - 1 / 25 : 0;
    expect(start).toBeLessThan(2.5 / 25);
    const error = Math.abs(((await probe(path)).duration ?? NaN) - start - FRAMES / 25);
    expect(error).toBeLessThan(container === 'asf' ? 0.045 : 0.005);

    for (const n of [13, 3, 19]) {
      await rig.seek(start + (n + 0.5) / 25);
      expect(meanDifference(rig.frames.at(-1)?.data, reference[n]), `picture ${n}`).toBeLessThan(1);
    }
  });
});
