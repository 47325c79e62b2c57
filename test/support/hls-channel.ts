import { readFileSync, writeFileSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { dirname, join } from 'node:path';
import {
  ControllerErrorEvent,
  ControllerEvent,
  DataStarvedEvent,
  EndOfMediaEvent,
  Manager,
  MediaWarningEvent,
} from 'playclock';
import type { PlayerOptions } from 'playclock';
import type { VirtualOutput } from 'playclock/testing';
import { expect } from 'vitest';
import { ffmpeg } from './ffmpeg.js';
import { cachedFixture } from './fixtures.js';
import { HLS_AAC } from './hls.js';
import { file, serve } from './http-server.js';
import type { TestServer } from './http-server.js';
import { pitchOf, RATE } from './listen.js';
import { SimulatedClock } from './simulated-clock.js';
import { numberedClip, numberOf, range, rigFor } from './video.js';

// A programme that says what time it is. Each second has a beep whose pitch gives that second, and
// each picture shows its number. Both come round after PERIOD seconds.

export const PERIOD = 64;
export const SEGMENT_SECONDS = 2;
const FRAME_RATE = 5;
/** Where the channel is joined: three segments before the end of its first six. */
export const JOINED = 6;
const BEEP_AT = 0.25;
// A live Player may play 1% fast or slow, to hold its delay.
const [LOWEST_PITCH, PITCH_RATIO] = [600, 1.04];

function beeps(codec: string): Buffer {
  const path = cachedFixture('beeps', [codec, PITCH_RATIO], (out) => {
    const pitch = `${LOWEST_PITCH}*pow(${PITCH_RATIO}\\,floor(t))`;
    const sound = `aevalsrc=0.5*sin(2*PI*${pitch}*t)*between(mod(t\\,1)\\,${BEEP_AT}\\,0.75)`;
    ffmpeg(['-f', 'lavfi', '-i', `${sound}:s=48000:d=${PERIOD}`, ...codec.split(' '), out]);
  });
  const bytes = readFileSync(path);
  // The first frame of AAC is the encoder's priming.
  return codec.endsWith('adts') ? bytes.subarray((bytes.readUInt32BE(3) >>> 13) & 0x1fff) : bytes;
}

export interface Packaging {
  /** The default is both. */
  readonly only?: 'sound' | 'pictures';
  readonly periods?: number;
  /** The encoder and format of the sound. The default is AAC at 48 kHz. */
  readonly codec?: string;
  /** The encoder of the pictures. The default is H.264. */
  readonly pictures?: string;
  readonly width?: number;
  readonly mp4?: boolean;
  readonly segmentSeconds?: number;
  /** More of ffmpeg's output options. */
  readonly args?: string;
}

export interface Packaged {
  readonly segments: readonly { readonly bytes: Buffer; readonly seconds: number }[];
  readonly header: Buffer | undefined;
}

/** The options with which an advert has other PIDs and another clock. */
export const ADVERT = '-output_ts_offset 9000 -hls_segment_options mpegts_start_pid=900';

/** The programme as ffmpeg cuts it into segments. */
export function packaged(packaging: Packaging = {}): Packaged {
  const { only, periods = 1, codec = `${HLS_AAC} -f adts`, width = 96, mp4, args = '' } = packaging;
  const list = cachedFixture('list.m3u8', ['programme', packaging, PITCH_RATIO], (path) => {
    const sound = join(dirname(path), 'sound');
    writeFileSync(sound, Buffer.concat(Array<Buffer>(periods).fill(beeps(codec))));
    const frames = PERIOD * FRAME_RATE;
    const encoder = packaging.pictures ?? 'libx264 -preset veryfast';
    const coding = `-c:v ${encoder} -g 5 -bf 1 -sc_threshold 0`;
    const clip = { frames, rate: FRAME_RATE, width, height: 16, args: coding };
    const inputs = [
      '-i',
      sound,
      '-stream_loop',
      `${periods - 1}`,
      '-i',
      numberedClip('p.mp4', clip),
    ];
    const streams = `${only === 'sound' ? '' : '-map 1:v'} ${only === 'pictures' ? '' : '-map 0:a'}`;
    const type = mp4 ? `fmp4${only === 'pictures' ? '' : ' -bsf:a aac_adtstoasc'}` : 'mpegts';
    // With timestamps that are never negative, ffmpeg moves no rendition away from the others.
    const hls = `-c copy -output_ts_offset 1 -f hls -hls_time ${packaging.segmentSeconds ?? SEGMENT_SECONDS}`;
    const output = `${streams} ${hls} -hls_playlist_type vod -hls_flags single_file -hls_segment_type ${type} ${args}`;
    ffmpeg([...inputs, ...output.split(' ').filter(Boolean), path]);
  });
  const text = readFileSync(list, 'utf8');
  const whole = readFileSync(join(dirname(list), mp4 ? 'list.m4s' : 'list.ts'));
  const segments = [...text.matchAll(/#EXTINF:([\d.]+),\n#EXT-X-BYTERANGE:(\d+)@(\d+)/g)].map(
    ([, seconds, size, at]) => ({
      bytes: whole.subarray(Number(at), Number(at) + Number(size)),
      seconds: Number(seconds),
    }),
  );
  const headerSize = /BYTERANGE="(\d+)@0"/.exec(text)?.[1];
  return {
    segments: segments.filter(({ seconds }) => seconds > 0.5),
    header: headerSize ? whole.subarray(0, Number(headerSize)) : undefined,
  };
}

export interface Ask {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The rendition, or '' for the master playlist. */
  readonly name: string;
  /** Undefined for a playlist or a header. */
  readonly segment: number | undefined;
  readonly isList: boolean;
  readonly query: string;
  readonly seconds: number;
}

/** A server of the programme on a simulated clock: `/master.m3u8`, `/NAME/list.m3u8`, `/NAME/7`. */
export class Channel {
  readonly clock = new SimulatedClock();
  readonly asked: Ask[] = [];
  live = true;
  window = 6;
  /** How much has been broadcast when the clock starts. */
  headStart = 12;
  master: (ask: Ask) => string[] = () => [];
  /** Tags for a segment, and what to add to a rendition's sequence numbers. */
  tags: (name: string, segment: number) => string[] = () => [];
  numbering: (name: string) => number = () => 0;
  /** Other bytes for a segment. */
  bytes: (name: string, segment: number) => Buffer | undefined = () => undefined;
  /** Returns an HTTP status, or true if it has dealt with the request. */
  fault: (ask: Ask) => number | boolean | undefined = () => undefined;

  constructor(readonly renditions: Record<string, Packaged>) {}

  /** The segments of a rendition that have been asked for. */
  fetched(name: string): number[] {
    return this.asked.flatMap((ask) => (ask.name === name ? (ask.segment ?? []) : []));
  }

  list({ name, query }: Ask, seconds = this.clock.seconds): Buffer {
    const { segments = [], header } = this.renditions[name] ?? {};
    const length = Math.round(segments[0]?.seconds ?? 1);
    const made = this.live ? Math.floor((this.headStart + seconds) / length) : Infinity;
    const end = Math.min(made, segments.length);
    const first = this.live ? Math.max(end - this.window, 0) : 0;
    const lines = ['#EXTM3U', `#EXT-X-TARGETDURATION:${length}`];
    lines.push(`#EXT-X-MEDIA-SEQUENCE:${first + this.numbering(name)}`);
    if (header) lines.push(`#EXT-X-MAP:URI="header${query}"`);
    for (let n = first; n < end; n++) {
      lines.push(...this.tags(name, n), `#EXTINF:${segments[n]?.seconds},`, `${n}${query}`);
    }
    if (end === segments.length) lines.push('#EXT-X-ENDLIST');
    return Buffer.from(`${lines.join('\n')}\n`);
  }

  /** What a good server answers. */
  body(ask: Ask): Buffer | undefined {
    const { name, segment } = ask;
    if (!name) return Buffer.from(['#EXTM3U', ...this.master(ask), ''].join('\n'));
    if (ask.isList) return this.list(ask);
    if (segment === undefined) return this.renditions[name]?.header;
    return this.bytes(name, segment) ?? this.renditions[name]?.segments[segment]?.bytes;
  }

  serve(): Promise<TestServer> {
    return serve((request, response) => {
      const { pathname, search: query } = new URL(request.url ?? '', 'http://host');
      const [, name = '', last = ''] = /^(?:\/(\w+))?\/(.*)$/.exec(pathname) ?? [];
      const segment = /^\d+$/.test(last) ? Number(last) : undefined;
      const { seconds } = this.clock;
      const isList = last === 'list.m3u8';
      const ask = { request, response, name, segment, isList, query, seconds };
      this.asked.push(ask);
      const fault = this.fault(ask);
      if (fault === true) return;
      const body = this.body(ask);
      if (fault || !body) response.writeHead(typeof fault === 'number' ? fault : 404).end();
      else file(body)(request, response);
    });
  }

  /** Plays it from its master playlist, or else from its first rendition. */
  async watch(options: WatchOptions = {}): Promise<Viewing> {
    const { url } = await this.serve();
    const hasMaster = this.master({ query: '' } as Ask).length > 0;
    const path = hasMaster ? 'master.m3u8' : `${Object.keys(this.renditions)[0]}/list.m3u8`;
    return watch(`${url}/${path}`, options, this.live && options.paced ? this.clock : undefined);
  }
}

export interface WatchOptions extends PlayerOptions {
  /** Lets the server's clock run only as fast as playback, so that a late fetch is heard. */
  readonly paced?: boolean;
  readonly maxSeconds?: number;
}

/** When something was presented, and its time in the programme, within one period. */
export interface Moment {
  readonly at: number;
  readonly time: number;
}

export interface Viewing {
  readonly beeps: Moment[];
  readonly pictures: Moment[];
  /** The second of each beep. */
  readonly heard: number[];
  readonly events: { readonly event: ControllerEvent; readonly at: number }[];
  readonly warnings: string[];
  readonly failure: string | undefined;
  readonly starved: boolean;
  /** The most by which a beep and the picture just before it were out of step, in seconds. */
  readonly worstSync: number;
  /** How many beeps had such a picture. */
  readonly compared: number;
  /** The longest that a picture stayed. */
  readonly longestStill: number;
}

/** Plays the programme from any address to its end. */
export async function watch(
  url: string,
  { paced: _, maxSeconds = 200, ...options }: WatchOptions = {},
  clock?: SimulatedClock,
): Promise<Viewing> {
  clock?.holdAt(0);
  const events: Viewing['events'] = [];
  const timeOf = (output: VirtualOutput): number => output.getStats().framesPlayed / RATE;
  const { player, output } = await rigFor(async (output) => {
    const made = await Manager.createPlayer(url, { timeout: 20, ...options, output });
    made.on(ControllerEvent, (event) => events.push({ event, at: timeOf(output) }));
    return made;
  });
  const now = (): number => timeOf(output);
  const pictures: Moment[] = [];
  const frames = player.getFrameSource();
  const video = frames.getStreams().find((stream) => stream.kind === 'video');
  video?.setTransferHandler(() => {
    const frame = video.readFrame();
    if (frame) pictures.push({ at: now(), time: numberOf(frame) / FRAME_RATE });
  });
  await frames.start();
  const of = <E>(kind: abstract new (...args: never[]) => E): E[] =>
    events.flatMap(({ event }) => (event instanceof kind ? [event] : []));
  let over = false;
  player.on(EndOfMediaEvent, () => (over = true));
  player.on(ControllerErrorEvent, () => (over = true));

  const finder = new BeepFinder();
  player.start();
  for (let done = false; !done && now() < maxSeconds; done = over) {
    // After a hole in the pictures, their reader looks a little further ahead.
    clock?.holdAt(now() + 2);
    finder.push(await output.render(RATE));
  }
  player.close();
  const { beeps } = finder;
  let from = 0;
  const errors = beeps.flatMap((beep) => {
    while ((pictures[from]?.at ?? Infinity) < beep.at - PERIOD / 4) from++;
    const near = pictures.slice(from, from + (PERIOD / 2) * FRAME_RATE);
    // After a jump, the same time of the next period may be near too.
    const same = near.filter(({ time }) => Math.abs(time + 0.05 - beep.time) < 0.01);
    return same.length > 0
      ? [Math.min(...same.map(({ at }) => Math.abs(beep.at - at - 0.05)))]
      : [];
  });
  const largest = (values: number[]): number => values.reduce((a, b) => Math.max(a, b), 0);
  return {
    beeps,
    pictures,
    heard: beeps.map(({ time }) => Math.floor(time)),
    events,
    warnings: of(MediaWarningEvent).map((event) => `${event.getKind()}: ${event.getMessage()}`),
    failure: of(ControllerErrorEvent)[0]?.getMessage(),
    starved: of(DataStarvedEvent).length > 0,
    worstSync: largest(errors),
    compared: errors.length,
    longestStill: largest(pictures.map(({ at }, index) => at - (pictures[index - 1]?.at ?? at))),
  };
}

export class BeepFinder {
  readonly beeps: Moment[] = [];

  #frame = 0;
  #lastLoud = -Infinity;
  #onset = 0;
  readonly #beep = new Float32Array(2 * 0.2 * RATE);
  #filled = Infinity;

  push(samples: Float32Array): void {
    for (let i = 0; i < samples.length; i += 2, this.#frame++) {
      const sample = samples[i] ?? 0;
      if (Math.abs(sample) > 0.15) {
        if (this.#frame - this.#lastLoud > 0.1 * RATE)
          [this.#onset, this.#filled] = [this.#frame, 0];
        this.#lastLoud = this.#frame;
      }
      if (this.#filled >= this.#beep.length) continue;
      this.#beep[this.#filled] = sample;
      if ((this.#filled += 2) < this.#beep.length) continue;
      const second = Math.round(
        Math.log(pitchOf(this.#beep) / LOWEST_PITCH) / Math.log(PITCH_RATIO),
      );
      this.beeps.push({ at: this.#onset / RATE, time: second + BEEP_AT });
    }
  }
}

/** The lines of a master playlist for one variant, whose sound may be a rendition of its own. */
export function variant(name: string, bandwidth = 100_000, sound = '', more = ''): string[] {
  const media = `#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="${sound}",NAME="a",URI="${sound}/list.m3u8"`;
  const attributes = [`BANDWIDTH=${bandwidth}`, sound && `AUDIO="${sound}"`, more].filter(Boolean);
  return [...(sound ? [media] : []), `#EXT-X-STREAM-INF:${attributes.join()}`, `${name}/list.m3u8`];
}

/** The seconds from `first` to the end of the programme, without those of some segments. */
export function secondsFrom(first: number, ...lost: number[]): number[] {
  const all = Array.from({ length: PERIOD - first }, (_, index) => first + index);
  return all.filter((second) => !lost.includes(Math.floor(second / SEGMENT_SECONDS)));
}

/** Answers a request with these bytes, or with only the first of them. */
export function send({ request, response }: Ask, bytes: Buffer | string, cutAfter?: number): true {
  file(Buffer.from(bytes), { cutAfter })(request, response);
  return true;
}

/** A channel whose pictures are the rendition `v`, and whose sound is `s`. */
export function split(mp4 = false): Channel {
  const [v, s] = [packaged({ only: 'pictures', mp4 }), packaged({ only: 'sound', mp4 })];
  const channel = new Channel({ v, s });
  channel.master = () => variant('v', 100_000, 's');
  return channel;
}

export function expectInStep(viewing: Viewing, heard: number[]): void {
  expect(viewing.failure).toBeUndefined();
  expect(viewing.heard).toEqual(heard);
  expect(viewing.starved).toBe(false);
  expect(viewing.compared).toBeGreaterThan(heard.length / 2);
  expect(viewing.worstSync).toBeLessThan(0.04);
}

/** Nothing is missing, repeated or late, and nothing is said to be. */
export function expectWhole(viewing: Viewing, first = JOINED): void {
  expectInStep(viewing, secondsFrom(first));
  expect(viewing.warnings).toEqual([]);
  expect(viewing.pictures.map(({ time }) => 5 * time).map(Math.round)).toEqual(
    range(5 * (64 - first), 5 * first),
  );
  expect(viewing.longestStill).toBeLessThan(0.25);
}
