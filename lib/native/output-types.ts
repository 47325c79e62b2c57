import type { NativeError } from './native-error.js';
import type { NativeTimeline } from './timeline-types.js';

export interface NativeFormat {
  readonly sampleRate: number;
  readonly channels: number;
}

/** Frame `n` of its mixer is heard when `nanos` reads `n` frames. */
export interface NativeOutput {
  readonly nanos: () => bigint;
  /** The first frame that is not yet mixed. */
  readonly nextFrame: () => number;
}

export interface NativeDeviceStatus extends NativeFormat {
  readonly framesMixed: number;
  readonly bufferFrames: number;
  readonly leadNanos: bigint;
  readonly underruns: number;
  readonly drift: number;
  readonly settled: boolean;
}

/** Mirrors native/output/device_output.h. */
export interface NativeDeviceOutput extends NativeOutput {
  open(): void;
  close(): void;
  wantTrueTime(): void;
  takeNews(): { readonly kind: 'open' | 'lost' | 'failed'; readonly text: string }[];
  getStatus(): NativeDeviceStatus;
}

/** A format field of 0 leaves the choice to the card. */
export interface NativeDeviceOptions extends NativeFormat {
  readonly devices: readonly string[];
  readonly latencyNanos: bigint;
  readonly offsetNanos: bigint;
  readonly waits: boolean;
  readonly wakesSeldom: boolean;
}

export interface NativeFlaws {
  readonly drift: number;
  readonly jitterNanos: bigint;
  readonly latencyNanos: bigint;
}

/** Mirrors native/output/virtual_output.h. */
export interface NativeVirtualOutput extends NativeOutput {
  advance(heard: Float32Array): void;
  mixedAfter(frames: number): number;
  leadFrames(): number;
  maxFrames(): number;
  referenceNanos(): bigint;
}

/** Mirrors `Course` in native/mix/steered_take.h. */
export interface NativeCourse {
  readonly cardNanos: bigint;
  readonly ringNanos: bigint;
  readonly speed: number;
}

/** Mirrors `Ending` in native/mix/filler.h. */
export interface NativeEnding {
  readonly index: number;
  readonly mediaFrame: number;
  readonly error?: NativeError;
}

export interface NativeExcerpt {
  readonly index: number;
  readonly samples: Float32Array;
}

export interface NativeVoiceStatus {
  readonly reached: number;
  readonly written: number;
  readonly starved: boolean;
  readonly underruns: number;
  readonly jumps: number;
  readonly errorFrames: number;
}

/**
 * Mirrors native/mix/voice.h. Its mailbox is woken by `wakeAt`, and when its ring gains an ending.
 * A limit may be Infinity.
 */
export interface NativeVoice {
  /** The frames that its ring holds. */
  readonly capacity: number;
  cue(mediaFrame: number, rate: number): void;
  skipTo(index: number): void;
  setCanStall(canStall: boolean): void;
  startAt(frame: number, limitIndex: number): void;
  startSoon(limitIndex: number): number;
  startSteered(course: NativeCourse, maxErrorFrames: number, limitIndex: number): void;
  steer(course: NativeCourse): void;
  setLimit(index: number): void;
  stop(): number;
  /** Pairs of output frame and gain, in order. Those after the 64th are ignored. */
  setGain(points: Float64Array): void;
  rewriteFrom(index: number): void;
  has(index: number): boolean;
  wakeAt(index: number): void;
  prepare(frame: number): number | undefined;
  getEnding(): NativeEnding | undefined;
  getStatus(): NativeVoiceStatus;
  setTapped(tapped: boolean): void;
  readTap(from: number, until: number, maxFrames: number): NativeExcerpt;
  close(): void;
}

export interface NativeVoiceOptions {
  readonly route: readonly number[];
  readonly order: number;
  readonly seekable: boolean;
  /** Halves the ring. */
  readonly shortRing: boolean;
}

export interface NativeDevice {
  readonly name: string;
  readonly hostApi: string;
  readonly maxChannels: number;
  readonly defaultSampleRate: number;
  readonly isDefault: boolean;
}

export interface OutputAddon {
  DeviceOutput: new (options: NativeDeviceOptions, mailboxId: number) => NativeDeviceOutput;
  VirtualOutput: new (format: NativeFormat, flaws: NativeFlaws | undefined) => NativeVirtualOutput;
  Voice: new (
    output: NativeOutput,
    timeline: NativeTimeline,
    options: NativeVoiceOptions,
    mailboxId: number,
  ) => NativeVoice;
  listDevices(): Promise<NativeDevice[]>;
}
