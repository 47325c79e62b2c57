import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { ControllerErrorEvent, Manager, MediaWarningEvent, PrefetchCompleteEvent } from 'playclock';
import type { VideoFrame, VideoOptions } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { cachedFixture } from './fixtures.js';
import { colorAt, gridOf, quadrantFixture, VideoRig } from './video.js';

/** Runs a program, and returns what it wrote to stdout. */
export function runTool(command: string, args: readonly string[], input?: Uint8Array): Buffer {
  return execFileSync(command, args, { input, maxBuffer: 2 ** 31 - 1, stdio: 'pipe' });
}

/** The file that a command writes. In its words, `IN` is `input` and `OUT` is the file. */
export function toolFixture(
  name: string,
  command: string,
  input = '',
  paths: Record<string, string> = {},
): string {
  return cachedFixture(name, [command, input, paths], (path) => {
    const names: Record<string, string> = { ...paths, IN: input, OUT: path };
    const [program = '', ...args] = command
      .split(/ +/)
      .map((word) => word.replace(/\b[A-Z]{2,}\b/g, (key) => names[key] ?? key));
    runTool(program, args);
  });
}

/** A file of these bytes that outlasts the test. */
export function bytesFixture(name: string, bytes: Uint8Array): string {
  return cachedFixture(name, [bytes.length, crc32(bytes)], (path) => {
    writeFileSync(path, bytes);
  });
}

/** Red and green above, and blue and yellow below, at 96 by 64. */
export const quadrants = (): string => quadrantFixture('quadrants.png');

/** `quadrants`, but clear in the bottom right quarter and half clear in the bottom left. */
export function clearQuadrants(): string {
  const alpha = String.raw`if(lt(Y\,32)\,255\,if(lt(X\,48)\,128\,0))`;
  const filter = String.raw`format=gbrap,geq=i=nearest:r=r(X\,Y):g=g(X\,Y):b=b(X\,Y):a=${alpha}`;
  return quadrantFixture('clear.png', `-vf ${filter} -pix_fmt rgba`);
}

/** The alpha in the middle of each quarter of an RGBA frame. */
export function alphasOf({ width, height, data }: VideoFrame): number[] {
  return [0.25, 0.75].flatMap((y) =>
    [0.25, 0.75].map(
      (x) => data[(Math.floor(y * height) * width + Math.floor(x * width)) * 4 + 3]!,
    ),
  );
}

export const describeFrame = (frame: VideoFrame): string =>
  `${frame.width}x${frame.height} ${gridOf(frame)}`;

/** The colours of `bars`, in sRGB. */
export const BARS = [
  [208, 32, 32],
  [32, 160, 64],
  [32, 64, 192],
  [128, 128, 128],
  [224, 172, 140],
  [255, 255, 255],
];

/** A PNG of upright bars, each 32 by 64. */
export function bars(rgb: readonly number[][] = BARS): string {
  const colors = rgb.map((color) => `xc:rgb(${color.join()})`).join(' ');
  return toolFixture('bars.png', `convert -size 32x64 ${colors} +append -strip PNG24:OUT`);
}

/** The most by which any channel of upright bars in an RGBA frame differs from `expected`. */
export function barsError(frame: VideoFrame, expected: readonly number[][] = BARS): number {
  const errors = expected.flatMap((color, bar) =>
    colorAt(frame, (bar + 0.5) / expected.length, 0.5).map((value, i) =>
      Math.abs(value - color[i]!),
    ),
  );
  return Math.max(...errors);
}

/** A TIFF block that holds only an orientation. */
export function exifBlock(orientation: number): Buffer {
  return Buffer.from(`4d4d002a0000000800010112000300000001000${orientation}000000000000`, 'hex');
}

export const uint32 = (...values: number[]): Buffer =>
  Buffer.from(Int32Array.from(values).buffer).swap32();

export const uint16 = (...values: number[]): Buffer =>
  Buffer.from(Uint16Array.from(values).buffer).swap16();

/** A PNG with one more chunk, straight after its header or else just before its end. */
export function withPngChunk(png: Buffer, type: string, data: Buffer, isLast = false): Buffer {
  const at = isLast ? png.length - 12 : 33;
  const body = Buffer.concat([Buffer.from(type), data]);
  return Buffer.concat([
    png.subarray(0, at),
    uint32(data.length),
    body,
    uint32(crc32(body)),
    png.subarray(at),
  ]);
}

/** A JPEG with one more segment at its start. */
export function withJpegSegment(path: string, marker: number, ...parts: Buffer[]): Buffer {
  const jpeg = readFileSync(path);
  const data = Buffer.concat(parts);
  return Buffer.concat([
    jpeg.subarray(0, 2),
    uint16(0xff00 | marker, data.length + 2),
    data,
    jpeg.subarray(2),
  ]);
}

export interface Showing {
  readonly frames: VideoFrame[];
  /** Each as `kind: message`. */
  readonly warnings: string[];
  readonly error: string | undefined;
}

/** Plays a source in RGBA for so long, and returns all that came of it. */
export async function show(
  source: Parameters<typeof Manager.createPlayer>[0],
  video: VideoOptions = {},
  seconds = 0,
): Promise<Showing> {
  const output = new VirtualOutput({ sampleRate: 48_000, channels: 2 });
  const player = await Manager.createPlayer(source, {
    output,
    video: { format: 'RGBA', ...video },
  });
  const warnings: string[] = [];
  let error: string | undefined;
  player.addControllerListener((event) => {
    if (event instanceof MediaWarningEvent)
      warnings.push(`${event.getKind()}: ${event.getMessage()}`);
    if (event instanceof ControllerErrorEvent) error ??= event.getMessage();
  });
  const rig = new VideoRig(output, player);
  try {
    player.prefetch();
    await player.waitFor(PrefetchCompleteEvent);
    await (await rig.watch()).play(seconds);
    await rig.advance(0.01);
  } catch (thrown) {
    error ??= (thrown as Error).message;
  } finally {
    player.close();
    output.close();
  }
  return { frames: rig.frames, warnings, error };
}

/** The first frame of a source that has nothing wrong with it. */
export async function frameOf(
  source: Parameters<typeof show>[0],
  video: VideoOptions = {},
): Promise<VideoFrame> {
  const { frames, warnings, error } = await show(source, video);
  if (!frames[0] || error || warnings[0]) throw new Error(error ?? warnings[0] ?? 'No frame came');
  return frames[0];
}
