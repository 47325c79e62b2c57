import { ClockStartedError, NotRealizedError } from '../errors.js';
import { Time } from '../time/index.js';
import { keepAlive } from '../time/keep-alive.js';
import { closedError } from './event-hub.js';
import type { EventHub } from './event-hub.js';
import type { Ensemble } from './ensemble.js';
import { Realized, Started, stateName, Unrealized } from './states.js';
import { StartEvent } from './transition-events.js';
import type { StopEvent, TransitionEvent } from './transition-events.js';

/** A Controller's state and target state. They change only together with an event that says so. */
export class StateRecord {
  #state: number = Unrealized;
  #target: number = Unrealized;
  #closed = false;
  readonly #events: EventHub;
  readonly #ensemble: Ensemble;

  constructor(events: EventHub, ensemble: Ensemble) {
    this.#events = events;
    this.#ensemble = ensemble;
  }

  get state(): number {
    return this.#state;
  }

  get target(): number {
    return this.#target;
  }

  isClosed(): boolean {
    return this.#closed;
  }

  move(type: typeof TransitionEvent, state = this.#state, target = this.#target): void {
    this.#enter(new type(this.#events.source, this.#state, state, target));
  }

  moveBack(type: typeof StopEvent, state: number, target = state): void {
    const mediaTime = new Time(this.#ensemble.clock.mediaNanos);
    this.#enter(new type(this.#events.source, this.#state, state, target, mediaTime));
  }

  moveToStarted(): void {
    const { mediaNanos, startNanos = 0n } = this.#ensemble.clock;
    const times = [new Time(mediaNanos), new Time(startNanos)] as const;
    this.#enter(new StartEvent(this.#events.source, this.#state, Started, Started, ...times));
  }

  /** Comes to rest for good. The closing event stands in for a transition. */
  close(): void {
    this.#closed = true;
    this.#state = this.#target = this.#state < Realized ? Unrealized : Realized;
    keepAlive(this, false);
  }

  requireOpen(method: string): void {
    const { last } = this.#events;
    if (last) throw closedError(last, `call ${method}`);
  }

  requireRealized(method: string): void {
    if (this.#state >= Realized) return;
    this.requireOpen(method);
    throw new NotRealizedError(
      `Cannot call ${method} while ${stateName(this.#state)}: ` +
        'call realize() and wait for the RealizeCompleteEvent',
    );
  }

  requireStopped(method: string): void {
    if (this.#state !== Started) return;
    throw new ClockStartedError(`Cannot call ${method} while Started: call stop() first`);
  }

  #enter(event: TransitionEvent): void {
    if (this.#closed) return;
    this.#state = event.getCurrentState();
    this.#target = event.getTargetState();
    // Virtual time moves only inside a render, so there it would hold the process for ever.
    keepAlive(this, this.#target === Started && !this.#ensemble.own.virtual);
    this.#events.post(event);
  }
}
