import { IncompatibleTimeBaseException, MediaError, NotPrefetchedError } from '../errors.js';
import { Duration, Time } from '../time/index.js';
import type { TimeBase } from '../time/index.js';
import { SentinelTime } from '../time/time.js';
import type { Controller, ControllerListener } from './controller.js';
import {
  CachingControlEvent,
  ControllerClosedEvent,
  ControllerErrorEvent,
  DurationUpdateEvent,
  InternalErrorEvent,
} from './events.js';
import type { ControllerEvent } from './events.js';
import { later, sooner, spanAt } from './media-clock.js';
import type { MediaClock } from './media-clock.js';
import type { Finish } from './own-part.js';
import { Prefetched, Prefetching, Started, stateName } from './states.js';
import {
  DataStarvedEvent,
  EndOfMediaEvent,
  PrefetchCompleteEvent,
  StopAtTimeEvent,
  StopEvent,
} from './transition-events.js';

/** Members stop a device buffer or so apart. One that trails by more is not waited for. */
const LONGEST_LAG_NANOS = 1_000_000_000n;

const SELF_STOPS = [EndOfMediaEvent, StopAtTimeEvent, DataStarvedEvent];

/** What a group tells the Player that leads it. */
export interface Leader {
  readonly controller: Controller;
  hostTimeBase(): TimeBase | undefined;
  repost(event: ControllerEvent): void;
  /** A member's duration has changed, or it has finished or left. */
  membersChanged(): void;
  memberStarved(restart: boolean): void;
}

/** Tells whether a Prefetched Controller has also buffered the position of its last seek. */
export const readiness = new WeakMap<Controller, () => boolean>();

/** The group that each managed Controller belongs to. */
export const groupOf = new WeakMap<Controller, Group>();

interface Member {
  readonly controller: Controller;
  readonly listener: ControllerListener;
  /** It was asked to prefetch, and has not answered. */
  prefetching: boolean;
  /** Started by the group, and not stopped since. */
  running: boolean;
  finish: Finish | undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A Controller of zero length, such as a list of cues, follows the group and does not hold it up. */
function hasMedia(controller: Controller): boolean {
  return controller.getDuration().getNanoseconds() !== 0n;
}

/** The Controllers that a Player manages. It uses only their public methods, so any will do. */
export class Group {
  readonly #leader: Leader;
  readonly #clock: MediaClock;
  readonly #members = new Map<Controller, Member>();
  #onReady: (() => void) | undefined;

  constructor(leader: Leader, clock: MediaClock) {
    this.#leader = leader;
    this.#clock = clock;
  }

  get size(): number {
    return this.#members.size;
  }

  get hostTimeBase(): TimeBase | undefined {
    return this.#leader.hostTimeBase();
  }

  has(controller: Controller): boolean {
    return this.#members.has(controller);
  }

  add(controller: Controller): void {
    this.#checkFree(controller);
    const clock = this.#clock;
    follow(controller, clock.timeBase);
    try {
      controller.setMediaTime(new Time(clock.mediaNanos));
      controller.setStopTime(clock.stopTime);
    } catch (error) {
      controller.setTimeBase(null);
      throw error;
    }
    const controllerUpdate = (event: ControllerEvent): void => {
      if (this.#members.get(controller) === member) this.#hear(member, event);
    };
    const listener = { controllerUpdate };
    const member = { controller, listener, prefetching: false, running: false, finish: undefined };
    this.#members.set(controller, member);
    groupOf.set(controller, this);
    controller.addControllerListener(listener);
  }

  remove(controller: Controller): void {
    const member = this.#members.get(controller);
    if (!member) return;
    this.#drop(member);
    if (!isClosed(controller)) controller.setTimeBase(null);
  }

  /** Calls a method on every member. One that throws is reported, and is a member no more. */
  each(call: (controller: Controller, member: Member) => void): void {
    for (const member of this.#members.values()) {
      // Its closing event is on its way.
      if (isClosed(member.controller)) continue;
      try {
        call(member.controller, member);
      } catch (cause) {
        this.#drop(member);
        this.#leader.repost(new InternalErrorEvent(member.controller, messageOf(cause), { cause }));
        queueMicrotask(() => {
          this.#leader.membersChanged();
        });
      }
    }
  }

  /** Moves every member to `timeBase`, or none of them. */
  setTimeBase(timeBase: TimeBase): void {
    const moved: Controller[] = [];
    try {
      for (const controller of this.#members.keys()) {
        if (isClosed(controller)) continue;
        follow(controller, timeBase);
        moved.push(controller);
      }
    } catch (error) {
      for (const controller of moved) controller.setTimeBase(this.#clock.timeBase);
      throw error;
    }
  }

  /** Seeks every member. Returns the furthest point up to `nanos` that any media reaches. */
  seek(nanos: bigint, leaderNanos: bigint): bigint {
    let reached = leaderNanos;
    this.each((controller) => {
      if (!hasMedia(controller)) return;
      controller.setMediaTime(new Time(nanos));
      const position = controller.getMediaNanoseconds();
      if (position > reached) reached = position < nanos ? position : nanos;
    });
    this.each((controller) => {
      if (!hasMedia(controller)) controller.setMediaTime(new Time(reached));
    });
    return reached;
  }

  /** Sets the rate nearest to `wanted` that the leader and all members accept, or else 1. */
  agreeRate(wanted: number, leaderChoice: (rate: number) => number): number {
    const offer = (rate: number): number => {
      let answer = leaderChoice(rate);
      this.each((controller) => {
        answer = controller.setRate(answer);
      });
      return answer;
    };
    let rate = wanted;
    for (let round = 0; round <= this.size + 1; round++) {
      const answer = offer(rate);
      const agreed = [...this.#members.keys()].every((c) => isClosed(c) || c.getRate() === answer);
      if (agreed && leaderChoice(answer) === answer) return answer;
      rate = answer;
    }
    offer(1);
    return 1;
  }

  /** Resolves when every member could start at once. A newer call abandons the older one. */
  prepare(prefetchAll: boolean): Promise<void> {
    return new Promise((resolve) => {
      this.#onReady = undefined;
      this.each((controller, member) => {
        member.prefetching = prefetchAll || controller.getState() !== Prefetched;
        if (member.prefetching) controller.prefetch();
      });
      this.#onReady = resolve;
      this.checkReady();
    });
  }

  checkReady(): void {
    for (const { controller, prefetching } of this.#members.values()) {
      const ready = readiness.get(controller)?.() ?? !prefetching;
      if (!ready || controller.getState() < Prefetched) return;
    }
    this.#onReady?.();
    this.#onReady = undefined;
  }

  requirePrefetched(): void {
    for (const controller of this.#members.keys()) {
      if (isClosed(controller) || controller.getState() === Prefetched) continue;
      const state = stateName(controller.getState());
      throw new NotPrefetchedError(`Cannot call syncStart: a managed Controller is ${state}`);
    }
  }

  /** The notice that the members need for none of them to miss anything. */
  leadNanos(): bigint {
    const { mediaNanos, rate } = this.#clock;
    let lead = 0n;
    this.each((controller) => {
      const position = controller.getMediaNanoseconds();
      const hasMore = position < controller.getDuration().getNanoseconds();
      const lag = hasMore ? spanAt(mediaNanos - position, rate) : 0n;
      const latency = controller.getStartLatency();
      const needed =
        (latency instanceof SentinelTime ? 0n : latency.getNanoseconds()) +
        (lag > 0n && lag <= LONGEST_LAG_NANOS ? lag : 0n);
      if (needed > lead) lead = needed;
    });
    return lead;
  }

  /** Starts each member on the Clock's line, from wherever it stopped. */
  start(atNanos: bigint): void {
    const { mediaNanos, rate, stopTime } = this.#clock;
    this.each((controller, member) => {
      if (controller.getStopTime() !== stopTime) controller.setStopTime(stopTime);
      member.running = true;
      member.finish = undefined;
      const offset = spanAt(controller.getMediaNanoseconds() - mediaNanos, rate);
      controller.syncStart(new Time(atNanos + offset));
    });
  }

  /** Stops every member, or without `all` only those that have not stopped by themselves. */
  stop(all: boolean): void {
    this.each((controller, member) => {
      member.running = false;
      if (all || controller.getState() === Started) controller.stop();
    });
  }

  /** How the whole run finished, given how the leader's part did. Undefined while media plays. */
  finishWith(own: Finish): Finish | undefined {
    if (this.#isPlaying()) return undefined;
    let { nanos, reason } = own;
    for (const { controller, finish } of this.#members.values()) {
      if (!finish || !hasMedia(controller)) continue;
      const { stopNanos = finish.nanos, rate } = this.#clock;
      // Going backwards, a short member can stand beyond the stop time before it has played at all.
      const reached =
        finish.reason === 'end' ? finish.nanos : sooner(finish.nanos, stopNanos, rate);
      nanos = later(nanos, reached, rate);
      if (finish.reason === 'stop-time') reason = 'stop-time';
    }
    return { nanos, reason };
  }

  /** The longest of `own` and the members' durations. Unknown beats unbounded. */
  duration(own: Time): Time {
    let longest = own;
    for (const controller of this.#members.keys()) {
      if (longest === Duration.DURATION_UNKNOWN) break;
      const duration = controller.getDuration();
      longest = duration === Duration.DURATION_UNKNOWN ? duration : longer(longest, duration);
    }
    return longest;
  }

  latency(own: Time): Time {
    let longest = own;
    this.each((controller) => (longest = longer(longest, controller.getStartLatency())));
    return longest;
  }

  close(): void {
    this.each((controller) => {
      controller.close();
    });
    for (const member of this.#members.values()) this.#drop(member);
  }

  #checkFree(controller: Controller): void {
    const refuse = (why: string): MediaError => new MediaError(`Cannot call addController: ${why}`);
    let above: Controller | undefined = this.#leader.controller;
    while (above) {
      if (above === controller) throw refuse('a Player cannot manage itself, or its own manager');
      const group = groupOf.get(above);
      above = group && group.#leader.controller;
    }
    if (groupOf.has(controller)) throw refuse('another Player already manages that Controller');
  }

  #drop({ controller, listener }: Member): void {
    this.#members.delete(controller);
    groupOf.delete(controller);
    controller.removeControllerListener(listener);
    this.checkReady();
  }

  #hear(member: Member, event: ControllerEvent): void {
    if (event instanceof CachingControlEvent || event instanceof ControllerErrorEvent) {
      this.#leader.repost(event);
    }
    if (event instanceof ControllerClosedEvent) {
      // A nested group passes on the errors of its own members, and lives on.
      if (event.getSourceController() !== member.controller) return;
      this.#drop(member);
      this.#leader.membersChanged();
    } else if (event instanceof DurationUpdateEvent) {
      this.#leader.membersChanged();
    } else if (event instanceof PrefetchCompleteEvent) {
      member.prefetching = false;
      this.checkReady();
    } else if (event instanceof StopEvent) {
      this.#hearStop(member, event);
    }
  }

  #hearStop(member: Member, event: StopEvent): void {
    // Events take a turn to arrive, so this one may be about an earlier run.
    if (!member.running || member.controller.getState() === Started) return;
    if (!SELF_STOPS.some((type) => event instanceof type)) return;
    member.running = false;
    if (event instanceof DataStarvedEvent) {
      this.#leader.memberStarved(event.getCurrentState() === Prefetching);
      return;
    }
    const reason = event instanceof StopAtTimeEvent ? 'stop-time' : 'end';
    member.finish = { nanos: event.getMediaTime().getNanoseconds(), reason };
    // Only the last to finish is news, and the leader's answer is to go through them all.
    if (!this.#isPlaying()) this.#leader.membersChanged();
  }

  #isPlaying(): boolean {
    for (const { controller, running } of this.#members.values()) {
      if (running && hasMedia(controller)) return true;
    }
    return false;
  }
}

function isClosed(controller: Controller & { isClosed?: () => boolean }): boolean {
  return controller.isClosed?.() === true;
}

function longer(a: Time, b: Time): Time {
  return b.getNanoseconds() > a.getNanoseconds() ? b : a;
}

function follow(controller: Controller, timeBase: TimeBase): void {
  try {
    controller.setTimeBase(timeBase);
  } catch (cause) {
    if (cause instanceof IncompatibleTimeBaseException) throw cause;
    const message = `A managed Controller refused the TimeBase: ${messageOf(cause)}`;
    throw new IncompatibleTimeBaseException(message, { cause });
  }
}
