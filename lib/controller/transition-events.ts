import type { Time } from '../time/index.js';
import type { Controller } from './controller.js';
import { ControllerEvent } from './events.js';

/** The state or the target state has changed, or a call that could change them is acknowledged. */
export class TransitionEvent extends ControllerEvent {
  constructor(
    from: Controller,
    private readonly previous: number,
    private readonly current: number,
    private readonly target: number,
  ) {
    super(from);
  }

  /** The state just before this was posted. */
  getPreviousState(): number {
    return this.previous;
  }

  /** The state when this was posted. */
  getCurrentState(): number {
    return this.current;
  }

  /** The target state when this was posted. */
  getTargetState(): number {
    return this.target;
  }
}

/** Realizing has finished, or `realize` found nothing to do. */
export class RealizeCompleteEvent extends TransitionEvent {}

/** Prefetching has finished, or `prefetch` found nothing to do. */
export class PrefetchCompleteEvent extends TransitionEvent {}

/** The Clock is running. The two times say which media time falls at which time-base time. */
export class StartEvent extends TransitionEvent {
  constructor(
    from: Controller,
    previous: number,
    current: number,
    target: number,
    private readonly mediaTime: Time,
    private readonly timeBaseTime: Time,
  ) {
    super(from, previous, current, target);
  }

  /** The media time that it starts from. */
  getMediaTime(): Time {
    return this.mediaTime;
  }

  /** When that media time is presented. It can be in the future, or in the past. */
  getTimeBaseTime(): Time {
    return this.timeBaseTime;
  }
}

/** The Controller has stopped or moved back. The subclass says why. */
export class StopEvent extends TransitionEvent {
  constructor(
    from: Controller,
    previous: number,
    current: number,
    target: number,
    private readonly mediaTime: Time,
  ) {
    super(from, previous, current, target);
  }

  /** Where it stopped. */
  getMediaTime(): Time {
    return this.mediaTime;
  }
}

/** The data ran out. If the target state is Started, it starts again by itself when data is back. */
export class DataStarvedEvent extends StopEvent {}

/** `deallocate` was called. */
export class DeallocateEvent extends StopEvent {}

/** The last of the media has been presented. */
export class EndOfMediaEvent extends StopEvent {}

/** A Started Player has paused to seek or change rate, and will start again by itself. */
export class RestartingEvent extends StopEvent {}

/** The stop time was reached. */
export class StopAtTimeEvent extends StopEvent {}

/** `stop` was called. */
export class StopByRequestEvent extends StopEvent {}
