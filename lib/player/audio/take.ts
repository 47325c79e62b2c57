import type { NativeCourse, NativeVoice } from '../../native/output-types.js';
import { framesToNanos, nanosToFrames } from '../../output/frames.js';
import type { TimeBase } from '../../time/index.js';
import { ClockLink } from '../follow/clock-link.js';
import { cardAt, masterAt } from '../follow/line-fit.js';
import type { Line } from '../follow/line-fit.js';

/** One run of a voice: when each index of its ring is heard, in the card's time. */
export interface Take {
  /** When it started, on the Player's TimeBase. */
  readonly startNanos: bigint;
  /** How much faster than the card the Player's TimeBase runs, as a factor. */
  readonly speed: number;
  cardNanosAt(index: number): bigint;
  indexAt(cardNanos: bigint): number;
  release(): void;
}

/** What any take starts from. */
export interface TakeStart {
  readonly voice: NativeVoice;
  readonly sampleRate: number;
  readonly firstIndex: number;
  readonly limitIndex: number;
  /** On the Player's TimeBase. Without it, the take starts as soon as it can. */
  readonly atNanos: bigint | undefined;
}

/** Starts a voice on its own card's time, frame for frame. */
export function startExact(start: TakeStart): Take {
  const { voice, sampleRate, firstIndex, limitIndex, atNanos } = start;
  const frame =
    atNanos === undefined ? voice.startSoon(limitIndex) : nanosToFrames(atNanos, sampleRate);
  if (atNanos !== undefined) voice.startAt(frame, limitIndex);
  return {
    startNanos: atNanos ?? framesToNanos(frame, sampleRate),
    speed: 1,
    cardNanosAt: (index) => framesToNanos(frame + index - firstIndex, sampleRate),
    indexAt: (cardNanos) => firstIndex + nanosToFrames(cardNanos, sampleRate) - frame,
    release: () => undefined,
  };
}

/** What a take on a foreign TimeBase needs besides. */
export interface Steering {
  readonly card: TimeBase;
  readonly master: TimeBase;
  /** Where in the ring it starts, which can be between two frames. */
  readonly ringNanos: bigint;
  readonly latencyNanos: bigint;
  readonly maxErrorFrames: number;
  /** Called after each correction of the course. */
  steered(): void;
  fail(error: unknown): void;
}

/** Starts a voice on another TimeBase than its card's, and keeps it on course. */
export function startSteered(start: TakeStart, steering: Steering): Take {
  const { voice, sampleRate, limitIndex } = start;
  const { card, master, ringNanos } = steering;
  const link = ClockLink.between(card, master);
  const release = link.listen({
    steer: (next) => {
      line = next;
      voice.steer(course());
      steering.steered();
    },
    fail: steering.fail.bind(steering),
  });
  let line: Line = link.line;
  // On a whole frame, so that nothing is interpolated until the clocks part.
  const soonFrame = nanosToFrames(card.getNanoseconds() + steering.latencyNanos, sampleRate);
  const startNanos = start.atNanos ?? masterAt(line, framesToNanos(soonFrame, sampleRate));
  const course = (): NativeCourse => ({
    cardNanos: line.cardNanos,
    ringNanos: ringNanos + line.masterNanos - startNanos,
    speed: line.speed,
  });
  voice.startSteered(course(), steering.maxErrorFrames, limitIndex);
  return {
    startNanos,
    get speed() {
      return line.speed;
    },
    // A frame late, as the voice can be a fraction of one behind its course.
    cardNanosAt: (index) =>
      cardAt(line, startNanos + framesToNanos(index + 1, sampleRate) - ringNanos),
    indexAt: (nanos) => nanosToFrames(ringNanos + masterAt(line, nanos) - startNanos, sampleRate),
    release,
  };
}
