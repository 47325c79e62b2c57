import { Time } from '../time/index.js';
import type { TimeBase } from '../time/index.js';
import { SentinelTime } from '../time/time.js';
import { Group } from './group.js';
import type { Leader } from './group.js';
import type { Hooks, StopReason } from './hooks.js';
import { hasReached, later, MediaClock, sooner } from './media-clock.js';
import { OwnPart } from './own-part.js';
import type { Finish } from './own-part.js';

/** Real time passes while a group's members are started one by one. */
const START_MARGIN_NANOS = 2_000_000n;
const START_MARGIN_PER_MEMBER_NANOS = 100_000n;

/** Moves a Clock, a Controller's own part and its group as one. It knows no states or events. */
export class Ensemble {
  readonly clock = new MediaClock();
  readonly own: OwnPart;
  readonly group: Group;

  readonly #hooks: Hooks;
  #ownFinish: Finish | undefined;
  #justStarted = false;

  constructor(hooks: Hooks, leader: Leader) {
    this.#hooks = hooks;
    this.own = new OwnPart(hooks, this.clock);
    this.group = new Group(leader, this.clock);
  }

  get duration(): Time {
    return this.group.size > 0 ? this.group.duration(this.own.duration) : this.own.duration;
  }

  get latency(): Time {
    return this.group.latency(this.#hooks.startLatency());
  }

  /** How the run finished, once every part with media has. */
  get finish(): Finish | undefined {
    return this.#ownFinish && this.group.finishWith(this.#ownFinish);
  }

  /** Resolves when all could start at once. `resumed` first holds up the own part. */
  async prepare(
    signal: AbortSignal,
    prefetchAll: boolean,
    resumed?: PromiseLike<unknown>,
  ): Promise<void> {
    const prepareOwn = async (): Promise<void> => {
      if (resumed) await resumed;
      if (!signal.aborted) await this.own.prepare(signal);
    };
    await Promise.all([this.group.prepare(prefetchAll), prepareOwn()]);
  }

  /** Starts at a time-base time, or without one as soon as nothing would be missed. */
  start(requestedNanos?: bigint): void {
    const { clock, own, group } = this;
    this.#ownFinish = undefined;
    this.#justStarted = true;
    if (
      clock.stopNanos !== undefined &&
      hasReached(clock.mediaNanos, clock.stopNanos, clock.rate)
    ) {
      // It is about to stop again, and no part must make a sound meanwhile.
      clock.startNanos = requestedNanos ?? clock.timeBase.getNanoseconds();
      return;
    }
    const chosen = requestedNanos === undefined && group.size === 0 ? own.startSoon() : undefined;
    const atNanos = requestedNanos ?? chosen ?? this.#earliestStart();
    clock.startNanos = atNanos;
    if (chosen === undefined) own.start(atNanos);
    if (own.running && clock.stopNanos !== undefined) this.#hooks.setStopTime(clock.stopNanos);
    group.start(atNanos);
  }

  /** Arms the own part's alarm, and keeps the Clock from reading past the stop time or the end. */
  watch(onOwnFinish: (finish: Finish) => void): void {
    const { clock } = this;
    this.own.watch(onOwnFinish);
    const { stopNanos, rate } = clock;
    const end = this.#end() ?? this.#overshotDuration();
    this.#justStarted = false;
    const limit = end === undefined ? stopNanos : sooner(end, stopNanos ?? end, rate);
    clock.limitNanos = limit === undefined ? undefined : later(limit, clock.mediaNanos, rate);
  }

  /** Stops the own part alone. The members play on. */
  finishOwn({ nanos, reason }: Finish): void {
    this.#ownFinish = { nanos: this.own.stop(nanos, reason), reason };
  }

  stop(reason: StopReason, nanos = this.clock.now()): void {
    this.clock.stopAt(nanos);
    this.#ownFinish = undefined;
    this.clock.stopAt(this.own.stop(nanos, reason));
    this.group.stop(reason !== 'end' && reason !== 'stop-time');
  }

  setStopTime(stopTime: Time): void {
    const { clock } = this;
    clock.stopTime = stopTime;
    if (this.own.running && clock.stopNanos !== undefined) this.#hooks.setStopTime(clock.stopNanos);
    this.group.each((controller) => {
      controller.setStopTime(stopTime);
    });
  }

  seek(requestedNanos: bigint): void {
    const { own } = this;
    const wanted = requestedNanos < 0n ? 0n : requestedNanos;
    own.nanos = this.#hooks.setMediaTime(wanted);
    // Only past the leader's end do the members go where it does not.
    const pastEnd = own.length !== undefined && own.nanos >= own.length;
    this.clock.stopAt(this.group.seek(pastEnd ? wanted : own.nanos, own.nanos));
  }

  setRate(rate: number): void {
    this.clock.rate = this.group.agreeRate(rate, (offer) => this.#hooks.chooseRate(offer));
  }

  setTimeBase(timeBase: TimeBase): void {
    const { clock } = this;
    this.#hooks.setTimeBase(timeBase);
    try {
      this.group.setTimeBase(timeBase);
    } catch (error) {
      this.#hooks.setTimeBase(clock.timeBase);
      throw error;
    }
    clock.timeBase = timeBase;
  }

  #end(): bigint | undefined {
    const end = this.#ownFinish?.reason === 'end' ? this.#ownFinish.nanos : this.own.end();
    if (end === undefined || this.group.size === 0 || this.clock.rate < 0) return end;
    const longest = this.group.duration(new Time(end));
    return longest instanceof SentinelTime ? undefined : longest.getNanoseconds();
  }

  /** A start can be so late that it is past the end before a decoder has found where that is. */
  #overshotDuration(): bigint | undefined {
    if (!this.#justStarted || this.own.length === undefined) return undefined;
    const nanos = this.duration.getNanoseconds();
    return this.clock.now() > nanos ? nanos : undefined;
  }

  #earliestStart(): bigint {
    const { group } = this;
    const latency = this.#hooks.startLatency();
    let lead = latency instanceof SentinelTime ? 0n : latency.getNanoseconds();
    if (group.size > 0) {
      lead = later(lead, group.leadNanos(), 1);
      if (!this.own.virtual) {
        lead += START_MARGIN_NANOS + START_MARGIN_PER_MEMBER_NANOS * BigInt(group.size);
      }
    }
    return this.clock.timeBase.getNanoseconds() + lead;
  }
}
