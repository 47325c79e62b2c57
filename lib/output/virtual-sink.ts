import { addon } from '../native/addon.js';
import type { NativeFlaws, NativeFormat, NativeVirtualOutput } from '../native/output-types.js';
import type { TimeBase } from '../time/index.js';
import { keepAlive } from '../time/keep-alive.js';
import { VirtualScheduler } from '../time/virtual-scheduler.js';
import { framesToNanos, nanosToFrames } from './frames.js';
import { Sink, timeBaseOf } from './sink.js';
import type { SinkClient } from './sink.js';

/** An output that moves only when it is rendered. */
export class VirtualSink extends Sink {
  readonly isVirtual = true;
  readonly isCrowded = false;
  readonly native: NativeVirtualOutput;
  readonly timeBase: TimeBase;
  readonly reference: TimeBase;
  readonly scheduler: VirtualScheduler;
  /** Its frames for each second of the reference clock. */
  readonly trueRate: number;
  frames = 0;
  /** Of a frame: what rounding left over when it was last rendered beside another output. */
  carry = 0;
  /** The end of the last render that was asked for. */
  queue: Promise<unknown> = Promise.resolve();

  constructor(
    readonly format: NativeFormat,
    flaws: NativeFlaws | undefined,
  ) {
    super();
    this.native = new (addon().VirtualOutput)(format, flaws);
    this.timeBase = timeBaseOf(this.native.nanos);
    this.reference = timeBaseOf(this.native.referenceNanos.bind(this.native));
    this.scheduler = new VirtualScheduler(this.timeBase, framesToNanos(1, format.sampleRate) / 2n);
    this.scheduler.adopt(this.reference);
    this.trueRate = format.sampleRate * (1 + (flaws?.drift ?? 0));
  }

  open(): Promise<NativeFormat> {
    return this.isClosed ? Promise.reject(this.closedError()) : Promise.resolve(this.format);
  }

  whenSettled(): Promise<void> {
    return Promise.resolve();
  }

  get sampleRate(): number {
    return this.format.sampleRate;
  }

  getStartLatency(): bigint {
    const lead = this.native.leadFrames();
    // A simulated card's time is an estimate, which can be a little behind.
    const margin = lead > 0 ? this.format.sampleRate / 200 : 0;
    return framesToNanos(Math.ceil(lead + margin), this.format.sampleRate);
  }

  /** How many frames it can advance before an alarm or a ring needs attention. At least one. */
  reach(): number {
    const most = this.native.maxFrames();
    const alarm = this.scheduler.nextAlarm();
    if (alarm === undefined) return most;
    const frames = nanosToFrames(alarm - this.native.nanos(), this.format.sampleRate);
    return Math.max(1, Math.min(most, frames));
  }

  protected shutDown(): void {
    // It holds nothing but memory.
  }
}

/** One output's part in a render. */
class Leg {
  readonly samples: Float32Array;
  #frames = 0;

  /** @param ratio - Its frames for each frame of the first output. */
  constructor(
    readonly sink: VirtualSink,
    readonly ratio: number,
    total: number,
  ) {
    this.samples = new Float32Array(this.framesUntil(total) * sink.format.channels);
  }

  /** What it must still advance for the first output to be `position` frames into the render. */
  framesUntil(position: number): number {
    return Math.round(position * this.ratio + this.sink.carry) - this.#frames;
  }

  advanceTo(position: number): void {
    const { channels } = this.sink.format;
    const frames = this.framesUntil(position);
    const from = this.#frames * channels;
    this.sink.native.advance(this.samples.subarray(from, from + frames * channels));
    this.#frames += frames;
    this.sink.frames += frames;
  }

  finish(total: number): void {
    this.sink.carry += total * this.ratio - this.#frames;
    for (const client of this.sink.clients()) client.rendered();
  }
}

/** Runs pending work, events and due alarms until there are none. */
async function settle(legs: readonly Leg[]): Promise<void> {
  do {
    for (const { sink } of legs) await sink.scheduler.settle();
    const closed = legs.find(({ sink }) => sink.isClosed);
    if (closed) throw closed.sink.closedError();
  } while (legs.filter(({ sink }) => sink.scheduler.fireDue()).length > 0);
}

/** Sets every voice decoding. If any is not ready, returns a wait for those, and then ask again. */
function prepare(legs: readonly Leg[], position: number): (() => Promise<void>) | undefined {
  const behind: { client: SinkClient; frame: number }[] = [];
  for (const leg of legs) {
    const frame = leg.sink.native.mixedAfter(leg.framesUntil(position));
    for (const client of leg.sink.clients()) {
      if (client.prepare(frame)) behind.push({ client, frame });
    }
  }
  if (behind.length === 0) return undefined;
  return async () => {
    // By when the one that was asked last is ready, most others are, and need no wake-up.
    for (const { client, frame } of behind.reverse()) await client.prepare(frame)?.();
  };
}

async function run(legs: readonly Leg[], total: number): Promise<void> {
  for (const { sink } of legs) sink.scheduler.beginRender();
  for (let position = 0; position < total;) {
    await settle(legs);
    const reaches = legs.map(({ sink, ratio }) => Math.max(1, Math.floor(sink.reach() / ratio)));
    const next = Math.min(total, position + Math.min(...reaches));
    const wait = prepare(legs, next);
    if (wait) {
      await wait();
    } else {
      for (const leg of legs) leg.advanceTo(next);
      position = next;
    }
  }
  // An end that falls on the last frame must be known before the render resolves.
  for (let wait; await settle(legs), (wait = prepare(legs, total));) await wait();
  for (const leg of legs) leg.finish(total);
  await settle(legs);
}

/** Advances the first output by `frames`, and the others by as much of the reference clock. */
export function render(sinks: readonly VirtualSink[], frames: number): Promise<Float32Array[]> {
  const rendering = Promise.all(sinks.map(({ queue }) => queue)).then(async () => {
    const unit = sinks[0]?.trueRate ?? 1;
    const legs = sinks.map((sink) => new Leg(sink, sink.trueRate / unit, frames));
    keepAlive(legs, true);
    try {
      await run(legs, frames);
    } finally {
      keepAlive(legs, false);
    }
    return legs.map(({ samples }) => samples);
  });
  const done = rendering.then(
    () => undefined,
    () => undefined,
  );
  for (const sink of sinks) sink.queue = done;
  return rendering;
}
