import { Manager, PrefetchCompleteEvent, RealizeCompleteEvent, Time } from 'playclock';
import type { MediaInput, MediaPlayer, PlayerOptions, VideoFrame, VideoStream } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { onTestFinished } from 'vitest';
import { ffmpeg } from './ffmpeg.js';
import { cachedFixture } from './fixtures.js';

const BITS = 12;
const SAMPLE_RATE = 48_000;

export const H264 = '-c:v libx264 -preset veryfast -g 12 -bf 2 -b_strategy 0 -sc_threshold 0';

export interface ClipOptions {
  /** The default is 50. */
  readonly frames?: number;
  /** The number of the first frame. */
  readonly first?: number;
  /** The default is 25. */
  readonly rate?: number | string;
  /** A multiple of 12. The default is 96. */
  readonly width?: number;
  readonly height?: number;
  /** What follows the pictures' input on ffmpeg's command line. The default is `H264`. */
  readonly args?: string;
}

/** A clip whose frames show their own number, as twelve black or white bars. */
export function numberedClip(name: string, options: ClipOptions = {}): string {
  const { frames = 50, first = 0, rate = 25, width = 96, height = 64, args = H264 } = options;
  return cachedFixture(name, ['numbered', frames, first, rate, width, height, args], (path) => {
    const pixels = Buffer.alloc(frames * width * height);
    for (let n = 0; n < frames; n++) {
      const row = Uint8Array.from({ length: width }, (_, x) =>
        ((first + n) >> Math.floor((x * BITS) / width)) & 1 ? 255 : 0,
      );
      pixels.fill(row, n * width * height, (n + 1) * width * height);
    }
    const input = `-f rawvideo -pix_fmt gray -s ${width}x${height} -r ${rate} -i -`;
    const pixelFormat = args.includes('-pix_fmt') ? '' : ' -pix_fmt yuv420p';
    ffmpeg([...`${input} ${args}${pixelFormat}`.split(' '), `file:${path}`], pixels);
  });
}

/** Arguments for `numberedClip` that add a tone of this length, starting late by `delay`. */
export function withSound(seconds: number, delay = 0): string {
  return `-itsoffset ${delay} -f lavfi -i sine=r=48000:d=${seconds}`;
}

interface Pixels {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8Array;
  readonly format?: string;
}

/** Reads the number that `numberedClip` drew, from I420 or RGBA. */
export function numberOf({ width, height, data, format }: Pixels): number {
  let number = 0;
  for (let bit = 0; bit < BITS; bit++) {
    const pixel = (height >> 1) * width + Math.floor(((bit + 0.5) * width) / BITS);
    if ((data[pixel * (format === 'I420' ? 1 : 4)] ?? 0) > 128) number |= 1 << bit;
  }
  return number;
}

const QUADRANTS = [
  [200, 40, 40],
  [40, 200, 40],
  [40, 40, 200],
  [220, 220, 60],
] as const;
const NAMED = { R: QUADRANTS[0], G: QUADRANTS[1], B: QUADRANTS[2], Y: QUADRANTS[3] };
const COLORS = Object.entries({ ...NAMED, K: [0, 0, 0], W: [255, 255, 255] });

/** A picture or clip of 96 by 64 that is red and green above, and blue and yellow below. */
export function quadrantFixture(name: string, args = '', frames = 1): string {
  return cachedFixture(name, ['quadrants', args, frames], (path) => {
    const picture = Array.from({ length: 96 * 64 }, (_, i) => [
      ...(QUADRANTS[(i % 96 < 48 ? 0 : 1) + (i < 96 * 32 ? 0 : 2)] ?? []),
    ]).flat();
    const pixels = Buffer.alloc(picture.length * frames, Uint8Array.from(picture));
    const command = `-f rawvideo -pix_fmt rgb24 -s 96x64 -r 25 -i - ${args}`.trim();
    ffmpeg([...command.split(' '), `file:${path}`], pixels);
  });
}

/** Red, green and blue of an RGBA picture, at shares of its width and height. */
export function colorAt({ width, height, data }: Pixels, x: number, y: number): number[] {
  const at = (Math.floor(y * height) * width + Math.floor(x * width)) * 4;
  return [...data.subarray(at, at + 3)];
}

/** The initial of a quadrant's colour, K for black or W for white. Any other is spelt out. */
export function nameOf(color: readonly number[]): string {
  const near = COLORS.find(([, rgb]) => rgb.every((v, i) => Math.abs(v - (color[i] ?? NaN)) <= 6));
  return near?.[0] ?? `(${color.join()})`;
}

/** Names the colours in a grid over an RGBA picture, row by row: `RG/BY` is upright. */
export function gridOf(picture: Pixels, columns = 2, rows = 2): string {
  const cell = (x: number, y: number): string =>
    nameOf(colorAt(picture, (x + 0.5) / columns, (y + 0.5) / rows));
  return range(rows)
    .map((y) => range(columns).reduce((row, x) => row + cell(x, y), ''))
    .join('/');
}

/** ffmpeg's decode of a PNG or JPEG file, as RGBA. */
export function decodeImage(file: Uint8Array): Pixels {
  const pam = ffmpeg('-i - -pix_fmt rgba -c:v pam -f image2pipe -'.split(' '), file);
  const [header = '', width, height] =
    /^P7\nWIDTH (\d+)\nHEIGHT (\d+)\n[^]*?ENDHDR\n/.exec(pam.toString('latin1', 0, 200)) ?? [];
  return { width: Number(width), height: Number(height), data: pam.subarray(header.length) };
}

export function range(count: number, first = 0, step = 1): number[] {
  return Array.from({ length: count }, (_, i) => first + i * step);
}

export interface Delivery {
  readonly frame: VideoFrame;
  /** The output's time when the handler was called. */
  readonly seconds: number;
}

/** A realized Player on a virtual output, and what its video stream has pushed. */
export class VideoRig<P extends MediaPlayer = MediaPlayer> {
  readonly deliveries: Delivery[] = [];

  constructor(
    readonly output: VirtualOutput,
    readonly player: P,
  ) {}

  get stream(): VideoStream {
    const streams = this.player.getFrameSource().getStreams();
    const stream = streams.find((candidate) => candidate.kind === 'video');
    if (!stream) throw new Error('The Player has no video stream');
    return stream;
  }

  get frames(): VideoFrame[] {
    return this.deliveries.map(({ frame }) => frame);
  }

  get numbers(): number[] {
    return this.frames.map(numberOf);
  }

  get nanos(): number[] {
    return this.frames.map((frame) => Number(frame.mediaTime.getNanoseconds()));
  }

  /** The most by which a frame came before or after its media time, for a start from 0 at 0. */
  get worstTimingSeconds(): number {
    const errors = this.deliveries.map((one) => one.seconds - one.frame.mediaTime.getSeconds());
    return errors.reduce((worst, error) => Math.max(worst, Math.abs(error)), 0);
  }

  async watch(): Promise<this> {
    this.stream.setTransferHandler((stream) => {
      const frame = stream.readFrame();
      const seconds = this.output.getTimeBase().getTime().getSeconds();
      if (frame) this.deliveries.push({ frame, seconds });
    });
    await this.player.getFrameSource().start();
    return this;
  }

  async advance(seconds: number): Promise<void> {
    await this.output.render(Math.round(seconds * SAMPLE_RATE));
  }

  async play(seconds: number): Promise<this> {
    this.player.start();
    await this.advance(seconds);
    return this;
  }

  async prefetch(): Promise<this> {
    this.player.prefetch();
    await this.player.waitFor(PrefetchCompleteEvent);
    return this;
  }

  /** Forgets what was pushed so far, and seeks. */
  async seek(seconds: number): Promise<this> {
    this.deliveries.length = 0;
    this.player.setMediaTime(new Time(seconds));
    await this.advance(0);
    return this;
  }
}

/** Realizes the Player that `create` makes on a new virtual output, until the test ends. */
export async function rigFor<P extends MediaPlayer>(
  create: (output: VirtualOutput) => Promise<P>,
): Promise<VideoRig<P>> {
  const output = new VirtualOutput({ sampleRate: SAMPLE_RATE, channels: 2 });
  const player = await create(output);
  onTestFinished(() => {
    player.close();
    output.close();
  });
  player.realize();
  await player.waitFor(RealizeCompleteEvent);
  return new VideoRig(output, player);
}

export function openVideo(
  source: Parameters<typeof Manager.createPlayer>[0],
  options: PlayerOptions = {},
): Promise<VideoRig> {
  return rigFor((output) => Manager.createPlayer(source, { ...options, output }));
}

export async function watchVideo(
  source: MediaInput,
  options: PlayerOptions = {},
): Promise<VideoRig> {
  return (await openVideo(source, options)).watch();
}
