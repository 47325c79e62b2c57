import { onTestFinished } from 'vitest';
import { Time } from 'playclock';
import type { SyncTimeline } from 'playclock/sync';
import { VirtualOutput } from 'playclock/testing';
import type { VirtualOutputOptions } from 'playclock/testing';
import { SourcePolicy } from '../../lib/sync/source-policy.js';
import { Stage } from '../../lib/sync/stage.js';
import type { StageOptions } from '../../lib/sync/stage.js';
import { WallTimeBase } from '../../lib/time/wall-time-base.js';
import { timelineWith } from './nodes.js';

/** 2026-01-01T00:00:00Z: the true wall time at which every simulation begins. */
export const EPOCH_NANOS = 1_767_225_600n * Time.ONE_SECOND;

/** The wall time that is some seconds into the simulation. */
export function wallAt(seconds: number): Time {
  return new Time(EPOCH_NANOS + new Time(seconds).getNanoseconds());
}

/** A follower's playing half on a virtual card, with a system clock that the test can set. */
export class SimulatedNode {
  readonly output: VirtualOutput;
  readonly stage: Stage;
  readonly problems: string[] = [];
  /** How far its system clock is ahead of the true time. */
  clockErrorNanos = 0n;

  constructor(folder: string, card: VirtualOutputOptions = {}, options: StageOptions = {}) {
    const output = (this.output = new VirtualOutput(card));
    const readOffset = (): bigint => EPOCH_NANOS + this.clockErrorNanos;
    this.stage = new Stage(
      new WallTimeBase(output.getReferenceTimeBase(), readOffset),
      new SourcePolicy([folder]),
      { ...options, player: { ...options.player, output } },
      { changed: () => undefined, report: (problem) => this.problems.push(problem.message) },
    );
    onTestFinished(() => {
      this.stage.close();
      output.close();
    });
  }

  /** Gives it a timeline whose instant is `at` seconds into the simulation. */
  hear(at: number, changes: Partial<SyncTimeline> = {}): void {
    this.stage.apply(timelineWith({ wallTime: wallAt(at), ...changes }));
  }
}
