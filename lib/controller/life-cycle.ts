import { IOException } from '../errors.js';
import { Clock, Time } from '../time/index.js';
import { postTask } from '../time/tasks.js';
import { SentinelTime } from '../time/time.js';
import type { Controller } from './controller.js';
import { Ensemble } from './ensemble.js';
import { EventHub } from './event-hub.js';
import * as status from './events.js';
import { groupOf, messageOf, readiness } from './group.js';
import type { ErrorEventClass, Hooks, Starvation, StopReason } from './hooks.js';
import { hasReached } from './media-clock.js';
import { NO_MEDIA } from './own-part.js';
import type { Finish } from './own-part.js';
import { StateRecord } from './state-record.js';
import { Prefetched, Prefetching, Realized, Realizing, Started, Unrealized } from './states.js';
import * as moves from './transition-events.js';

/** The state machine of a Controller. Its callers have checked that each call is legal. */
export class LifeCycle {
  readonly events: EventHub;
  readonly ensemble: Ensemble;
  readonly record: StateRecord;

  /** The realizing or preparing that is under way. A Prefetched Controller has some after a seek. */
  #work: AbortController | undefined;
  /** Calls of `prefetch` that are answered once that work is done. */
  #owedAnswers = 0;
  /** The stop time that outlives the present pause, provided that it ends in a start. */
  #carriedStopTime: Time | undefined;
  #announcedDuration: Time;

  constructor(
    readonly controller: Controller,
    readonly hooks: Hooks,
  ) {
    this.events = new EventHub(controller);
    this.ensemble = new Ensemble(hooks, {
      controller,
      hostTimeBase: () => hooks.hostTimeBase(),
      repost: this.events.post.bind(this.events),
      membersChanged: this.mediaChanged.bind(this),
      memberStarved: (restart) => {
        this.starve(restart ? { resumed: Promise.resolve() } : {});
      },
    });
    this.record = new StateRecord(this.events, this.ensemble);
    this.#announcedDuration = this.ensemble.duration;
    readiness.set(controller, () => !this.#work);
  }

  /** Sets the duration that it has from birth, with no event. */
  presetDuration(duration: Time): void {
    this.#announcedDuration = this.ensemble.own.duration = duration;
  }

  realize(): void {
    this.ensemble.group.each((member) => {
      member.realize();
    });
    if (this.record.state >= Realized) this.record.move(moves.RealizeCompleteEvent);
    else this.#aim(Realized);
  }

  prefetch(): void {
    if (this.record.state < Prefetched) {
      this.#aim(Prefetched);
      return;
    }
    this.ensemble.group.each((member) => {
      member.prefetch();
    });
    this.#owedAnswers++;
    if (!this.#work || this.record.state === Started) this.#answer();
  }

  start(): void {
    if (this.record.state === Started) this.record.moveToStarted();
    else if (this.record.state === Prefetched && !this.#work) this.syncStart();
    else this.#aim(Started);
  }

  syncStart(atNanos?: bigint): void {
    this.#answer();
    const carried = this.#carriedStopTime;
    this.#carriedStopTime = undefined;
    this.#guard(() => {
      if (carried) this.setStopTime(carried);
      this.ensemble.start(atNanos);
      // A hook may have closed the Controller.
      if (this.record.isClosed()) this.ensemble.clock.stopAt(this.ensemble.clock.mediaNanos);
      this.record.moveToStarted();
      this.#watchStopTime(this.ensemble.clock.mediaNanos);
    });
  }

  stop(): void {
    const { state } = this.record;
    if (state === Started) {
      this.#halt('request', moves.StopByRequestEvent);
      return;
    }
    this.ensemble.group.stop(true);
    this.#giveUpRestart();
    const rest = state === Realizing ? Realized : state === Prefetching ? Prefetched : state;
    this.record.moveBack(moves.StopByRequestEvent, state, rest);
  }

  deallocate(): void {
    this.#abandonWork();
    this.#guard(() => {
      this.ensemble.group.each((member) => {
        member.deallocate();
      });
      this.ensemble.own.deallocate();
      const state = this.record.state < Realized ? Unrealized : Realized;
      this.record.moveBack(moves.DeallocateEvent, state);
    });
  }

  setStopTime(stopTime: Time): void {
    const { clock } = this.ensemble;
    this.#carriedStopTime &&= stopTime;
    if (same(stopTime, clock.stopTime)) return;
    const nowNanos = clock.now();
    this.#guard(() => {
      this.ensemble.setStopTime(stopTime);
      this.events.post(new status.StopTimeChangeEvent(this.controller, stopTime));
      this.#watchStopTime(nowNanos);
    });
  }

  setMediaTime(nanos: bigint): void {
    this.#pauseToRestart();
    this.#guard(() => {
      this.ensemble.seek(nanos);
      const reached = new Time(this.ensemble.clock.mediaNanos);
      this.events.post(new status.MediaTimeSetEvent(this.controller, reached));
      this.prepareAgain();
    });
  }

  setRate(wanted: number): void {
    const { clock } = this.ensemble;
    if (this.hooks.chooseRate(wanted) === clock.rate) return;
    const restarting = this.#pauseToRestart();
    if (this.#agreeRate(wanted) || restarting) this.prepareAgain();
  }

  addMember(member: Controller): void {
    this.ensemble.group.add(member);
    this.#agreeRate(this.ensemble.clock.rate);
    if (this.record.state > Realized && member.getState() !== Prefetched) {
      this.#abandonWork();
      this.record.move(moves.TransitionEvent, Realized, Realized);
    }
    this.prepareAgain();
    this.mediaChanged();
  }

  removeMember(member: Controller): void {
    const { group, own, clock } = this.ensemble;
    group.remove(member);
    // The Clock may stand where only that member had media.
    if (clock.mediaNanos !== own.nanos) this.setMediaTime(clock.mediaNanos);
    this.mediaChanged();
  }

  /** Gets ready afresh, if it is ready or getting ready. */
  prepareAgain(): void {
    const { state } = this.record;
    if (state === Prefetching || state === Prefetched) this.#prepare();
  }

  /** Takes account of a new duration or end, the Controller's own or a member's. */
  mediaChanged(): void {
    this.#guard(() => {
      this.#announceDuration();
      if (this.record.state !== Started) return;
      const { finish } = this.ensemble;
      if (!finish) this.ensemble.watch(this.finishOwn);
      else if (finish.reason === 'end') this.#halt('end', moves.EndOfMediaEvent, finish.nanos);
      else this.#halt('stop-time', moves.StopAtTimeEvent, finish.nanos);
    });
  }

  readonly finishOwn = (finish: Finish): void => {
    if (!this.ensemble.own.running) return;
    this.#guard(() => {
      this.ensemble.finishOwn(finish);
      // Members' alarms for this same instant must fire before the group stops them.
      if (this.ensemble.group.size > 0) postTask(this.mediaChanged.bind(this));
      else this.mediaChanged();
    });
  };

  starve({ mediaNanos, resumed }: Starvation): void {
    // Its rejection matters only if it is still awaited by then.
    resumed?.then(undefined, () => undefined);
    if (this.record.state !== Started) return;
    if (!resumed) {
      this.#halt('starved', moves.DataStarvedEvent, mediaNanos);
      return;
    }
    // A member that started again by itself would be out of step, so its leader does that.
    const managed = groupOf.has(this.controller);
    this.#guard(() => {
      const { stopTime } = this.ensemble.clock;
      this.#stopClock('starved', mediaNanos);
      if (!managed) this.#carriedStopTime = stopTime;
      this.record.moveBack(moves.DataStarvedEvent, Prefetching, managed ? Prefetched : Started);
      if (!this.record.isClosed()) this.#prepare(resumed);
    });
  }

  fail(cause: unknown, fallback: ErrorEventClass = status.InternalErrorEvent): void {
    if (this.record.isClosed()) return;
    const type =
      this.hooks.chooseErrorEvent(cause) ??
      (cause instanceof IOException ? status.ConnectionErrorEvent : fallback);
    this.close(new type(this.controller, messageOf(cause), { cause }));
  }

  close(failure?: status.ControllerErrorEvent): void {
    if (this.record.isClosed()) return;
    const { ensemble, controller, hooks } = this;
    this.record.close();
    this.#work?.abort();
    const nanos = ensemble.clock.now();
    ensemble.clock.stopAt(nanos);
    const steps = [
      () => ensemble.own.stop(nanos, 'close'),
      ensemble.group.close.bind(ensemble.group),
      ensemble.own.deallocate.bind(ensemble.own),
      hooks.close.bind(hooks),
    ];
    for (const step of steps) {
      try {
        step();
      } catch (cause) {
        failure ??= new status.InternalErrorEvent(controller, messageOf(cause), { cause });
      }
    }
    this.events.postLast(failure ?? new status.ControllerClosedEvent(controller));
  }

  /** Raises the target state, and sets off towards it unless already on the way. */
  #aim(wanted: number): void {
    const { record } = this;
    const target = Math.max(wanted, record.target);
    if (record.state === Unrealized) {
      record.move(moves.TransitionEvent, Realizing, target);
      this.#begin((signal) => this.ensemble.own.realize(signal));
    } else if (record.state === Realized) {
      record.move(moves.TransitionEvent, Prefetching, target);
      this.#prepare();
    } else if (target !== record.target) {
      record.move(moves.TransitionEvent, record.state, target);
    }
  }

  #prepare(resumed?: PromiseLike<unknown>): void {
    const prefetchAll = this.record.state === Prefetching;
    this.#begin((signal) => this.ensemble.prepare(signal, prefetchAll, resumed));
  }

  #begin(job: (signal: AbortSignal) => Promise<void>): void {
    const previous = this.#work;
    const work = (this.#work = new AbortController());
    previous?.abort();
    job(work.signal).then(
      () => {
        if (!work.signal.aborted) this.#guard(this.#arrive.bind(this));
      },
      (error: unknown) => {
        if (!work.signal.aborted) this.fail(error, status.ResourceUnavailableEvent);
      },
    );
  }

  #arrive(): void {
    const { record } = this;
    this.#work = undefined;
    if (record.state === Realizing) {
      this.ensemble.clock.timeBase = this.hooks.defaultTimeBase();
      record.move(moves.RealizeCompleteEvent, Realized);
      if (record.target > Realized) this.#aim(record.target);
      return;
    }
    if (record.state === Prefetching) record.move(moves.PrefetchCompleteEvent, Prefetched);
    this.#answer();
    if (record.state === Prefetched && record.target === Started) this.syncStart();
    groupOf.get(this.controller)?.checkReady();
  }

  #answer(): void {
    for (; this.#owedAnswers > 0; this.#owedAnswers--)
      this.record.move(moves.PrefetchCompleteEvent);
  }

  #abandonWork(): void {
    this.#work?.abort();
    this.#work = undefined;
    this.#owedAnswers = 0;
    this.#giveUpRestart();
  }

  #pauseToRestart(): boolean {
    if (this.record.state !== Started) return false;
    this.#guard(() => {
      this.ensemble.stop('restart');
      this.#carriedStopTime = this.ensemble.clock.stopTime;
      this.record.moveBack(moves.RestartingEvent, Prefetching, Started);
    });
    return true;
  }

  #giveUpRestart(): void {
    if (this.#carriedStopTime) this.setStopTime(Clock.RESET);
    this.#carriedStopTime = undefined;
  }

  #halt(reason: StopReason, type: typeof moves.StopEvent, nanos?: bigint): void {
    this.#guard(() => {
      this.#stopClock(reason, nanos);
      this.record.moveBack(type, Prefetched);
    });
  }

  #stopClock(reason: StopReason, nanos?: bigint): void {
    this.ensemble.stop(reason, nanos);
    this.setStopTime(Clock.RESET);
  }

  #watchStopTime(nowNanos: bigint): void {
    const { stopNanos, startNanos, rate } = this.ensemble.clock;
    if (startNanos === undefined) return;
    if (stopNanos !== undefined && hasReached(nowNanos, stopNanos, rate)) {
      this.#halt('stop-time', moves.StopAtTimeEvent, nowNanos);
    } else {
      this.ensemble.watch(this.finishOwn);
    }
  }

  #agreeRate(wanted: number): boolean {
    const { clock } = this.ensemble;
    const before = clock.rate;
    this.ensemble.setRate(wanted);
    if (clock.rate === before) return false;
    this.events.post(new status.RateChangeEvent(this.controller, clock.rate));
    return true;
  }

  #announceDuration(): void {
    const { duration } = this.ensemble;
    if (same(duration, this.#announcedDuration)) return;
    this.#announcedDuration = duration;
    this.events.post(new status.DurationUpdateEvent(this.controller, duration));
    if (this.#standsPastEnd()) {
      queueMicrotask(() => {
        if (this.#standsPastEnd()) this.setMediaTime(this.ensemble.clock.mediaNanos);
      });
    }
  }

  /** A seek can go past an end that is not known yet. */
  #standsPastEnd(): boolean {
    const { duration, clock } = this.ensemble;
    const { state } = this.record;
    if (state < Realized || state === Started || duration instanceof SentinelTime) return false;
    return duration !== NO_MEDIA && clock.mediaNanos > duration.getNanoseconds();
  }

  /** Runs steps that call hooks. A hook that throws closes the Controller. */
  #guard(steps: () => void): void {
    if (this.record.isClosed()) return;
    try {
      steps();
    } catch (error) {
      this.fail(error);
    }
  }
}

function same(a: Time, b: Time): boolean {
  return a.getNanoseconds() === b.getNanoseconds();
}
