import type { StopReason } from '../../controller/index.js';
import { hasReached, later } from '../../controller/media-clock.js';
import { framesToNanos } from '../../output/frames.js';
import type { Sink } from '../../output/sink.js';
import type { Alarm } from '../../time/alarm.js';
import type { TimeBase } from '../../time/index.js';
import { TakeAlarms } from './take-alarms.js';
import { startExact, startSteered } from './take.js';
import type { Take } from './take.js';
import type { Voice } from './voice.js';

/** How often a real card's voice is looked at, once it is due to have run dry. */
const DRY_POLL_NANOS = 5_000_000n;

export interface RunSetup {
  readonly voice: Voice;
  readonly sink: Sink;
  readonly timeBase: TimeBase;
  readonly mediaNanos: bigint;
  /** On `timeBase`. Without it, it starts as soon as it can. */
  readonly atNanos: bigint | undefined;
  readonly stopNanos: bigint | undefined;
  readonly maxSyncError: number;
  readonly canStall: boolean;
  isDry(): boolean;
  steered(): void;
  /** Called when the last frame before a dry spell or a failure has been heard. */
  ranOut(mediaNanos: bigint): void;
  fail(error: unknown): void;
}

/** A Player's sound from a start to a stop: it times alarms by the frame, and watches for trouble. */
export class AudioRun {
  readonly take: Take;
  readonly #setup: RunSetup;
  readonly #voice: Voice;
  readonly #alarms: TakeAlarms;
  #watch: Alarm | undefined;

  constructor(setup: RunSetup) {
    const { voice, sink, timeBase, atNanos, stopNanos } = setup;
    const { map } = voice;
    this.#setup = setup;
    this.#voice = voice;
    this.#alarms = new TakeAlarms(sink.timeBase);
    voice.native.setCanStall(setup.canStall);
    const start = {
      voice: voice.native,
      sampleRate: map.sampleRate,
      firstIndex: voice.index,
      limitIndex: stopNanos === undefined ? Infinity : this.#limitIndex(stopNanos),
      atNanos,
    };
    this.take =
      timeBase === sink.timeBase
        ? startExact(start)
        : startSteered(start, {
            card: sink.timeBase,
            master: timeBase,
            ringNanos: map.ringNanosAt(setup.mediaNanos),
            latencyNanos: sink.getStartLatency() ?? 0n,
            maxErrorFrames: Math.round(setup.maxSyncError * map.sampleRate),
            steered: () => {
              this.#alarms.refresh();
              setup.steered();
            },
            fail: setup.fail.bind(setup),
          });
    this.endingChanged();
  }

  stopAt(mediaNanos: bigint): void {
    this.#voice.native.setLimit(this.#limitIndex(mediaNanos));
  }

  /** Calls back when the frame of a media time is heard. */
  setAlarm(mediaNanos: bigint, callback: () => void): Alarm {
    return this.#alarms.add(() => this.take.cardNanosAt(this.#indexAt(mediaNanos)), callback);
  }

  endingChanged(): void {
    this.#alarms.refresh();
    this.#watchSupply();
  }

  /** Stops, given the Clock's media time. Returns the media time at which the sound stopped. */
  stop(clockNanos: bigint, reason: StopReason): bigint {
    const voice = this.#voice;
    const { map } = voice;
    this.#alarms.clear();
    this.take.release();
    const firstIndex = voice.index;
    const index = voice.stop();
    const lag = this.#indexAt(clockNanos) - index;
    const mixedNanos = index === firstIndex ? this.#setup.mediaNanos : map.mediaAt(index);
    if (reason === 'end' || reason === 'stop-time') {
      if (lag === 0) voice.hold(clockNanos);
      return clockNanos;
    }
    // More than rounding: the mixer has not caught up, as just after a late start.
    if (reason !== 'starved' && lag > 1) return clockNanos;
    const ended = index >= (voice.ending?.index ?? Infinity);
    const nanos = ended ? later(clockNanos, voice.endNanos ?? mixedNanos, map.rate) : mixedNanos;
    if (this.#indexAt(nanos) === index) voice.hold(nanos);
    return nanos;
  }

  #limitIndex(mediaNanos: bigint): number {
    return Math.max(this.#voice.index, this.#indexAt(mediaNanos));
  }

  /** As the map's, except that a time within rounding of the end is the ring's own end. */
  #indexAt(mediaNanos: bigint): number {
    const { map, ending, endNanos } = this.#voice;
    const index = map.indexAt(mediaNanos);
    if (!ending || endNanos === undefined) return index;
    const margin = framesToNanos(Math.ceil(Math.abs(map.rate)), map.sampleRate) - 1n;
    const near =
      hasReached(mediaNanos, endNanos - margin, 1) && hasReached(endNanos + margin, mediaNanos, 1);
    return near ? ending.index : index;
  }

  /** Sets an alarm for when what is decoded will have been heard, if it may end there in trouble. */
  #watchSupply(notBeforeNanos?: bigint): void {
    const { native, ending } = this.#voice;
    this.#watch?.cancel();
    if (ending ? !ending.error : !this.#setup.canStall) return;
    const { starved, reached, written } = native.getStatus();
    const index = starved ? reached : written;
    const when = (): bigint => {
      const nanos = this.take.cardNanosAt(index);
      return later(nanos, notBeforeNanos ?? nanos, 1);
    };
    this.#watch = this.#alarms.add(when, () => {
      this.#checkSupply(index);
    });
  }

  #checkSupply(heardIndex: number): void {
    const voice = this.#voice;
    const { sink } = this.#setup;
    const { starved, reached, written } = voice.native.getStatus();
    const spent = written <= heardIndex && (voice.ending !== undefined || this.#setup.isDry());
    if (starved ? reached <= heardIndex : spent) {
      this.#setup.ranOut(voice.map.mediaAt(reached));
      return;
    }
    const pause = sink.isVirtual ? framesToNanos(1, voice.map.sampleRate) : DRY_POLL_NANOS;
    this.#watchSupply(sink.timeBase.getNanoseconds() + pause);
  }
}
