import { checkNumber, checkOptions, invalid } from '../arguments.js';
import type { NativeFlaws } from '../native/output-types.js';
import type { TimeBase } from '../time/index.js';
import { secondsToNanos } from '../time/time.js';
import { checkFormat } from './sink.js';
import type { OutputStats } from './sink.js';
import { render, VirtualSink } from './virtual-sink.js';

/** A virtual output's format, and the flaws of the card that it simulates. */
export interface VirtualOutputOptions {
  /** Default 48,000. */
  readonly sampleRate?: number;
  /** Default 2. */
  readonly channels?: number;
  /** How much faster than the reference clock the card runs: up to ±1,000 parts per million. */
  readonly drift?: number;
  /** The card's callbacks come up to this many seconds late, the same way on every run. */
  readonly jitter?: number;
  /** Seconds from when a frame is mixed to when it is heard. It is at least the jitter. */
  readonly latency?: number;
}

/** The most that one Float32Array holds. */
const MAX_SAMPLES = 2 ** 32 - 1;

function checkFlaws({ drift = 0, jitter = 0, latency = 0 }: VirtualOutputOptions): NativeFlaws {
  return {
    drift: checkNumber('drift', drift, { min: -1000, max: 1000 }) / 1e6,
    jitterNanos: secondsToNanos(checkNumber('jitter', jitter, { min: 0, max: 0.1 })),
    latencyNanos: secondsToNanos(checkNumber('latency', latency, { min: 0, max: 1 })),
  };
}

/**
 * An output whose time moves only when it is rendered. Players run on it through the same engine as
 * on a card, as fast as the machine allows and with the same samples on every run.
 */
export class VirtualOutput {
  /** @internal */
  readonly sink: VirtualSink;
  readonly #drift: number;

  constructor(options: VirtualOutputOptions = {}) {
    checkOptions('options', options);
    checkFormat(options);
    const { sampleRate = 48_000, channels = 2, drift = 0 } = options;
    const flaws = checkFlaws(options);
    const flawed = Object.values(flaws).some(Boolean);
    this.sink = new VirtualSink({ sampleRate, channels }, flawed ? flaws : undefined);
    this.#drift = drift;
  }

  /**
   * Renders several outputs in step on their reference clocks, so that a group can span them.
   *
   * @param frames - How far the first one advances. Each of the others advances for as long.
   * @returns What each played.
   */
  static async renderTogether(
    outputs: readonly VirtualOutput[],
    frames: number,
  ): Promise<Float32Array[]> {
    const given: unknown[] = Array.isArray(outputs) ? outputs : [];
    const distinct = new Set(given.filter((output) => output instanceof VirtualOutput));
    const [first] = distinct;
    if (!first || distinct.size !== given.length) {
      throw invalid('outputs', 'a list of different VirtualOutputs', outputs);
    }
    const max = Math.floor(MAX_SAMPLES / first.sink.format.channels);
    checkNumber('frames', frames, { min: 0, max, integer: true });
    return render(
      outputs.map(({ sink }) => sink),
      frames,
    );
  }

  /**
   * Advances by `frames`, and returns them interleaved. Before each advance it waits for the work
   * that Players have under way, and it delivers each event at its own frame. Calls run in turn.
   */
  async render(frames: number): Promise<Float32Array> {
    const [samples] = await VirtualOutput.renderTogether([this], frames);
    return samples ?? new Float32Array(0);
  }

  /** The frame now being heard, as a time from 0. On a simulated card it is the engine's estimate. */
  getTimeBase(): TimeBase {
    return this.sink.timeBase;
  }

  /** True time, against which a simulated card drifts. It stands in for a master's clock. */
  getReferenceTimeBase(): TimeBase {
    return this.sink.reference;
  }

  /** Its state and counters. */
  getStats(): OutputStats {
    const { format, frames, native, isClosed, clientCount } = this.sink;
    return {
      state: isClosed ? 'closed' : 'open',
      device: isClosed ? undefined : 'virtual',
      ...format,
      framesPlayed: frames,
      underruns: 0,
      latency: native.leadFrames() / format.sampleRate,
      drift: this.#drift,
      reopens: 0,
      players: clientCount,
    };
  }

  /** Ends it for good. Players that still hold it close with a ResourceUnavailableEvent. */
  close(): void {
    this.sink.close();
  }

  /** Closes it at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }
}
