import { readFileSync } from 'node:fs';
import { getVersions } from 'playclock';
import type { VideoFrame, VideoOptions } from 'playclock';
import { describe, expect, test } from 'vitest';
import { ffmpeg } from '../support/ffmpeg.js';
import { ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import {
  decodeImage,
  gridOf,
  H264,
  numberedClip,
  openVideo,
  quadrantFixture,
  range,
  watchVideo,
  withSound,
} from '../support/video.js';

const YUV = '-pix_fmt yuv420p';

async function firstFrame(path: string, video: VideoOptions = {}): Promise<VideoFrame> {
  const rig = await watchVideo(path, { video: { format: 'RGBA', ...video } });
  const [frame] = (await rig.prefetch()).frames;
  if (!frame) throw new Error('No frame was pushed');
  return frame;
}

function describeFrame(frame: VideoFrame, columns = 2, rows = 2): string {
  return `${frame.width}x${frame.height} ${gridOf(frame, columns, rows)}`;
}

function decodeWithFfmpeg(path: string, filter: string): Buffer {
  return ffmpeg(['-i', path, '-vf', filter, ...`-vsync 0 ${YUV} -f rawvideo -`.split(' ')]);
}

/** A TIFF block that holds only an orientation. */
function exif(orientation: number): Buffer {
  return Buffer.from(`4d4d002a0000000800010112000300000001000${orientation}000000000000`, 'hex');
}

describe('layout', () => {
  test("I420 is ffmpeg's decode byte for byte, also at an odd size", async () => {
    const source = `-f lavfi -i testsrc=s=101x75:r=25:d=0.4 -c:v libvpx-vp9 ${YUV}`;
    const path = ffmpegFixture('odd.webm', source.split(' '));
    const { frames } = await (await watchVideo(path)).play(0.5);
    expect(frames[0]).toMatchObject({ width: 101, height: 75, format: 'I420' });
    expect(frames[0]?.planes).toEqual([
      { offset: 0, stride: 101 },
      { offset: 101 * 75, stride: 51 },
      { offset: 101 * 75 + 51 * 38, stride: 51 },
    ]);
    expect(frames[0]?.duration.getSeconds()).toBe(0.04);
    const expected = decodeWithFfmpeg(path, 'null');
    expect(Buffer.concat(frames.map(({ data }) => data)).equals(expected)).toBe(true);
  });

  test("a frame's memory is its own, so it can be sent to a Worker", async () => {
    const { data } = await firstFrame(quadrantFixture('plain.mp4', YUV, 3));
    expect([data.byteOffset, data.buffer.byteLength]).toEqual([0, 96 * 64 * 4]);
    const moved = structuredClone(data, { transfer: [data.buffer as ArrayBuffer] });
    expect([moved.length, data.length]).toEqual([96 * 64 * 4, 0]);
  });

  test.each<[VideoOptions, string]>([
    [{ width: 48 }, '48x32 RRGG/BBYY'],
    [{ height: 128 }, '192x128 RRGG/BBYY'],
    [{ width: 192, height: 64 }, '192x64 KRGK/KBYK'],
    [{ width: 192, height: 64, fit: 'stretch' }, '192x64 RRGG/BBYY'],
  ])('scaling with %o gives %s', async (options, expected) => {
    const frame = await firstFrame(quadrantFixture('plain.mp4', YUV, 3), options);
    expect(describeFrame(frame, 4)).toBe(expected);
  });

  test('cover cuts the edges off', async () => {
    const path = quadrantFixture('bars.mp4', `-vf pad=192:64:48:0:white ${YUV}`, 3);
    const frame = await firstFrame(path, { width: 60, height: 60, fit: 'cover' });
    expect(describeFrame(frame, 4)).toBe('60x60 RRGG/BBYY');
  });

  test('bars in I420 are black', async () => {
    const options = { format: 'I420', width: 192, height: 64 } as const;
    const { data, planes } = await firstFrame(quadrantFixture('plain.mp4', YUV, 3), options);
    expect(planes.map(({ offset }) => data[offset])).toEqual([16, 128, 128]);
  });

  test('pixel aspect is reported, and made square by scaling', async () => {
    const path = quadrantFixture('anamorphic.mp4', `-vf setsar=4/3 ${YUV}`, 3);
    expect(await firstFrame(path)).toMatchObject({ width: 96, pixelAspectRatio: 4 / 3 });
    expect(await firstFrame(path, { height: 64 })).toMatchObject({
      width: 128,
      pixelAspectRatio: 1,
    });
  });

  test.each([
    [{ format: 'NV12' }, /video\.format must be one of I420, RGBA/],
    [{ width: 0 }, /video\.width must be a whole number from 1 to 8192/],
    [{ fit: 'fill' }, /video\.fit must be one of contain, cover, stretch/],
  ])('the option %o is refused', async (video, message) => {
    const path = quadrantFixture('plain.mp4', YUV, 3);
    await expect(openVideo(path, { video: video as VideoOptions })).rejects.toThrow(message);
  });
});

describe('orientation', () => {
  test.each([
    [[0, 1, -1, 0], '64x96 BR/YG'],
    [[-1, 0, 0, -1], '96x64 YB/GR'],
    [[0, -1, 1, 0], '64x96 GY/RB'],
    [[-1, 0, 0, 1], '96x64 GR/YB'],
  ])("an MP4 track's matrix %j gives %s", async (matrix, expected) => {
    const bytes = readFileSync(quadrantFixture('plain.mp4', YUV, 3));
    const start = bytes.indexOf('tkhd') + 44;
    for (const [i, offset] of [0, 4, 12, 16].entries()) {
      bytes.writeInt32BE((matrix[i] ?? 0) * 65_536, start + offset);
    }
    expect(describeFrame(await firstFrame(temporaryFile('turned.mp4', bytes)))).toBe(expected);
  });

  const upright = ['RG/BY', 'GR/YB', 'YB/GR', 'BY/RG', 'RB/GY', 'BR/YG', 'YG/BR', 'GY/RB'];
  test.each(range(8, 1))("a JPEG's EXIF orientation %d is undone", async (orientation) => {
    const jpeg = readFileSync(quadrantFixture('photo.jpg', '-q:v 1 -pix_fmt yuvj420p'));
    const block = Buffer.concat([Buffer.from('Exif\0\0'), exif(orientation)]);
    const marker = Buffer.from([0xff, 0xe1, 0, block.length + 2]);
    const tagged = Buffer.concat([jpeg.subarray(0, 2), marker, block, jpeg.subarray(2)]);
    const path = temporaryFile('photo.jpg', tagged);
    const expected = upright[orientation - 1];
    const size = orientation > 4 ? '64x96' : '96x64';
    expect(describeFrame(await firstFrame(path))).toBe(`${size} ${expected ?? ''}`);
    expect(gridOf(decodeImage(await (await openVideo(path)).player.snapshot()))).toBe(expected);
  });
});

describe('colour', () => {
  const coded = (matrix: string, levels: string): string =>
    `-vf scale=out_color_matrix=${matrix}:out_range=${levels} -color_range ${levels}`;

  test.each([
    ['601.mp4', `${coded('bt601', 'tv')} -colorspace smpte170m ${YUV}`, 'bt601'],
    ['709.mp4', `${coded('bt709', 'tv')} -colorspace bt709 ${YUV}`, 'bt709'],
    ['709-full.mp4', `${coded('bt709', 'pc')} -colorspace bt709 -pix_fmt yuvj420p`, 'bt709'],
    ['709-full.webm', `${coded('bt709', 'pc')} -colorspace bt709 -lossless 1 ${YUV}`, 'bt709'],
    ['2020.mp4', `${coded('bt2020', 'tv')} -colorspace bt2020nc -pix_fmt yuv420p10le`, 'bt2020'],
    ['untagged-sd.mp4', YUV, 'bt601'],
    ['untagged-hd.mp4', `-vf scale=1280:720:out_color_matrix=bt709 ${YUV}`, 'bt709'],
    ['rgb.mov', '-c:v png', 'bt601'],
  ])('%s comes out true, in RGBA and in I420', async (name, args, matrix) => {
    const path = quadrantFixture(name, args, 2);
    expect(gridOf(await firstFrame(path))).toBe('RG/BY');

    const { data, width, height, colorMatrix } = await firstFrame(path, { format: 'I420' });
    expect(colorMatrix).toBe(matrix);
    const input = `-f rawvideo ${YUV} -s ${width}x${height} -i -`;
    const output = `-vf scale=in_color_matrix=${matrix}:in_range=tv -pix_fmt rgba -f rawvideo -`;
    const rgba = ffmpeg(`${input} ${output}`.split(' '), data);
    expect(gridOf({ width, height, data: rgba })).toBe('RG/BY');
  });

  test('transparency stays in RGBA, and is black in I420', async () => {
    const path = quadrantFixture('clear.png', '-vf format=rgba,colorchannelmixer=aa=0');
    expect((await firstFrame(path)).data[3]).toBe(0);
    expect((await firstFrame(path, { format: 'I420' })).data[0]).toBe(16);
  });
});

describe('interlaced video', () => {
  const source =
    '-f lavfi -i testsrc2=s=128x96:r=50:d=1 -vf tinterlace=interleave_top,setfield=tff';
  const path = (): string =>
    ffmpegFixture('fields.mkv', `${source} -c:v mpeg2video -flags +ilme+ildct -g 5`.split(' '));
  const bytesOf = (frames: VideoFrame[]): Buffer => Buffer.concat(frames.map(({ data }) => data));

  test("equals ffmpeg's bwdif, also after a seek to a key frame", async () => {
    const rig = await (await watchVideo(path())).play(1.1);
    const straight = rig.frames;
    // FFmpeg 5.1 and 7.1 filter the top and bottom lines of the first frame differently.
    const isSameFfmpeg = ffmpeg(['-version']).includes(
      `version ${getVersions().ffmpeg.slice(0, 3)}`,
    );
    const from = isSameFfmpeg ? 0 : bytesOf(straight.slice(0, 1)).length;
    const expected = decodeWithFfmpeg(path(), 'bwdif=send_frame');
    expect(bytesOf(straight).subarray(from).equals(expected.subarray(from))).toBe(true);
    const innerLuma = (bytes: Buffer): Buffer => bytes.subarray(3 * 128, 93 * 128);
    expect(innerLuma(bytesOf(straight)).equals(innerLuma(expected))).toBe(true);
    expect(bytesOf(straight).equals(decodeWithFfmpeg(path(), 'null'))).toBe(false);
    await rig.seek(0.4);
    expect(bytesOf(rig.frames).equals(bytesOf(straight.slice(10, 11)))).toBe(true);
  });

  test('can be left as it is', async () => {
    const rig = await (await watchVideo(path(), { video: { deinterlace: false } })).play(1.1);
    expect(bytesOf(rig.frames).equals(decodeWithFfmpeg(path(), 'null'))).toBe(true);
  });
});

describe('timing in real files', () => {
  test('a variable frame rate keeps each frame its own time', async () => {
    const args = `-vf settb=1/1000,setpts=N*N*10 -vsync 0 -enc_time_base 1/1000 ${H264}`;
    const rig = await watchVideo(numberedClip('variable.mkv', { frames: 15, args }));
    await rig.play(2.1);
    expect(rig.nanos).toEqual(range(15).map((n) => n * n * 10e6));
    expect(rig.worstTimingSeconds).toBeLessThan(1e-5);
    expect((await rig.seek(1.68)).numbers).toEqual([12]);
  });

  test('an edit list hides the frames before the cut', async () => {
    const cut = ffmpegFixture('cut.mp4', [
      '-ss',
      '0.68',
      '-i',
      numberedClip('h264.mp4'),
      '-c',
      'copy',
    ]);
    const rig = await (await watchVideo(cut)).play(2);
    expect(rig.numbers).toEqual(range(33, 17));
    expect(rig.nanos).toEqual(range(33, 0, 40e6));
    expect((await rig.seek(0)).numbers).toEqual([17]);
  });

  test('pictures that start late and end early keep their place in the sound', async () => {
    const args = `${withSound(3)} -vf setpts=PTS+1/TB -vsync 0 ${H264} -c:a flac`;
    const rig = await watchVideo(numberedClip('late.mkv', { frames: 10, args }));
    await rig.play(0.99);
    expect(rig.numbers).toEqual([]);
    await rig.advance(1.9);
    expect(rig.nanos).toEqual(range(10, 1e9, 40e6));
    expect(rig.worstTimingSeconds).toBeLessThan(1e-5);
    expect(rig.stream.endOfStream()).toBe(false);
    expect((await rig.seek(2.5)).numbers).toEqual([9]);
  });

  test('pictures play on where the sound starts late and ends early', async () => {
    const args = `${withSound(0.5, 0.5)} ${H264} -c:a flac`;
    const rig = await (await watchVideo(numberedClip('brief.mkv', { args }))).play(2.1);
    expect(rig.numbers).toEqual(range(50));
    expect(rig.worstTimingSeconds).toBeLessThan(1e-5);
    expect(rig.player.getMediaTime().getSeconds()).toBe(2);
  });

  test('a change of size in mid-stream comes through, or is scaled away', async () => {
    const args = '-c:v libx264 -preset veryfast -bf 0 -output_ts_offset';
    const parts = [
      numberedClip('small.ts', { frames: 10, args: `${args} 0` }),
      numberedClip('large.ts', { frames: 10, first: 10, width: 192, args: `${args} 0.4` }),
    ];
    const path = temporaryFile('both.ts', Buffer.concat(parts.map((part) => readFileSync(part))));
    const rig = await (await watchVideo(path)).play(1);
    expect(rig.numbers).toEqual(range(20));
    expect(rig.frames.map(({ width }) => width)).toEqual(range(20).map((n) => (n < 10 ? 96 : 192)));

    const video = { width: 48, height: 32, fit: 'stretch' } as const;
    const scaled = await (await watchVideo(path, { video })).play(1);
    expect(scaled.numbers).toEqual(range(20));
    expect(new Set(scaled.frames.map(({ width }) => width))).toEqual(new Set([48]));
  });
});
