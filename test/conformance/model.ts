import type { StateName } from './harness.js';

const ORDER = ['Unrealized', 'Realizing', 'Realized', 'Prefetching', 'Prefetched', 'Started'];
const below = (a: StateName, b: StateName): boolean => ORDER.indexOf(a) < ORDER.indexOf(b);

/** The name of the error class that a call must throw. */
export class Refusal extends Error {}

/**
 * What the rules say that a Controller does, written without any of the engine's code. Times are
 * seconds, and the tests keep them to values that a number holds exactly.
 */
export class Model {
  events: string[] = [];
  target: StateName;
  now = 0;
  rate = 1;
  stopTime: number | undefined;
  closed = false;

  #position = 0;
  #startedAt = 0;
  /** A Prefetched Controller is still buffering after a seek. */
  #buffering = false;
  #unanswered = 0;
  #restarting = false;

  constructor(
    public state: StateName,
    private readonly duration: number,
    private readonly isPlayer: boolean,
  ) {
    this.target = state;
  }

  get mediaTime(): number {
    if (this.state !== 'Started') return this.#position;
    const free = this.#position + Math.max(0, this.now - this.#startedAt) * this.rate;
    return this.#passed(free, this.#limit) ? this.#limit : free;
  }

  realize(): void {
    this.#needOpen();
    if (below(this.state, 'Realized')) this.#headFor('Realized');
    else this.#go('RealizeCompleteEvent');
  }

  prefetch(): void {
    this.#needOpen();
    if (below(this.state, 'Prefetched')) this.#headFor('Prefetched');
    else if (this.state === 'Prefetched' && this.#buffering) this.#unanswered++;
    else this.#go('PrefetchCompleteEvent');
  }

  start(): void {
    this.#needOpen();
    if (this.state === 'Started') this.#go('StartEvent');
    else if (this.state === 'Prefetched' && !this.#buffering) this.syncStart(0);
    else this.#headFor('Started');
  }

  syncStart(delay: number): void {
    this.#needOpen();
    this.#needStopped();
    if (this.state !== 'Prefetched') throw new Refusal('NotPrefetchedError');
    this.#answer();
    this.#restarting = false;
    this.#startedAt = this.now + delay;
    this.#go('StartEvent', 'Started', 'Started');
    if (this.stopTime !== undefined && this.#passed(this.#position, this.stopTime)) {
      this.#halt('StopAtTimeEvent', this.#position);
    }
  }

  stop(): void {
    if (this.closed) return;
    if (this.state === 'Started') {
      this.#halt('StopByRequestEvent', this.mediaTime);
      return;
    }
    this.#endRestart();
    const rest = { Realizing: 'Realized', Prefetching: 'Prefetched' } as const;
    const moving =
      this.state === 'Realizing' || this.state === 'Prefetching' ? this.state : undefined;
    this.#go('StopByRequestEvent', this.state, moving ? rest[moving] : this.state);
  }

  deallocate(): void {
    if (this.closed) return;
    this.#needStopped();
    this.#endRestart();
    this.#buffering = false;
    this.#unanswered = 0;
    const rest = below(this.state, 'Realized') ? 'Unrealized' : 'Realized';
    this.#go('DeallocateEvent', rest, rest);
  }

  close(): void {
    if (this.closed) return;
    this.#position = this.mediaTime;
    this.state = this.target = below(this.state, 'Realized') ? 'Unrealized' : 'Realized';
    this.closed = true;
    this.events.push('ControllerClosedEvent');
  }

  setMediaTime(seconds: number): void {
    this.#needChangeable();
    this.#pause();
    this.#position = Math.min(Math.max(seconds, 0), this.duration);
    this.events.push('MediaTimeSetEvent');
  }

  setRate(rate: number): void {
    this.#needChangeable();
    if (rate === this.rate) return;
    this.#pause();
    this.rate = rate;
    this.events.push('RateChangeEvent');
  }

  setStopTime(seconds: number | undefined): void {
    this.#needRealized();
    const running = this.state === 'Started';
    if (running && this.stopTime !== undefined) throw new Refusal('StopTimeSetError');
    const { mediaTime } = this;
    this.#changeStopTime(seconds);
    if (running && seconds !== undefined && this.#passed(mediaTime, seconds)) {
      this.#halt('StopAtTimeEvent', mediaTime);
    }
  }

  /** Finishes all pending work, then lets time pass. */
  wait(seconds: number): void {
    if (!this.closed) this.#finishWork();
    this.now += seconds;
    if (this.state !== 'Started') return;
    const limit = this.#limit;
    if (this.now < this.#startedAt + (limit - this.#position) / this.rate) return;
    this.#halt(limit === this.stopTime ? 'StopAtTimeEvent' : 'EndOfMediaEvent', limit);
  }

  get #limit(): number {
    const end = this.rate < 0 ? 0 : this.duration;
    return this.stopTime !== undefined && this.#passed(end, this.stopTime) ? this.stopTime : end;
  }

  #finishWork(): void {
    if (this.state === 'Realizing') {
      this.#go('RealizeCompleteEvent', 'Realized');
      if (this.target !== 'Realized') this.#go('TransitionEvent', 'Prefetching');
    }
    if (this.state === 'Prefetching') this.#go('PrefetchCompleteEvent', 'Prefetched');
    this.#buffering = false;
    this.#answer();
    if (this.state === 'Prefetched' && this.target === 'Started') this.syncStart(0);
  }

  #headFor(wanted: StateName): void {
    if (!below(this.target, wanted)) return;
    const next = { Unrealized: 'Realizing', Realized: 'Prefetching' } as const;
    const resting =
      this.state === 'Unrealized' || this.state === 'Realized' ? this.state : undefined;
    this.#go('TransitionEvent', resting ? next[resting] : this.state, wanted);
  }

  #pause(): void {
    this.#buffering = !below(this.state, 'Prefetching');
    if (this.state !== 'Started') return;
    this.#position = this.mediaTime;
    this.#restarting = true;
    this.#go('RestartingEvent', 'Prefetching');
  }

  #endRestart(): void {
    if (this.#restarting) this.#changeStopTime(undefined);
    this.#restarting = false;
  }

  #halt(event: string, position: number): void {
    this.#position = position;
    this.#changeStopTime(undefined);
    this.#go(event, 'Prefetched', 'Prefetched');
  }

  #changeStopTime(seconds: number | undefined): void {
    if (seconds !== this.stopTime) this.events.push('StopTimeChangeEvent');
    this.stopTime = seconds;
  }

  #answer(): void {
    for (; this.#unanswered > 0; this.#unanswered--) this.#go('PrefetchCompleteEvent');
  }

  #go(event: string, state = this.state, target = this.target): void {
    this.events.push(`${event} ${this.state}>${state}>${target}`);
    [this.state, this.target] = [state, target];
  }

  #passed(position: number, mark: number): boolean {
    return (position - mark) * this.rate >= 0;
  }

  #needOpen(): void {
    if (this.closed) throw new Refusal('ControllerClosedError');
  }

  #needRealized(): void {
    this.#needOpen();
    if (below(this.state, 'Realized')) throw new Refusal('NotRealizedError');
  }

  #needStopped(): void {
    if (this.state === 'Started') throw new Refusal('ClockStartedError');
  }

  #needChangeable(): void {
    this.#needRealized();
    if (!this.isPlayer) this.#needStopped();
  }
}
